import uuid

import pytest

from tests.integration.site import Site
from tests.processes import Lab
from tests.rabbit import Rabbit


@pytest.fixture(scope="session")
def shared_rabbit(tmp_path_factory):
    """For tests that do it no harm, and keep to their `own_queue`."""
    with Lab(tmp_path_factory.mktemp("rabbit")) as lab:
        yield Rabbit(lab)


@pytest.fixture
def own_queue(monkeypatch):
    """A queue that no other test uses, set for this process."""
    monkeypatch.setenv("DUEDATE_QUEUE", name := f"duedate-{uuid.uuid4().hex[:8]}")
    return name


@pytest.fixture
def site(lab):
    """With Redis as the broker."""
    site = Site(lab)
    with site.app:
        yield site


@pytest.fixture
def rabbit_site(lab, shared_rabbit, own_queue):
    site = Site(lab, shared_rabbit)
    with site.app:
        yield site


@pytest.fixture(params=["site", pytest.param("rabbit_site", marks=pytest.mark.slow)])
def any_site(request):
    return request.getfixturevalue(request.param)
