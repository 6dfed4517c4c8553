"""After any fault of its services, a worker takes work again by itself."""

import pytest

from benchmarks.soak.network import private_network
from tests.gate import Gate
from tests.integration import outages
from tests.processes import CELERY, wait_for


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


def assert_a_busy_worker_recovers(outage):
    gate = Gate(outage.lab.folder / "gate")
    worker = outage.worker(gate=gate)
    outage.assert_a_solve_works()  # So that the result backend has a connection to lose.
    outages.hold_a_unit(outage, gate)
    suffer(outage, worker, meanwhile=gate.open)
    assert_recovered(outage, worker)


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
    assert_a_busy_worker_recovers(kind(lab))


@pytest.mark.slow
def test_a_worker_whose_packets_were_dropped_takes_work_again(lab):
    with private_network() as network:
        if not network:
            pytest.skip("needs root, iproute2 and nftables")
        assert_a_busy_worker_recovers(outages.Partition(lab, network))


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


@pytest.mark.parametrize(
    "kind",
    slow(outages.Stall, outages.LostConnections, outages.Demotion, outages.RabbitLostConnections),
)
def test_a_hosts_worker_takes_work_again(lab, kind):
    outage, gate = kind(lab), Gate(lab.folder / "gate")
    worker = lab.start(
        *(*CELERY, "-A", "tests.integration.careful_host", "worker", "--without-mingle"),
        *("--concurrency", 1, "--prefetch-multiplier", 1),
        CELERY_BROKER_URL=outage.broker,
        CELERY_RESULT_BACKEND=outage.redis,
        GATE=gate.folder,
    )
    outage.assert_a_solve_works()
    outages.hold_a_unit(outage, gate)
    outage.strike()
    gate.open()
    if outage.is_noticed:
        worker.wait_until(lambda: "Lost the unit" in worker.stderr, "it met the fault")
    outage.end()
    outage.assert_a_solve_works()
    outage.assert_a_search_works()


@pytest.mark.slow
def test_a_killed_workers_solve_task_comes_again(lab):
    outage, held = outages.Outage(lab), "duedate:unacked_index"
    client, victim = outage.server.client, outage.worker()
    for child in victim.children():
        child.suspend()
    result = outage.send_a_solve()
    (tag,) = wait_for(lambda: client.zrange(held, 0, -1), "the worker to hold the task")
    victim.kill()
    outage.worker()
    client.zincrby(held, -60, tag)  # As if the visibility timeout had passed.
    assert '"cost": 7.0' in wait_for(result, "the result")
