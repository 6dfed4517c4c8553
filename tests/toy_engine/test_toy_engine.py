"""An engine that the product has never heard of runs on its run loop, messages and workers."""

import itertools
import json
import sys
from dataclasses import replace

import numpy as np
import pytest

import duedate
from duedate.cluster.session import Session
from duedate.model.options import Options
from duedate.run.ledger import Ledger
from duedate.run.records import Checkpoint
from duedate.run.request import Request
from duedate_worker.engines import registry
from duedate_worker.engines.budget import DEFAULT_MEMORY_BYTES
from duedate_worker.messages.units import Incumbent, Report
from duedate_worker.model import check
from duedate_worker.model.machines import Machines
from duedate_worker.model.operations import Operations
from duedate_worker.model.problem import Problem
from tests.processes import Lab, wait_for
from tests.toy_engine.engine import FlowShopEngine

TIMES = [(7, 2), (1, 6), (4, 4), (3, 9), (8, 1), (2, 2)]
RELEASES, ALPHA = [0, 3, 0, 1, 0, 12], 0.5


def flow_shop(**changes):
    operations = Operations.checked([2] * len(TIMES), np.ravel(TIMES))
    eligible = np.tile(np.eye(2), (len(TIMES), 1))
    machines = Machines.checked(len(operations), ("Saw", "Mill"), eligible=eligible)
    shop = {"release_times": RELEASES, "machines": machines, "routings": operations}
    return Problem.checked(operations.work, alpha=ALPHA, **shop | changes)


def cost_of(jobs):
    """By the definition, with none of the product's code."""
    saw = mill = 0
    flows = []
    for job in jobs:
        saw = max(saw, RELEASES[job]) + TIMES[job][0]
        mill = max(mill, saw) + TIMES[job][1]
        flows.append((mill - RELEASES[job], sum(TIMES[job])))
    return min(
        sum(ALPHA * k + abs(flow - k * work) for flow, work in flows)
        for k in (0, *(flow / work for flow, work in flows))
    )


OPTIMUM = min(map(cost_of, itertools.permutations(range(len(TIMES)))))


def request(method, **changes):
    options = Options.for_search(method, float("inf"))
    return Request.checked(flow_shop(**changes), options, DEFAULT_MEMORY_BYTES)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(registry, "ENGINES", [FlowShopEngine, *registry.ENGINES])


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("toy-engine")) as lab:
        url = lab.server().url
        lab.start(sys.executable, "-m", "tests.toy_engine.worker", "worker", "--broker", url)
        yield url


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_its_proof_gives_the_optimum_and_each_operations_times(url, method):
    with Session(url, None) as session:
        result = session.run(request(method), None, None, None)
    assert (result.status, result.cost) == ("optimal", pytest.approx(OPTIMUM))
    assert result.input_order_cost == pytest.approx(cost_of(range(len(TIMES)))) != OPTIMUM
    assert cost_of(result.order) == pytest.approx(OPTIMUM)
    starts, ends = result._schedule.starts.reshape(-1, 2), result._schedule.ends.reshape(-1, 2)
    assert (ends - starts).tolist() == list(map(list, TIMES))
    assert (starts[:, 1] >= ends[:, 0]).all()
    assert result.start_times.tolist() == starts[:, 0].tolist()
    assert result.completion_times.tolist() == ends[:, 1].tolist()


def test_workers_drive_its_local_search_and_the_stored_run_gives_the_result(url):
    with Session(url, None) as session, duedate.Cluster(url) as cluster:
        run_id = session.submit(request("heuristic"), None)
        first_cost = request("heuristic").baseline.cost
        wait_for(lambda: cluster.status(run_id).cost < first_cost, "a better schedule")
        result = cluster.cancel(run_id).result
    assert (result.status, result.stopped_by) == ("feasible", "cancelled")
    assert OPTIMUM - 1e-9 <= result.cost == pytest.approx(cost_of(result.order))
    assert json.loads(json.dumps(result.to_dict()))["cost"] == result.cost


@pytest.mark.parametrize("method", ["enumerate", "publish"])
def test_a_method_that_the_engine_lacks_is_refused(method):
    with pytest.raises(duedate.InputError, match="heuristic"):
        request(method)


def test_a_problem_that_no_engine_supports_is_refused(monkeypatch):
    monkeypatch.setattr(registry, "ENGINES", [])
    with pytest.raises(duedate.InputError, match="no engine"):
        request("auto")


def moved(schedule, operation, start=0.0, end=0.0):
    starts, ends = schedule.starts.copy(), schedule.ends.copy()
    starts[operation] += start
    ends[operation] += end
    return replace(schedule, starts=starts, ends=ends)


@pytest.mark.parametrize(
    ("spoil", "facts"),
    [
        (lambda good: moved(good, 1, -1, -1), ["job 1, operation 2", "6", "7"]),
        (lambda good: moved(good, 11, 0, -1), ["job 6, operation 2", "Mill", "takes 2"]),
        (lambda good: moved(good, 11, 1, 1), ["job 6, operation 2", "waits"]),
        (lambda good: moved(good, 11, 0, np.nan), ["job 6, operation 2"]),
        (lambda good: replace(good, sequences=good.sequences[::-1]), ["may not run on", "Saw"]),
        (lambda good: replace(good, sequences=[good.sequences[0]] * 2), ["each operation once"]),
        (lambda good: replace(good, starts=good.starts[1:]), ["does not fit"]),
    ],
)
def test_the_check_covers_operations(spoil, facts):
    problem = flow_shop()
    good = FlowShopEngine(problem).first_schedules().as_listed
    assert check.broken_rule(problem, good, may_wait=False) is None
    fault = check.broken_rule(problem, spoil(good), may_wait=False)
    assert [fact for fact in facts if fact not in fault] == []


def test_a_run_does_not_accept_a_cheaper_schedule_that_breaks_a_rule():
    asked = request("heuristic")
    checkpoint = Checkpoint(best=asked.input_order)
    ledger = Ledger(asked, asked.planner(checkpoint.planner, None), checkpoint, {}, "token")
    ledger.plan(workers=1)
    too_soon = moved(asked.engine.first_schedules().as_listed, 11, -5, -5)
    claimed = Incumbent.of(asked.problem, too_soon)
    assert claimed.beats(asked.input_order)
    ledger.accept(next(iter(ledger.pending)), Report(best=claimed).dumps())
    assert (ledger.cost, checkpoint.failures) == (asked.input_order.cost, {0: 1})
