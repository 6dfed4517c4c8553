"""After any fault of its services, a worker takes work again by itself."""

import pytest

from tests.gate import Gate
from tests.integration import outages
from tests.processes import DUEDATE, wait_for


def slow(*kinds):
    return [pytest.param(kind, marks=pytest.mark.slow) for kind in kinds]


def suffer(outage, worker, meanwhile=lambda: None):
    outage.strike()
    meanwhile()
    if outage.is_noticed:
        worker.wait_until(lambda: not worker.heartbeat.exists(), "it said that it was waiting")
    outage.end()


def assert_recovered(outage, worker):
    outage.assert_a_solve_works()
    outage.assert_a_search_works()
    worker.wait_until(worker.heartbeat.exists, "it was healthy again")


def hold_a_unit(lab, outage, gate):
    gate.shut()
    producer = lab.start(*DUEDATE, *outages.SEARCH, *outage.direct_flags())
    producer.wait_until(gate.waiting, "a unit was running")
    producer.kill()


@pytest.mark.parametrize(
    "kind",
    [
        outages.Demotion,
        *slow(outages.Stall, outages.BlackHole, outages.LostConnections),
        *slow(outages.SentinelFailover, outages.SentinelHandover),
        *slow(outages.RabbitStall, outages.RabbitBlackHole),
    ],
)
def test_a_worker_that_was_busy_takes_work_again(lab, kind):
    outage, gate = kind(lab), Gate(lab.folder / "gate")
    worker = outage.worker(gate=gate)
    outage.assert_a_solve_works()  # So that the result backend has a connection to lose.
    hold_a_unit(lab, outage, gate)
    suffer(outage, worker, meanwhile=gate.open)
    assert_recovered(outage, worker)


@pytest.mark.parametrize("kind", slow(outages.LostConnections, outages.RabbitLostConnections))
def test_a_worker_that_was_idle_takes_work_again(lab, kind):
    outage = kind(lab)
    worker = outage.worker()
    assert_recovered(outage, worker)
    suffer(outage, worker)
    assert_recovered(outage, worker)


@pytest.mark.slow
def test_a_result_is_held_until_redis_is_back(lab):
    outage = outages.BlackHole(lab)
    outage.broker = outage.server.url
    worker = outage.worker()
    outage.strike()
    result = outage.send_a_solve()
    worker.wait_until(lambda: "Holding a result" in worker.stderr, "it could not store the result")
    worker.wait_until(lambda: not worker.heartbeat.exists(), "it said that it was waiting")
    outage.end()
    assert '"cost": 7.0' in wait_for(result)
