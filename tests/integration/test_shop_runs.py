"""Shops on the run loop: every method agrees, and faults and resumes change nothing."""

import math
import signal

import numpy as np
import pytest

import duedate
from tests.faults import LEASE_SECONDS
from tests.integration.held_rig import HeldRig
from tests.processes import Lab, duedate_json, wait_for
from tests.shop_inputs import arguments_of
from tests.shops import optimum, random_shop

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
