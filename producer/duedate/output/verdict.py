"""The sentences that say how good a result is, which the terminal and the report share."""

from collections.abc import Sequence

from duedate.model.outcome import Outcome, RankedSchedule, StoppedBy
from duedate.model.plan import Plan
from duedate.model.results import Result
from duedate.output.spans import duration
from duedate.output.wording import (
    amount,
    at_least,
    clipped,
    counted,
    digits_to_tell_apart,
    number,
    percent,
    percent_at_most,
)

STOPS: dict[StoppedBy, str] = {
    "completed": "ran to its end",
    "time_limit": "stopped at its time limit",
    "gap": "stopped at the gap that was asked for",
    "interrupt": "interrupted",
    "cancelled": "cancelled",
    "failure": "stopped on a failure",
}


def is_ranking(result: Outcome) -> bool:
    return result.method == "rank" or bool(result.top)


def order_or_plan(result: Outcome) -> str:
    """The word for what a search chooses: an order of jobs, or a plan with machines and waits."""
    return "order" if result._problem.runs_back_to_back else "plan"


def is_informative(lower_bound: float | None, result: Outcome) -> bool:
    """Is the bound worth showing? A bound of 0 is not, unless the cost is 0 too."""
    return lower_bound is not None and (lower_bound > 0 or not result.cost)


def cost_and_bound(cost: float, lower_bound: float | None) -> tuple[str, str]:
    """Write a cost and its bound, with as many digits as it takes to see a gap between them."""
    digits = digits_to_tell_apart(cost, lower_bound or 0.0)
    return number(cost, digits), at_least(lower_bound or 0.0, digits)


def cost(result: Result) -> str:
    if isinstance(result, Outcome) and result.status != "optimal":
        return cost_and_bound(result.cost, result.lower_bound)[0]
    return amount(result.cost)


def bound(result: Outcome) -> str | None:
    """Say what no schedule can cost less than, if that is known."""
    if not is_informative(result.lower_bound, result):
        return None
    _, least = cost_and_bound(result.cost, result.lower_bound)
    return f"no {order_or_plan(result)} costs less than {least}"


def proof(result: Outcome) -> str:
    """Say how good the schedule is known to be."""
    if result.status == "optimal":
        proven = f"proven, no {order_or_plan(result)} costs less"
        return "no candidate costs less" if is_ranking(result) else proven
    if result.gap is None or not (least := bound(result)):
        return "the best found, not proven"
    return f"gap {percent_at_most(result.gap)}, {least}"


def baselines(result: Outcome, plan: Plan) -> list[tuple[str, float | None, float]]:
    """List the schedules to compare with: the name of each, the gain over it, and its cost."""
    keeps_promises = plan.changes and len(plan.changes.new) < len(plan)
    given = "the earlier order" if keeps_promises else "the file's order"
    listed = (given, result.gain_over_input_order, result.input_order_cost)
    if result.dispatch_cost is not None:
        return [listed, ("a dispatch rule", result.gain_over_dispatch, result.dispatch_cost)]
    return [listed, ("shortest-first", result.gain_over_shortest_first, result.shortest_first_cost)]


def pointer_to_plan(result: Result) -> str | None:
    """Say in one line why a search has late jobs, and which command avoids them."""
    if not isinstance(result, Outcome) or is_ranking(result) or result._problem.puts_promises_first:
        return None
    has_late_quotes = (result.lateness[result._problem.objective.quoted] > 0).any()
    if result._missed_promises and has_late_quotes:
        return "search trades late jobs against early ones; duedate plan puts dates first."
    if result._missed_promises:
        return "search weighs promises against other costs; duedate plan puts them first."
    if has_late_quotes:
        return "search quotes by one k, even before a job ends; duedate plan never does."
    return None


def stop_reason(result: Outcome) -> str:
    return STOPS[result.stopped_by]


def candidate_name(candidate: RankedSchedule) -> str:
    """Name a candidate by its place in the source, and by its own name if it has one."""
    place = f"#{candidate.position + 1:,}"
    return f"{clipped(candidate.name, 36)} ({place})" if candidate.name else place


def candidate_costs(candidates: Sequence[RankedSchedule]) -> list[str]:
    costs = [candidate.cost for candidate in candidates]
    digits = digits_to_tell_apart(*costs)
    return [number(each, digits) for each in costs]


def effort(result: Outcome) -> str:
    """Say how many schedules were evaluated, in what time and by which method."""
    evaluated = counted(result.schedules_evaluated, "schedule")
    return f"{evaluated} evaluated in {duration(result.seconds)} ({result.method})"


def saving(gain: float | None) -> str:
    """Compare a cost with a baseline's, of which it saves the share `gain`."""
    if gain is None:
        return "higher"
    if abs(gain) < 1e-12:
        return "the same"
    return f"{percent(abs(gain))} {'less' if gain > 0 else 'more'}"


def punctuality_counts(result: Result) -> str:
    """Count the jobs that finish early, exactly on time and late."""
    early, late = int((result.lateness < 0).sum()), int((result.lateness > 0).sum())
    return f"{early:,} early, {len(result.lateness) - early - late:,} on time, {late:,} late"
