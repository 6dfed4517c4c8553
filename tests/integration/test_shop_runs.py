"""Shops on the run loop: every method agrees, and faults and resumes change nothing."""

import json
import math
import signal

import numpy as np
import pytest

import duedate
from duedate_worker.store.keys import run_keys
from tests.faults import LEASE_SECONDS
from tests.integration.held_rig import HeldRig
from tests.processes import Lab, duedate_json, wait_for
from tests.shop_inputs import arguments_of
from tests.shops import optimum, random_shop, with_running_work

TIMES = {
    "enumerate": np.random.default_rng(3).integers(1, 101, 8).tolist(),
    "exact": np.random.default_rng(3).integers(1, 13, 30).tolist(),
}
BOTH = pytest.mark.parametrize(
    "method", ["enumerate", pytest.param("exact", marks=pytest.mark.slow)]
)


@pytest.fixture(autouse=True)
def short_leases(monkeypatch):
    monkeypatch.setenv("DUEDATE_LEASE_SECONDS", str(LEASE_SECONDS))


@pytest.fixture(scope="module")
def shared_rig(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("shops")) as lab:
        yield HeldRig(lab)


@pytest.fixture
def rig(shared_rig):
    shared_rig.revive()
    yield shared_rig
    shared_rig.reset()


def assert_unharmed(result, rig, method):
    undisturbed = duedate.search(TIMES[method], method=method, machines=2, broker=rig.server.url)
    assert (result["status"], result["stopped_by"]) == ("optimal", "completed")
    assert result["cost"] == pytest.approx(undisturbed.cost, rel=1e-9)
    assert {job["assigned_machine"] for job in result["jobs"]} == {"1", "2"}
    assert method == "exact" or result["schedules_evaluated"] == math.factorial(9)


@pytest.mark.parametrize("idle", [False, True])
@pytest.mark.parametrize("method", ["auto", "exact", "enumerate", "publish"])
def test_every_method_proves_the_oracles_cost(rig, method, idle):
    shop = random_shop(7, 4, 3, idle=idle)
    jobs, keywords = arguments_of(shop)
    result = duedate.search(jobs, **keywords, method=method, broker=rig.server.url)
    assert (result.status, result.notes) == ("optimal", ())
    assert result.cost == pytest.approx(optimum(shop), rel=1e-9)
    assert result.cost <= result.dispatch_cost


def test_a_plan_that_meets_the_first_bound_is_proven_without_a_note(rig):
    jobs = duedate.Jobs([2, 3], promised_dates=[1, 1])
    result = duedate.search(jobs, machines=2, broker=rig.server.url)
    assert (result.status, result.cost, result.notes) == ("optimal", 3, ())


@BOTH
@pytest.mark.parametrize("fault", ["kill_a_worker", "restart_redis_empty"])
def test_a_shops_run_survives(rig, method, fault):
    rig.hold_a_search(TIMES[method], method, machines=2)
    wait_for(getattr(rig, fault), "the fault to strike")
    assert_unharmed(rig.finish(), rig, method)


@BOTH
def test_a_shops_run_outlives_its_producer(rig, method):
    producer = rig.hold_a_command(TIMES[method], method, "--machines", 2)
    run = (rig.run_id, "--broker", rig.server.url)
    producer.popen.send_signal(signal.SIGKILL)
    rig.gate.open()
    rig.wait_for_the_state("abandoned")
    assert_unharmed(duedate_json("resume", *run), rig, method)


@pytest.mark.parametrize("idle", [False, True])
@pytest.mark.parametrize("method", ["auto", "exact", "heuristic", "enumerate", "publish"])
def test_every_method_keeps_running_work_where_it_is(rig, method, idle):
    shop = with_running_work(random_shop(7, 5, 2, idle=idle), 0)
    shop["promised_dates"][shop["running"][0]], shop["promised_dates"][shop["running"][1]] = 9, None
    jobs, keywords = arguments_of(shop)
    limit = {"time_limit": 1} if method == "heuristic" else {}
    result = duedate.search(jobs, **keywords, **limit, method=method, broker=rig.server.url)
    for job in shop["running"]:
        assert result.start_times[job] == shop["free_from"][shop["eligible"][job][0]]
    if method == "heuristic":
        assert optimum(shop) * (1 - 1e-9) <= result.cost <= result.dispatch_cost
    else:
        assert (result.status, result.notes) == ("optimal", ())
        assert result.cost == pytest.approx(optimum(shop), rel=1e-9)


@pytest.mark.parametrize("method", ["auto", "heuristic", "enumerate", "publish"])
def test_a_shop_in_which_every_job_is_running_has_one_plan(rig, method):
    jobs = duedate.Jobs([3, 4], machines=["2", "1"], promised_dates=[1, 9], running=[True, True])
    result = duedate.search(jobs, machines=2, idle=True, method=method, broker=rig.server.url)
    assert (result.status, result.cost, result.schedules_evaluated) == ("optimal", 2 + 5, 1)


def test_rank_finds_the_best_candidate_that_keeps_running_work_first(rig):
    jobs = duedate.Jobs([6, 4, 1], promised_dates=[40, 8, 9], running=[True, False, False])
    candidates = [duedate.Candidate(order=[0, 2, 1]), [6, 10, 11], [6, 11, 7]]
    result = duedate.rank(jobs, candidates, early_weights=0, top=3, broker=rig.server.url)
    assert [(each.position, each.cost) for each in result.top] == [(0, 3), (2, 3), (1, 4)]
    assert result.completion_times.tolist() == [6, 11, 7]


@BOTH
def test_a_run_with_running_work_is_of_version_3_and_outlives_its_producer(rig, method):
    times = [100, *TIMES[method]]
    rows = [{"duration": time, "machine": "", "running": "no"} for time in times]
    rows[0] |= {"machine": "2", "running": "yes"}
    producer = rig.hold_a_command(rows, method, "--machines", 2, "--column", "running=running")
    run = (rig.run_id, "--broker", rig.server.url)
    instance = rig.client.hget(run_keys("duedate", rig.run_id).run, "instance")
    assert json.loads(instance)["version"] == 3
    producer.popen.send_signal(signal.SIGKILL)
    rig.gate.open()
    rig.wait_for_the_state("abandoned")
    result = duedate_json("resume", *run)
    jobs = duedate.Jobs(
        times, machines=[row["machine"] for row in rows], running=[row["running"] for row in rows]
    )
    undisturbed = duedate.search(jobs, method=method, machines=2, broker=rig.server.url)
    assert (result["status"], result["cost"]) == ("optimal", pytest.approx(undisturbed.cost))
    [running] = [job for job in result["jobs"] if job["processing_time"] == 100]
    assert (running["assigned_machine"], running["start_time"]) == ("2", 0)
