"""The run's books and its planners, driven by hand with no server."""

import itertools
import math

import pytest

import duedate
from duedate.model.options import Options
from duedate.run.ledger import MOST_ATTEMPTS, Ledger
from duedate.run.outcome import RunFailedError, conclude
from duedate.run.records import Checkpoint
from duedate.run.request import Request
from duedate_worker.engines.budget import Budget
from duedate_worker.messages.units import Branch, Incumbent, Report
from duedate_worker.model.problem import Problem
from duedate_worker.units.work import perform
from tests.facts import naming

TIMES, OPTIMUM = [2, 3, 4, 6], 5.5


def open_ledger(method, times=TIMES, **options):
    request = Request.checked(
        Problem.checked(times), Options.for_search(method, None, **options), 10**9
    )
    checkpoint = Checkpoint(best=request.first_best)
    return Ledger(request, request.planner(checkpoint.planner, None), checkpoint, {}, "t")


def fill(ledger, workers=1):
    while ledger.plan(workers):
        pass


def first_node(ledger, workers):
    fill(ledger, workers)
    assert not any(isinstance(unit.work, Branch) for unit in ledger.pending.values())
    ledger.accept(next(iter(ledger.pending)), Report(seconds=0.1).dumps())
    fill(ledger, workers)
    [found] = [pair for pair in ledger.pending.items() if isinstance(pair[1].work, Branch)]
    return found[0], found[1].work.node


def report_on(ledger, unit_id):
    return perform(ledger.pending[unit_id], ledger.request.problem, Budget(0.01)).dumps()


def result_of(ledger):
    ledger.checkpoint.stopped_by = ledger.update_status(0) or "time_limit"
    return conclude("run", ledger.request, ledger.checkpoint)


@pytest.mark.parametrize("method", ["publish", "enumerate"])
@pytest.mark.parametrize("batch_size", [1, 5, 1000])
def test_ties_fall_to_the_first_order_however_the_reports_arrive(method, batch_size):
    ledger = open_ledger(method, [3, 3, 3, 3], batch_size=batch_size)
    while not ledger.update_status(0):
        fill(ledger, workers=100)
        last = list(ledger.pending)[-1]
        report = report_on(ledger, last)
        ledger.accept(last, report)
        ledger.accept(last, report)
    result = result_of(ledger)
    assert (result.order.tolist(), result.schedules_evaluated) == ([0, 1, 2, 3], 24)


def test_the_window_is_bounded_however_many_orders_there_are():
    ledger = open_ledger("enumerate", range(1, 200))
    fill(ledger, workers=3)
    assert len(ledger.pending) == 10
    assert ledger.progress("run", 3).fraction == 0


def test_the_producer_has_slack_only_while_every_worker_has_a_unit_to_go_on_with():
    ledger = open_ledger("enumerate", range(1, 200))
    fill(ledger, workers=3)
    assert ledger.slack(3) == 0
    ledger.accept(next(iter(ledger.pending)), Report(seconds=0.4).dumps())
    assert ledger.slack(3) == 0
    fill(ledger, workers=3)
    assert (ledger.slack(3), ledger.slack(4)) == (0.05, 0)


@pytest.mark.parametrize(("batch_size", "growth"), [(None, 3), (10**7, 1)])
def test_ranges_grow_amid_a_long_run_and_still_cover_every_order(batch_size, growth):
    ledger, counts = open_ledger("enumerate", range(1, 15), batch_size=batch_size), []
    while ledger.plan(1):
        counts.append(ledger.pending.popitem()[1].work.count)
    assert sum(counts) == math.factorial(14)
    assert max(counts) == growth * counts[0] == growth * counts[-500]


@pytest.mark.parametrize("method", ["enumerate", "exact"])
def test_a_run_with_a_unit_missing_is_not_optimal(method):
    ledger = open_ledger(method, batch_size=6)
    fill(ledger)
    if method == "exact":
        assert first_node(ledger, 1)[0] == list(ledger.pending)[-1]
    for unit_id in list(ledger.pending)[:-1]:
        ledger.accept(unit_id, report_on(ledger, unit_id))
    assert (result_of(ledger).status, result_of(ledger).lower_bound) == ("feasible", None)

    while ledger.update_status(0) is None:
        unit_id = next(iter(ledger.pending))
        ledger.accept(unit_id, report_on(ledger, unit_id))
        fill(ledger, workers=0)
    assert (result_of(ledger).status, result_of(ledger).cost) == ("optimal", OPTIMUM)


def test_a_part_closed_against_an_order_that_never_arrived_is_no_proof():
    ledger = open_ledger("exact")
    first_node(ledger, 1)
    for unit_id in list(ledger.pending):
        ledger.accept(unit_id, Report(closed_bound=OPTIMUM).dumps())
    result = result_of(ledger)
    assert (result.status, result.cost, result.lower_bound) == ("feasible", 5.75, OPTIMUM)


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        (Report(error="MemoryError").dumps(), "MemoryError"),
        (Report(best=Incumbent(cost=1, order=[0, 1, 2, 3])).dumps(), "that costs 5.75"),
        (Report(best=Incumbent(cost=1, order=[0, 0, 2, 3])).dumps(), "each position"),
        ('{"version": 2}', "Report version 2"),
    ],
)
def test_a_unit_that_keeps_failing_ends_the_run_with_the_cause(report, cause):
    ledger = open_ledger("enumerate")
    fill(ledger)
    for _ in range(MOST_ATTEMPTS):
        assert ledger.update_status(0) is None
        ledger.accept(next(iter(ledger.pending)), report)
    with pytest.raises(RunFailedError, match=cause) as failure:
        result_of(ledger)
    assert (failure.value.outcome.status, failure.value.outcome.cost) == ("feasible", 5.75)


def test_the_history_stays_short():
    ledger = open_ledger("heuristic")
    for step in range(1000):
        ledger.checkpoint.best = Incumbent(cost=2000 - step)
        ledger.update_status(step / 100)
    costs = [milestone.cost for milestone in ledger.checkpoint.history]
    assert (costs[0], costs[-1]) == (2000, 1001)
    assert len(costs) <= 200


@pytest.mark.parametrize(
    ("method", "limit", "expected"),
    [("auto", None, 60), ("heuristic", None, 60), ("exact", None, None), ("auto", math.inf, None)],
)
def test_default_time_limits(method, limit, expected):
    assert Options.for_search(method, limit).time_limit == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "rank"}, naming("method", "auto")),
        ({"time_limit": 0}, naming("time limit", 0)),
        ({"gap": 5}, naming("gap", 1)),
        ({"batch_size": 0}, "the batch size"),
        ({"method": "publish", "batch_size": 10**6 + 1}, naming("batch", "1,000,000")),
        ({"method": "enumerate", "batch_size": 10**9}, naming("range", "2,000,000,000")),
        ({"workers": 0}, "the number of workers"),
        ({"memory_limit_mb": 10}, "the memory limit"),
        ({"run_id": "a b"}, "run id"),
        ({"processing_times": range(1, 100_002)}, naming("jobs", "100,000")),
    ],
)
def test_bad_options_are_refused_before_anything_starts(options, message, monkeypatch):
    monkeypatch.setattr("subprocess.Popen", None)
    with pytest.raises(duedate.InputError, match=message):
        duedate.search(**{"processing_times": range(1, 14)} | options)


def test_a_closed_form_needs_no_workers_and_has_no_size_limit(monkeypatch):
    monkeypatch.setattr("subprocess.Popen", None)
    count = 200_000
    result = duedate.search(range(count, 0, -1), alpha=10**6)
    assert (result.status, result.k, result.gap) == ("optimal", 0, 0)
    assert result.cost == pytest.approx(count * (count + 1) * (count + 2) / 6)


@pytest.mark.parametrize(("workers", "pieces"), [(2, 2), (32, 6)])
def test_nodes_wait_for_a_first_order_and_are_split_to_suit_the_workers(workers, pieces):
    ledger = open_ledger("exact")
    unit_id, root = first_node(ledger, workers)
    priced, middle = dict(root) | {"prices": [[0.0] * 4] * 2}, (root.lo + root.hi) / 2
    halves = priced | {"hi": middle}, priced | {"lo": middle}
    ledger.accept(unit_id, Report(seconds=1.0, open_nodes=halves).dumps())
    nodes = ledger.checkpoint.planner.frontier
    assert (len(nodes), nodes[0].lo, nodes[-1].hi) == (pieces, root.lo, root.hi)
    assert all(one.hi == other.lo for one, other in itertools.pairwise(nodes))


@pytest.mark.parametrize("workers", [2, 32])
@pytest.mark.parametrize(
    "fields",
    ['"hi":2', '"lo":NaN,"hi":2', '"lo":1,"hi":2,"depth":3', '"lo":1,"hi":2,"prices":[[1]]'],
)
def test_a_report_with_a_malformed_node_is_tried_again(workers, fields):
    ledger = open_ledger("exact")
    unit_id, root = first_node(ledger, workers)
    serial = ledger.pending[unit_id].serial
    ledger.accept(unit_id, f'{{"seconds":1,"open_nodes":[{{"bound":1,{fields}}}]}}')
    assert (ledger.checkpoint.planner.frontier, ledger.checkpoint.failures) == ([], {serial: 1})
    assert [unit.work.node for unit in ledger.pending.values() if unit.serial == serial] == [root]
