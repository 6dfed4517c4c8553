"""A Redis with room for small writes, but not for a large result."""

import pytest

from tests.integration.site import ANSWER, metrics
from tests.processes import free_port, wait_for
from tests.raw_messages import PAPER

LARGE = {"processing_times": list(range(1, 10_001)), "alpha": 1e9}
"""It has a closed form, and a result of over 1 MB."""


@pytest.fixture
def backend(site):
    """A server of its own for results, so that the room that is left can be told exactly."""
    backend = site.lab.server()
    backend.client.config_set("maxmemory", backend.client.info()["used_memory"] + 600_000)
    return backend


def hold_a_result(site, backend, **variables):
    worker = site.worker(CELERY_RESULT_BACKEND=backend.url, **variables)
    sent = site.send("search", LARGE, link=site.follow_up)
    worker.wait_until(lambda: "Holding a result" in worker.stderr, "it held the result")
    worker.wait_until(lambda: not worker.heartbeat.exists(), "it was not ready")
    site.server = backend  # Where the results are.
    return worker, sent


def test_a_held_result_takes_one_process_shows_and_is_followed_up_once(site, backend):
    """The lease outlasts the test, so only a renewal can move the time at which it ends."""
    port = free_port()
    worker, sent = hold_a_result(
        site, backend, DUEDATE_METRICS_PORT=port, DUEDATE_LEASE_SECONDS=600
    )
    dues = set()
    wait_for(lambda: dues.add(site.redis.zscore("duedate:v1:errands", sent)) or len(dues) > 3)
    now = metrics(port)
    assert (now["duedate_held_results",], now["duedate_ready",]) == (1, 0)
    assert "Sending it again" not in worker.stderr

    backend.client.config_set("maxmemory", 0)
    assert len(site.result(sent)["jobs"]) == 10_000
    worker.wait_until(worker.heartbeat.exists, "it was ready again")
    assert (site.follow_ups(), site.ask("solve", PAPER)) == (1, ANSWER)


@pytest.mark.parametrize("end", ["terminate", pytest.param("kill", marks=pytest.mark.slow)])
def test_another_worker_stores_a_held_result_and_sends_no_second_follow_up(site, backend, end):
    broker = site.server
    worker, sent = hold_a_result(site, backend, DUEDATE_LEASE_SECONDS=0.5)
    if end == "terminate":
        worker.popen.terminate()
        assert worker.wait() == 0
    else:
        worker.kill()
    backend.client.config_set("maxmemory", 0)
    site.lab.worker(broker.url, CELERY_RESULT_BACKEND=backend.url, DUEDATE_LEASE_SECONDS=0.5)
    assert len(site.result(sent)["jobs"]) == 10_000
    assert site.follow_ups() == 1


def test_a_solve_whose_result_was_held_is_not_followed_up_again(site, backend):
    broker = site.server
    worker = site.worker(CELERY_RESULT_BACKEND=backend.url)
    backend.client.config_set("maxmemory", 1)
    sent = site.send("solve", PAPER, link=site.follow_up)
    worker.wait_until(lambda: not worker.heartbeat.exists(), "it was not ready")
    worker.popen.terminate()
    assert worker.wait() == 0
    backend.client.config_set("maxmemory", 0)
    site.lab.worker(broker.url, CELERY_RESULT_BACKEND=backend.url)
    site.server = backend
    assert (site.result(sent), site.follow_ups()) == (ANSWER, 1)
