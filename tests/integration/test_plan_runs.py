"""A run of `plan` proves two costs in turn. Faults in either stage leave its answer as it was."""

import json

import pytest

import duedate
from duedate_worker.store.keys import run_keys
from tests import plan_oracle
from tests.gate import Gate
from tests.processes import DUEDATE, duedate_json, run_duedate, wait_for

SHOP = {
    "processing_times": [7, 3, 9, 4, 6, 2, 8],
    "late_weights": [3, 1, 4, 2, 5, 1, 2],
    "release_times": [0, 4, 1, 0, 3, 6, 0],
    "promised_dates": [8, None, 11, 6, 10, None, None],
    "speeds": [1, 1],
}
"""Some promise must be missed, and neither cost follows from the first bounds."""
OPTIMUM = plan_oracle.optimum(SHOP)
JOBS = {name: values for name, values in SHOP.items() if name != "speeds"}
DATED = {"unit": "hours", "start": "2027-05-03 06:00"}
KEYS = run_keys("duedate", "week")
SHORT_LEASES = {"DUEDATE_LEASE_SECONDS": 1}
SLOW = pytest.mark.slow
BOTH_STAGES = pytest.mark.parametrize("stage", ["tardiness", "flow time"])


class HeldPlan:
    """A run with one worker, which can be held while it has a node of either proof."""

    def __init__(self, site):
        self.site, self.gate = site, Gate(site.lab.folder / "gate")
        self.gate.shut()
        self.worker = site.worker(gate=self.gate, **SHORT_LEASES)

    def by_a_command(self, stage):
        (file := self.site.lab.folder / "jobs.json").write_text(json.dumps(JOBS))
        flags = "--machines", 2, "--unit", DATED["unit"], "--start", DATED["start"]
        flags += "--time-limit", "inf", "--run-id", "week", "--broker", self.site.url, "--json"
        command = self.site.lab.start(*DUEDATE, "plan", file, *flags, **SHORT_LEASES)
        command.wait_until(lambda: self._is_held(stage), "the run was held")
        return command

    def by_a_task(self, stage):
        request = JOBS | DATED | {"machines": 2, "time_limit": 1e6, "run_id": "week"}
        sent = self.site.send("plan", request, link=self.site.follow_up)
        wait_for(lambda: self._is_held(stage), "the run to be held")
        return sent

    def replace_the_worker(self):
        self.worker.kill()
        self.gate.open()
        self.site.worker(**SHORT_LEASES)

    def _is_held(self, stage):
        """Let each unit at the gate through, until one is a node of this stage."""
        redis, waiting = self.site.redis, self.gate.waiting()
        assert redis.hget(KEYS.run, "state") != "finished", "the run needed no such node"
        leased = redis.zrange(KEYS.leases, 0, -1)
        if not waiting or len(leased) != len(waiting):
            return False
        for work in (json.loads(unit)["work"] for unit in redis.hmget(KEYS.units, leased) if unit):
            if work["kind"] == "branch" and ("settled_cost" in work) == (stage == "flow time"):
                return True
        self.gate.admit(waiting)
        wait_for(lambda: not {*leased} & {*redis.zrange(KEYS.leases, 0, -1)}, "their reports")
        return False


@pytest.fixture
def held(site):
    return HeldPlan(site)


def assert_optimal(reply):
    assert (reply["status"], reply["stopped_by"]) == ("optimal", "completed")
    assert (reply["weighted_tardiness"], reply["weighted_flow_time"]) == pytest.approx(OPTIMUM)
    assert (reply["tardiness_bound"], reply["flow_time_bound"]) == pytest.approx(OPTIMUM)
    assert min(job["start_at"] for job in reply["jobs"]) == "2027-05-03T06:00:00"


def assert_unproven(reply, stage):
    """The plan may be the best already. Nothing may say so."""
    assert reply["status"] == "feasible"
    if stage == "tardiness":
        assert (reply["tardiness_bound"] or 0) < OPTIMUM[0]
        assert reply["flow_time_bound"] is None
    else:
        assert reply["weighted_tardiness"] == pytest.approx(OPTIMUM[0])
        assert reply["tardiness_bound"] == pytest.approx(OPTIMUM[0])
        assert reply["flow_time_bound"] < OPTIMUM[1]


@BOTH_STAGES
def test_a_plan_survives_its_worker(held, stage):
    command = held.by_a_command(stage)
    held.replace_the_worker()
    assert command.wait() == 0, command.stderr
    assert_optimal(json.loads(command.stdout))


@BOTH_STAGES
def test_a_plan_is_resumed_after_its_producer_was_killed(held, site, stage):
    held.by_a_command(stage).kill()
    held.replace_the_worker()
    with site.cluster() as cluster:
        wait_for(lambda: cluster.status("week").state == "abandoned")
    resumed = duedate_json("resume", "week", "--broker", site.url)
    assert_optimal(resumed)
    assert resumed.items() <= duedate_json("status", "week", "--broker", site.url).items()
    assert "3 May" in run_duedate("status", "week", "--broker", site.url).stdout


@SLOW
@BOTH_STAGES
def test_a_plan_survives_redis_losing_everything(held, site, stage):
    command = held.by_a_command(stage)
    site.server.kill()
    site.server.start()
    held.gate.open()
    assert command.wait() == 0, command.stderr
    assert_optimal(json.loads(command.stdout))


@BOTH_STAGES
def test_a_plan_task_is_answered_once_although_its_driver_was_killed(held, site, stage):
    sent = held.by_a_task(stage)
    held.replace_the_worker()
    assert_optimal(site.result(sent))
    wait_for(lambda: site.redis.hget(f"duedate:v1:errand:{sent}", "answered"))
    assert site.follow_ups() == 1


@BOTH_STAGES
@pytest.mark.parametrize("driver", ["alive", pytest.param("killed", marks=SLOW)])
def test_a_plan_that_is_cancelled_with_a_node_open_is_not_optimal(held, site, stage, driver):
    command = held.by_a_command(stage)
    if driver == "killed":
        command.kill()
    with site.cluster() as cluster:
        cluster.cancel("week")
        assert driver == "killed" or command.wait() == 0
        result = cluster.status("week").result
    assert (type(result), result.stopped_by) == (duedate.PlanResult, "cancelled")
    assert_unproven(result.to_dict(), stage)
    if driver == "alive":
        assert_unproven(json.loads(command.stdout), stage)


@SLOW
@BOTH_STAGES
def test_a_plan_whose_open_node_is_lost_is_refused_and_not_proven(held, site, stage):
    held.by_a_command(stage).kill()
    held.worker.kill()
    site.redis.delete(KEYS.units)
    with site.cluster() as cluster:
        with pytest.raises(duedate.InputError, match="lost some of its units"):
            cluster.resume("week")
        assert_unproven(cluster.status("week").result.to_dict(), stage)
