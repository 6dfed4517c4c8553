import os
import signal

import pytest
from hypothesis import settings

from tests.processes import Lab

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# No test may reach a broker that happens to be set in the developer's shell.
for _name in [name for name in os.environ if name.startswith(("DUEDATE_", "CELERY_"))]:
    del os.environ[_name]

# If the tests are terminated, the fixtures still end the processes that they started.
signal.signal(signal.SIGTERM, signal.default_int_handler)


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        yield lab


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A server with a two-process worker, for tests that harm neither."""
    with Lab(tmp_path_factory.mktemp("service")) as lab:
        server = lab.server()
        server.worker = lab.worker(server.url, concurrency=2)
        yield server
