import uuid

import pytest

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
