"""Whatever befalls the cluster, a run ends with the answer of an undisturbed one."""

import json
import math
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import duedate
from tests.faults import LEASE_SECONDS, Rig
from tests.processes import DUEDATE, Lab, duedate_json, run_duedate, wait_for

TIMES = {
    "enumerate": np.random.default_rng(3).integers(1, 101, 11).tolist(),
    "exact": np.random.default_rng(3).integers(1, 101, 60).tolist(),
}
BOTH = pytest.mark.parametrize("method", TIMES)


@pytest.fixture(autouse=True)
def short_leases(monkeypatch):
    monkeypatch.setenv("DUEDATE_LEASE_SECONDS", str(LEASE_SECONDS))


@pytest.fixture(scope="module")
def shared_rig(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("faults")) as lab:
        yield Rig(lab)


@pytest.fixture
def rig(shared_rig):
    shared_rig.revive()
    yield shared_rig
    shared_rig.thaw()
    while len(shared_rig.workers) > 2:
        shared_rig.workers.pop().kill()


@pytest.fixture(scope="module")
def undisturbed(shared_rig):
    shared_rig.revive()
    url = shared_rig.server.url
    return {name: duedate.search(TIMES[name], method=name, broker=url).cost for name in TIMES}


def is_under_way(method, cost_or_bound):
    """Has the work that counts begun? For `exact` that is after the opening heuristic."""
    evaluated, bound = cost_or_bound
    return bool(evaluated if method == "enumerate" else bound)


def search_through(rig, method, *steps):
    """Take each step at a moment in mid-run when it can strike."""
    steps = list(steps)

    def strike(progress):
        standing = (progress.schedules_evaluated, progress.lower_bound)
        if steps and is_under_way(method, standing) and progress.gap != 0 and steps[0]():
            steps.pop(0)

    result = duedate.search(TIMES[method], method=method, broker=rig.server.url, on_progress=strike)
    assert not steps, "the run ended before the fault"
    return result.to_dict()


def assert_unharmed(result, undisturbed):
    method = result["method"]
    assert (result["status"], result["stopped_by"]) == ("optimal", "completed")
    assert result["cost"] == pytest.approx(undisturbed[method], rel=1e-9)
    assert method == "exact" or result["schedules_evaluated"] == math.factorial(11)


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
    assert_unharmed(search_through(rig, method, getattr(rig, fault)), undisturbed)


@BOTH
def test_a_run_survives_redis_going_back_in_time(rig, undisturbed, method):
    steps = (rig.client.save, lambda: True, rig.restart_redis_from_an_old_snapshot)
    assert_unharmed(search_through(rig, method, *steps), undisturbed)


@BOTH
def test_a_run_survives_a_full_redis(rig, undisturbed, method):
    with ThreadPoolExecutor() as pool:
        steps = (lambda: rig.fill_redis() and pool.submit(rig.free_redis),)
        assert_unharmed(search_through(rig, method, *steps), undisturbed)
    assert all(worker.popen.poll() is None for worker in rig.workers)


@BOTH
def test_a_worker_that_froze_comes_back_too_late_to_matter(rig, undisturbed, method):
    result = search_through(rig, method, rig.freeze_a_worker)
    assert_unharmed(result, undisturbed)
    sleeper = rig.workers[0]
    lines = sleeper.stderr.count(result["run_id"])
    rig.thaw()
    wait_for(lambda: sleeper.stderr.count(result["run_id"]) > lines, "it gave up its unit")
    with duedate.Cluster(rig.server.url) as cluster:
        assert cluster.status(result["run_id"]).result.to_dict() == result


@BOTH
def test_a_worker_that_joins_in_mid_run_gets_work(rig, undisturbed, method):
    rig.workers.pop().kill()
    result = search_through(rig, method, rig.add_a_worker)
    assert_unharmed(result, undisturbed)
    assert result["run_id"] in rig.workers[-1].stderr


def start_producer(rig, method, run_id):
    file = rig.lab.folder / f"{run_id}.json"
    file.write_text(json.dumps(TIMES[method]))
    arguments = ["search", file, "--method", method, "--run-id", run_id, "--json"]
    return rig.lab.start(
        *DUEDATE, *arguments, "--broker", rig.server.url, DUEDATE_LEASE_SECONDS=LEASE_SECONDS
    )


def wait_until_under_way(rig, producer, method, run_id):
    def under_way():
        saved = json.loads(rig.client.hget(f"duedate:v1:run:{run_id}", "checkpoint") or "{}")
        return is_under_way(method, (saved.get("evaluated"), saved.get("lower_bound")))

    producer.wait_until(under_way, "the run was under way")


@BOTH
@pytest.mark.parametrize(
    ("number", "state", "code"),
    [(signal.SIGKILL, "abandoned", -9), (signal.SIGTERM, "interrupted", 143)],
)
def test_a_run_outlives_its_producer(rig, undisturbed, method, number, state, code):
    run_id, broker = f"{method}-{state}", ("--broker", rig.server.url)
    producer = start_producer(rig, method, run_id)
    wait_until_under_way(rig, producer, method, run_id)
    producer.popen.send_signal(number)
    assert producer.wait() == code
    wait_for(lambda: duedate_json("status", run_id, *broker)["state"] == state)

    assert_unharmed(duedate_json("resume", run_id, *broker), undisturbed)
    if method == "enumerate":  # Every order was evaluated once: no finished unit was redone.

        def evaluated():
            lines = [line for worker in rig.workers for line in worker.stderr.splitlines()]
            done = [json.loads(line)["message"] for line in lines if run_id in line]
            return sum(int(text.split()[1]) for text in done if text.startswith("Evaluated"))

        wait_for(lambda: evaluated() >= math.factorial(11))
        assert evaluated() == math.factorial(11)


def test_a_producer_that_was_taken_for_dead_steps_down(rig, undisturbed):
    producer = start_producer(rig, "enumerate", "usurped")
    wait_until_under_way(rig, producer, "enumerate", "usurped")
    producer.popen.send_signal(signal.SIGSTOP)
    assert_unharmed(duedate_json("resume", "usurped", "--broker", rig.server.url), undisturbed)
    producer.popen.send_signal(signal.SIGCONT)
    assert producer.wait() == 1
    assert "another producer is driving run usurped" in producer.stderr


def test_units_wait_for_a_worker_without_using_up_attempts_or_filling_the_queue(
    lab, monkeypatch, caplog
):
    monkeypatch.setenv("DUEDATE_LEASE_SECONDS", "0.5")
    server, workers = lab.server(), []

    def start_a_worker_after_ten_leases(progress):
        if progress.seconds > 5 and not workers:
            assert server.client.llen("duedate") <= 4 + 6
            workers.append(lab.worker(server.url))

    result = duedate.search(
        [2, 3, 4, 6],
        method="publish",
        batch_size=1,
        broker=server.url,
        on_progress=start_a_worker_after_ten_leases,
    )
    assert (result.status, result.schedules_evaluated) == ("optimal", 24)
    assert "No worker is listening on the queue 'duedate'" in caplog.text


def test_a_unit_that_crashes_its_worker_every_time_fails_the_run(lab):
    server = lab.server()
    lab.start(
        sys.executable, "-m", "tests.integration.crashing_worker", DUEDATE_BROKER_URL=server.url
    )
    arguments = ["examples/paper.csv", "--method", "publish", "--batch-size", 30, "--json"]
    done = run_duedate("search", *arguments, "--broker", server.url, DUEDATE_LEASE_SECONDS=1)
    assert done.returncode == 1
    assert "failed 5 times: its worker died" in done.stderr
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


def test_cancel_frees_the_workers_from_a_long_unit(rig):
    file = rig.lab.folder / "long.json"
    file.write_text(json.dumps(list(range(1, 16))))
    options = ["--method", "enumerate", "--batch-size", 130_000_000, "--run-id", "long", "--json"]
    producer = rig.lab.start(*DUEDATE, "search", file, *options, "--broker", rig.server.url)
    producer.wait_until(lambda: rig.client.zcard("duedate:v1:run:long:leases") == 2, "work began")
    assert run_duedate("cancel", "long", "--broker", rig.server.url).returncode == 0
    assert (producer.wait(), json.loads(producer.stdout)["stopped_by"]) == (0, "cancelled")

    def logged(worker, message):
        return any('"long"' in line and message in line for line in worker.stderr.splitlines())

    wait_for(lambda: all(logged(worker, "no longer wanted") for worker in rig.workers))
    wait_for(lambda: any(logged(worker, "run is cancelled") for worker in rig.workers))
