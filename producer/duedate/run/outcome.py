"""From a run's checkpoint to its result. The plain solver has the last word on the cost."""

import numpy as np

from duedate.model.results import Milestone, Outcome, RankedSchedule
from duedate.planners.base import is_proven
from duedate.run.records import Checkpoint
from duedate.run.request import Request
from duedate_worker.arrays import Floats
from duedate_worker.errors import ServiceError
from duedate_worker.messages.units import Incumbent
from duedate_worker.model import audit
from duedate_worker.paper.multiplier import best_multiplier, quote_order

_UNTOUCHED = "No worker reported in time: this is the best of the obvious orders, unsearched."


class RunFailedError(ServiceError):
    """A run could not go on. The public `RunError` is made from this."""

    def __init__(self, message: str, outcome: Outcome | None = None) -> None:
        super().__init__(message)
        self.outcome = outcome


def result_of(run_id: str, request: Request, checkpoint: Checkpoint) -> Outcome | None:
    """None only for a `rank` that has not evaluated a candidate yet."""
    best, method = checkpoint.best, request.options.method
    stopped_by = checkpoint.stopped_by or "interrupt"
    if method != "rank" and stopped_by != "completed" and request.baseline.beats(best):
        best = request.baseline
    if best is None:
        return None
    completion = best.schedule(request.problem)
    k, cost = best_multiplier(request.problem, completion)
    if not request.problem.is_plain:
        fault = rule_broken_by(best, request, completion)
        if fault := fault or audit.miscalculation(request.problem, completion, k, cost):
            raise RunFailedError(f"run {run_id} found a plan that fails its check: {fault}")

    bound = None if checkpoint.lower_bound is None else min(checkpoint.lower_bound, cost)
    if request.options.is_exhaustive and bound is not None:
        bound = cost  # All were seen, and they were ranked by a rounded cost.
    proven = stopped_by != "failure" and is_proven(cost, bound)
    notes = request.spec.notes + (() if checkpoint.evaluated else (_UNTOUCHED,))
    if proven and not (request.problem.is_plain or request.options.is_exhaustive):
        notes = ()  # They doubted that there would be a proof.
    notes += checkpoint.notes
    return Outcome(
        k,
        cost,
        completion,
        request.problem,
        _order=None if best.order is None else np.array(best.order),
        status="optimal" if proven else "feasible",
        stopped_by=stopped_by,
        lower_bound=bound,
        method=method,
        schedules_evaluated=checkpoint.evaluated,
        seconds=checkpoint.seconds,
        run_id=run_id,
        input_order_cost=request.input_order.cost,
        shortest_first_cost=request.shortest_first.cost,
        dispatch_cost=request.dispatched.cost if request.dispatched else None,
        notes=notes,
        top=tuple(RankedSchedule(**dict(placing)) for placing in checkpoint.planner.placings),
        history=(*checkpoint.history, Milestone(checkpoint.seconds, cost, bound)),
    )


def rule_broken_by(plan: Incumbent, request: Request, completion: Floats) -> str | None:
    """A candidate of `rank` may wait, and without an order it does not say where its jobs run."""
    problem, is_candidate = request.problem, request.options.method == "rank"
    if problem.is_plain or (is_candidate and plan.order is None):
        return None
    order = problem.whole_order(plan.order)
    return audit.broken_rule(problem, order, completion, may_wait=problem.idle or is_candidate)


def conclude(run_id: str, request: Request, checkpoint: Checkpoint) -> Outcome:
    """Return the result of a run that has stopped, or raise why there is none to trust."""
    result = result_of(run_id, request, checkpoint)
    if checkpoint.error:
        raise RunFailedError(f"run {run_id} failed: {checkpoint.error}", result)
    if result is None:
        reason = str(checkpoint.stopped_by).replace("_", " ")
        raise RunFailedError(f"run {run_id} stopped ({reason}) before any candidate was evaluated")
    return result


def closed_form_checkpoint(request: Request) -> Checkpoint:
    """The checkpoint of a run that had nothing to search."""
    order = request.closed_form
    assert order is not None
    cost = quote_order(request.problem, order).cost
    best = Incumbent(cost=cost, order=order.tolist())
    return Checkpoint(best=best, lower_bound=cost, evaluated=1, stopped_by="completed")
