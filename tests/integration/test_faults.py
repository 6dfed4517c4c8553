"""Whatever befalls the cluster, a run ends with the answer of an undisturbed one."""

import json
import math
import signal
import sys

import numpy as np
import pytest

import duedate
from tests.facts import line_with
from tests.faults import LEASE_SECONDS, QUEUES
from tests.integration.held_rig import HeldRig
from tests.processes import Lab, duedate_json, run_duedate, wait_for

TIMES = {
    "enumerate": np.random.default_rng(3).integers(1, 101, 9).tolist(),
    "exact": np.random.default_rng(3).integers(1, 101, 20).tolist(),
}
ORDERS = math.factorial(len(TIMES["enumerate"]))
SLOW = pytest.mark.slow
BOTH = pytest.mark.parametrize("method", ["enumerate", pytest.param("exact", marks=SLOW)])


@pytest.fixture(autouse=True)
def short_leases(monkeypatch):
    monkeypatch.setenv("DUEDATE_LEASE_SECONDS", str(LEASE_SECONDS))


@pytest.fixture(scope="module")
def shared_rig(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("faults")) as lab:
        yield HeldRig(lab)


@pytest.fixture
def rig(shared_rig):
    shared_rig.revive()
    yield shared_rig
    shared_rig.reset()


@pytest.fixture(scope="module")
def undisturbed(shared_rig):
    shared_rig.revive()
    url = shared_rig.server.url
    return {name: duedate.search(TIMES[name], method=name, broker=url).cost for name in TIMES}


def assert_unharmed(result, undisturbed):
    method = result["method"]
    assert (result["status"], result["stopped_by"]) == ("optimal", "completed")
    assert result["cost"] == pytest.approx(undisturbed[method], rel=1e-9)
    assert method == "exact" or result["schedules_evaluated"] == ORDERS


def messages(worker, run_id):
    """What a worker has logged about a run."""
    lines = worker.stderr.split("\n")[:-1]  # The last may be half written.
    return [json.loads(line)["message"] for line in lines if f'"run_id": "{run_id}"' in line]


@BOTH
@pytest.mark.parametrize(
    "fault",
    [
        "kill_a_pool_child",
        "kill_a_worker",
        "kill_all_workers",
        "drain_a_worker",
        "deliver_twice",
        "purge_the_queue",
        "restart_redis_with_its_data",
        "restart_redis_empty",
        "drop_all_connections",
    ],
)
def test_a_run_survives(rig, undisturbed, method, fault):
    rig.hold_a_search(TIMES[method], method)
    wait_for(getattr(rig, fault), "the fault to strike")
    assert_unharmed(rig.finish(), undisturbed)


@pytest.mark.parametrize("method", TIMES)
def test_a_run_survives_redis_going_back_in_time(rig, undisturbed, method):
    rig.hold_a_search(TIMES[method], method)
    rig.client.save()
    rig.advance()
    rig.restart_redis_from_an_old_snapshot()
    assert_unharmed(rig.finish(), undisturbed)


@BOTH
def test_a_run_survives_a_full_redis(rig, undisturbed, method, caplog):
    rig.hold_a_search(TIMES[method], method)
    rig.fill_redis()
    rig.gate.admit(rig.gate.waiting())  # Their reports meet the full server.
    wait_for(lambda: "unavailable" in caplog.text, "the producer to be refused")
    rig.free_redis()
    assert_unharmed(rig.finish(), undisturbed)
    assert all(worker.popen.poll() is None for worker in rig.workers)


@BOTH
def test_a_worker_that_froze_comes_back_too_late_to_matter(rig, undisturbed, method):
    rig.hold_a_search(TIMES[method], method)
    wait_for(rig.freeze_a_worker, "the fault to strike")
    result = rig.finish()
    assert_unharmed(result, undisturbed)
    sleeper = rig.workers[0]
    lines = len(messages(sleeper, rig.run_id))
    rig.thaw()
    wait_for(lambda: len(messages(sleeper, rig.run_id)) > lines, "it gave up its unit")
    with duedate.Cluster(rig.server.url) as cluster:
        assert cluster.status(rig.run_id).result.to_dict() == result


@BOTH
def test_a_worker_that_joins_in_mid_run_gets_work(rig, undisturbed, method):
    rig.workers.pop().kill()
    rig.hold_a_search(TIMES[method], method)
    rig.add_workers(1)
    wait_for(lambda: len(rig.gate.waiting()) == 2, "the newcomer to take a unit")
    assert_unharmed(rig.finish(), undisturbed)
    assert wait_for(lambda: messages(rig.workers[-1], rig.run_id), "the newcomer's log")


@pytest.mark.parametrize(
    ("method", "number", "state", "code"),
    [
        ("exact", signal.SIGKILL, "abandoned", -9),
        ("enumerate", signal.SIGTERM, "interrupted", 143),
        pytest.param("enumerate", signal.SIGKILL, "abandoned", -9, marks=SLOW),
        pytest.param("exact", signal.SIGTERM, "interrupted", 143, marks=SLOW),
    ],
)
def test_a_run_outlives_its_producer(rig, undisturbed, method, number, state, code):
    producer = rig.hold_a_command(TIMES[method], method)
    run = (rig.run_id, "--broker", rig.server.url)
    producer.popen.send_signal(number)
    assert producer.wait() == code
    rig.gate.open()
    rig.wait_for_the_state(state)
    assert duedate_json("status", *run)["state"] == state

    assert_unharmed(duedate_json("resume", *run), undisturbed)
    if method == "enumerate":  # Every order was evaluated once: no finished unit was redone.

        def evaluated():
            done = [text for worker in rig.workers for text in messages(worker, rig.run_id)]
            return sum(int(text.split()[1]) for text in done if text.startswith("Evaluated"))

        wait_for(lambda: evaluated() >= ORDERS)
        assert evaluated() == ORDERS


def test_a_producer_that_was_taken_for_dead_steps_down(rig, undisturbed):
    producer = rig.hold_a_command(TIMES["enumerate"], "enumerate")
    producer.popen.send_signal(signal.SIGSTOP)
    rig.gate.open()
    assert_unharmed(duedate_json("resume", rig.run_id, "--broker", rig.server.url), undisturbed)
    producer.popen.send_signal(signal.SIGCONT)
    assert producer.wait() == 1
    assert line_with(producer.stderr, "Error", "producer", rig.run_id)


def test_cancel_frees_the_workers_from_a_long_unit(rig):
    """The gate stays shut, so only the news of the cancellation can end a unit."""
    producer = rig.hold_a_command(TIMES["enumerate"], "enumerate")
    assert run_duedate("cancel", rig.run_id, "--broker", rig.server.url).returncode == 0
    assert (producer.wait(), json.loads(producer.stdout)["stopped_by"]) == (0, "cancelled")

    def dropped(worker, reason):
        return f"Dropped the unit: {reason}" in messages(worker, rig.run_id)

    wait_for(lambda: all(dropped(worker, "no longer wanted") for worker in rig.workers))
    wait_for(lambda: any(dropped(worker, "run is cancelled") for worker in rig.workers))


@SLOW
def test_units_wait_for_a_worker_without_using_up_attempts_or_filling_the_queue(
    lab, monkeypatch, caplog
):
    monkeypatch.setenv("DUEDATE_LEASE_SECONDS", "0.5")
    server, workers = lab.server(), []

    def start_a_worker_after_ten_leases(progress):
        if progress.seconds > 5 and not workers:
            assert sum(map(server.client.llen, QUEUES)) <= 4 + 6
            workers.append(lab.worker(server.url))

    result = duedate.search(
        [2, 3, 4, 6],
        method="publish",
        batch_size=1,
        broker=server.url,
        on_progress=start_a_worker_after_ten_leases,
    )
    assert (result.status, result.schedules_evaluated) == ("optimal", 24)
    assert line_with(caplog.text, "'duedate'", "`duedate worker`")


def test_a_unit_that_crashes_its_worker_every_time_fails_the_run(lab):
    server = lab.server()
    lab.start(
        sys.executable, "-m", "tests.integration.crashing_worker", DUEDATE_BROKER_URL=server.url
    )
    arguments = ["examples/paper.csv", "--method", "publish", "--batch-size", 30, "--json"]
    done = run_duedate("search", *arguments, "--broker", server.url, DUEDATE_LEASE_SECONDS=1)
    assert done.returncode == 1
    assert line_with(done.stderr, "Error", 5, "died")
    result = json.loads(done.stdout)
    assert (result["status"], result["stopped_by"]) == ("feasible", "failure")
    assert result["schedules_evaluated"] == 90


def test_an_outage_that_outlasts_the_producers_patience_still_gives_the_best_so_far(
    lab, monkeypatch
):
    monkeypatch.setenv("DUEDATE_OUTAGE_SECONDS", "0.5")
    server = lab.server()
    with pytest.raises(duedate.RunError, match="unavailable") as failure:
        duedate.search([2, 3, 4, 6], broker=server.url, on_progress=lambda _: server.kill())
    assert (failure.value.result.status, failure.value.result.cost) == ("feasible", 5.75)
