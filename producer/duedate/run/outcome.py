"""From a run's checkpoint to its result. The schedule is costed and checked once more here."""

from typing import TypeAlias

from duedate.model.bare_jobs import bare_jobs
from duedate.model.outcome import Milestone, Outcome, RankedSchedule, is_proven
from duedate.model.replay_points import points_of
from duedate.model.replayed import Replayed
from duedate.run.records import Checkpoint
from duedate.run.request import Request
from duedate_worker.errors import ServiceError
from duedate_worker.messages.units import Incumbent, Orders
from duedate_worker.model import check
from duedate_worker.model.schedule import Schedule

RunResult: TypeAlias = Outcome | Replayed

_UNTOUCHED = "No worker reported in time: this is the best of the obvious orders, unsearched."


class RunFailedError(ServiceError):
    """A run could not go on. The public `RunError` is made from this."""

    def __init__(self, message: str, outcome: Outcome | None = None) -> None:
        super().__init__(message)
        self.outcome = outcome


def result_of(run_id: str, request: Request, checkpoint: Checkpoint) -> Outcome | None:
    """Cost and check a run's best schedule, and decide whether it is proven optimal.

    Returns None only for a replay, and for a `rank` that has not evaluated a candidate yet.
    """
    best, method = checkpoint.best, request.options.method
    stopped_by = checkpoint.stopped_by or "interrupt"
    if (
        method not in ("rank", "replay")
        and stopped_by != "completed"
        and request.baseline.beats(best)
    ):
        best = request.baseline
    if best is None:
        return None
    problem = request.problem
    completion, schedule = best.unpacked(problem)
    k, cost = problem.objective.evaluate(completion)
    fault = rule_broken_by(schedule, request) or check.miscalculation(problem, completion, k, cost)
    if fault:
        raise RunFailedError(f"run {run_id} found a plan that fails its check: {fault}")

    bound = None if checkpoint.lower_bound is None else min(checkpoint.lower_bound, cost)
    if request.options.is_exhaustive and bound is not None:
        bound = cost  # All were seen, and they were ranked by a rounded cost.
    proven = stopped_by != "failure" and is_proven(cost, bound)
    second_bound = checkpoint.second_bound
    if problem.puts_promises_first:
        second_cost = problem.objective.score(completion).second_cost or 0.0
        second_bound = None if second_bound is None else min(second_bound, second_cost)
        proven = proven and is_proven(second_cost, second_bound)
    notes = request.spec.notes + (() if checkpoint.evaluated else (_UNTOUCHED,))
    if proven and not request.options.is_exhaustive:
        notes = ()  # They doubted that there would be a proof.
    notes += checkpoint.notes
    return Outcome(
        k,
        cost,
        completion,
        problem,
        _schedule=schedule,
        status="optimal" if proven else "feasible",
        stopped_by=stopped_by,
        lower_bound=bound,
        _second_bound=second_bound,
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


def rule_broken_by(schedule: Schedule | None, request: Request) -> str | None:
    """Say which of the shop's rules a run's schedule breaks, or None if it keeps them.

    A batch's winner may be completion times alone, and a candidate of `rank` may wait.
    """
    problem, method = request.problem, request.options.method
    if schedule is None:
        may_lack_one = method == "rank" or (method == "publish" and Orders.can_hold(problem))
        return None if may_lack_one else "nothing says which machine runs each job"
    return check.broken_rule(problem, schedule, may_wait=problem.idle or method == "rank")


def replayed(run_id: str, request: Request, checkpoint: Checkpoint) -> Replayed | None:
    """The result of a replay, or None until `plan` has been replayed with one margin."""
    asked, state = request.replay, checkpoint.planner.replays
    if asked is None or state is None:
        return None
    stream = asked.stream(request.problem)
    if not points_of("plan", stream, state.tallies):
        return None
    return Replayed(
        run_id=run_id,
        stopped_by=checkpoint.stopped_by or "interrupt",
        seconds=checkpoint.seconds,
        plan_count=checkpoint.evaluated,
        _stream=stream,
        _asked=asked,
        _state=state,
        _jobs=bare_jobs(request.problem),
    )


def conclude(run_id: str, request: Request, checkpoint: Checkpoint) -> RunResult:
    """Return the result of a run that has stopped, or raise why there is none to trust."""
    best = result_of(run_id, request, checkpoint)
    if checkpoint.error:
        raise RunFailedError(f"run {run_id} failed: {checkpoint.error}", best)
    if (result := best or replayed(run_id, request, checkpoint)) is None:
        reason = str(checkpoint.stopped_by).replace("_", " ")
        lack = "any margin was replayed" if request.replay else "any candidate was evaluated"
        raise RunFailedError(f"run {run_id} stopped ({reason}) before {lack}")
    return result


def closed_form_checkpoint(request: Request) -> Checkpoint:
    """The checkpoint of a run that had nothing to search."""
    assert request.closed_form is not None
    best = Incumbent.of(request.problem, request.closed_form)
    return Checkpoint(
        best=best,
        lower_bound=best.cost,
        second_bound=best.second_cost,
        evaluated=1,
        stopped_by="completed",
    )
