import signal

import pytest
from celery.result import AsyncResult
from hypothesis import settings

from tests import fork_server, reference
from tests.held_clock import hold_the_clock
from tests.processes import Lab, forget_settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

forget_settings()

# A result that outlives its test would try to unsubscribe from a server that is gone. It retries
# for 20 s, in whichever thread of a later test happens to collect it.
AsyncResult.__del__ = lambda result: None

# If the tests are terminated, the fixtures still end the processes that they started.
signal.signal(signal.SIGTERM, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption(
        "--real-starts", action="store_true", help="start each process as a new interpreter"
    )


def pytest_configure(config):
    fork_server.is_enabled = not config.getoption("--real-starts")


def pytest_report_header():
    return f"public data: {reference.folder() or 'none, so the tests that need it are skipped'}"


@pytest.fixture
def real_starts(monkeypatch):
    """For a test of how a process starts: each is a new interpreter, and not a fork."""
    monkeypatch.setattr(fork_server, "is_enabled", False)


@pytest.fixture
def held_clock(monkeypatch):
    """No time limit passes, for a run that this process drives, until a worker has reported."""
    hold_the_clock(lambda checkpoint: not checkpoint.evaluated, monkeypatch.setattr)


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
