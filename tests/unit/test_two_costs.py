"""The run of `plan`, which proves the tardiness and then the flow time, driven by hand."""

import pytest

from duedate.model.options import Options
from duedate.run.ledger import Ledger
from duedate.run.outcome import conclude
from duedate.run.records import Checkpoint
from duedate.run.request import Request
from duedate_worker.engines import registry
from duedate_worker.engines.operations.engine import OperationsEngine
from duedate_worker.engines.protocol import OpenNode, Pacing
from duedate_worker.messages.units import Branch, Incumbent, Report, Slice
from duedate_worker.model.problem import Problem
from duedate_worker.model.score import Score
from duedate_worker.model.timing import timed

PROBLEM = Problem.checked([4, 2, 1, 3], promised_dates=[1, 5, None, None], margin=1)
BEST = Score(4, 4 + 6 + 7 + 10)


class Scripted(OperationsEngine):
    """An engine whose proofs are the reports that a test writes."""

    def closed_form(self):
        return None

    def caveat(self, memory_bytes):
        return None

    def first_bound(self):
        return None

    def pacing(self, only_the_proof_counts):
        return Pacing(0, 0)

    def root(self, cost):
        return OpenNode(bound=0)

    def require_readable(self, node):
        pass

    def among_ties(self, settled_cost):
        return self


@pytest.fixture
def ledger(monkeypatch):
    monkeypatch.setattr(registry, "ENGINES", [Scripted])
    request = Request.checked(PROBLEM, Options.for_plan(None), 10**9)
    return reopened(request, Checkpoint(best=request.first_best), {})


def reopened(request, checkpoint, pending):
    checkpoint = Checkpoint.model_validate_json(checkpoint.model_dump_json())
    return Ledger(request, request.planner(checkpoint.planner, None), checkpoint, pending, "t")


def incumbent(*order):
    return Incumbent.of(PROBLEM, timed(PROBLEM, [PROBLEM.operations.first[list(order)]]), 1)


def next_branch(ledger):
    """Answer slices until there is a branch, and return its id and its work."""
    while True:
        ledger.update_status(0)
        assert ledger.plan(1)
        unit_id, unit = list(ledger.pending.items())[-1]
        if isinstance(unit.work, Branch):
            return unit_id, unit.work
        ledger.accept(unit_id, Report().dumps())


def close(ledger, bound, **more):
    unit_id, work = next_branch(ledger)
    ledger.accept(unit_id, Report(evaluated=1, closed_bound=bound, **more).dumps())
    return work


def result_of(ledger):
    ledger.checkpoint.stopped_by = ledger.update_status(0) or "time_limit"
    return conclude("run", ledger.request, ledger.checkpoint)


def test_the_least_tardiness_alone_is_not_optimal(ledger):
    assert close(ledger, BEST.cost).settled_cost is None
    result = result_of(ledger)
    assert (result.status, result.lower_bound, result._second_bound) == ("feasible", 4, None)


@pytest.mark.parametrize(("bound", "status"), [(27, "optimal"), (26.9, "feasible")])
def test_the_flow_time_is_proven_among_the_plans_of_least_tardiness(ledger, bound, status):
    close(ledger, BEST.cost)
    assert close(ledger, bound).settled_cost == BEST.cost
    result = result_of(ledger)
    assert (result.status, result.lower_bound, result._second_bound) == (status, 4, bound)


def test_the_flow_time_is_left_alone_while_the_tardiness_is_open(ledger):
    close(ledger, 3.5)
    assert ledger.update_status(0) is None
    assert ledger.plan(1)
    [unit] = ledger.pending.values()
    assert (type(unit.work), unit.work.settled_cost) == (Slice, None)


def test_a_late_report_on_the_tardiness_says_nothing_of_the_flow_time(ledger):
    close(ledger, None, open_nodes=(OpenNode(bound=3), OpenNode(bound=3)))
    (first, _), (second, _) = next_branch(ledger), next_branch(ledger)
    ledger.pending[second] = ledger.pending[second].model_copy(
        update={"work": Branch(node=OpenNode(bound=4), seconds=1)}
    )
    ledger.accept(first, Report(closed_bound=4).dumps())
    _, work = next_branch(ledger)
    ledger.accept(second, Report(closed_bound=1000).dumps())
    result = result_of(ledger)
    assert (work.settled_cost, result.status, result._second_bound or 0) == (4, "feasible", 0)


def test_a_resumed_run_still_waits_for_its_node_of_the_flow_time(ledger):
    close(ledger, BEST.cost)
    unit_id, _ = next_branch(ledger)
    resumed = reopened(ledger.request, ledger.checkpoint, dict(ledger.pending))
    assert resumed.update_status(0) is None
    resumed.accept(unit_id, Report(evaluated=1, closed_bound=27).dumps())
    assert result_of(resumed).status == "optimal"


def test_less_flow_time_never_buys_tardiness(ledger):
    close(ledger, 0, best=incumbent(2, 1, 3, 0))
    assert ledger.checkpoint.best.score == BEST


def test_a_false_flow_time_is_refused(ledger):
    close(ledger, 0, best=incumbent(0, 1, 3, 2).model_copy(update={"second_cost": 1.0}))
    assert (ledger.checkpoint.best.score, len(ledger.checkpoint.failures)) == (BEST, 1)


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        (Score(1, 900), Score(1.000001, 1)),
        (Score(0, 900), Score(1e-300, 1)),
        (Score(0.1 + 0.2, 5), Score(0.3, 6)),
        (Score(0.3), Score(0.1 + 0.2)),
    ],
)
def test_the_first_cost_decides_unless_only_rounding_tells_two_apart(better, worse):
    assert better.beats(worse)
    assert not worse.beats(better)


def test_rounding_alone_makes_no_plan_better():
    assert not Score(0.3, 0.3).beats(Score(0.1 + 0.2, 0.1 + 0.2))
