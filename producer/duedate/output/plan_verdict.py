"""The sentences that say what is known about a result of `plan`, which all outputs share."""

from collections.abc import Iterator

from duedate.model.outcome import is_proven, relative_gap
from duedate.model.plan import Plan
from duedate.model.planned import Planned
from duedate.model.quoted import Quoted
from duedate.output import advice, verdict
from duedate.output.spans import duration
from duedate.output.wording import amount, counted, listed, percent_at_most

_MOST_NAMED = 4


def why_missed(result: Planned) -> str:
    """Say whether the missed promises could have been kept."""
    weightless = [job for job in result._missed_promises if not result.late_weights[job]]
    sentences = []
    if isinstance(result, Quoted) and result.weighted_tardiness:
        sentences.append("Planning again may make these jobs less late.")
    elif result.tardiness_bound:
        sentences.append(f"It is proven that {_no_plan(result)} can keep every promise.")
    elif result.weighted_tardiness:
        sentences.append(f"Found {_no_plan(result)} that keeps every promise, but one may exist.")
    if weightless:
        names = listed([result.ids[job] for job in weightless], _MOST_NAMED)
        has, its = ("have", "their dates") if len(weightless) > 1 else ("has", "its date")
        sentences.append(f"{names} {has} a late weight of 0, so the plan ignores {its}.")
    return " ".join(sentences)


def _status(result: Planned) -> str:
    """Say in one phrase how good the plan is known to be."""
    if result.status != "optimal":
        return f"the best found, not proven; {verdict.stop_reason(result)}"
    return f"proven, {_no_plan(result)} does better"


def facts(plan: Plan, result: Planned) -> Iterator[tuple[str, str]]:
    """List what is known, by label: the promises, both costs with their bounds, and the status."""
    if missed := len(result._missed_promises):
        count = advice.promise_count(result)
        yield "Promises", f"{missed:,} of {count:,} missed, {advice.worst_miss(plan)}"
    elif advice.promise_count(result):
        yield "Promises", "every promise is kept"
    if result.weighted_tardiness:
        yield "Tardiness", _cost(result.weighted_tardiness, result.tardiness_bound, plan)
    yield "Flow time", _cost(result.weighted_flow_time, result.flow_time_bound, plan)
    if isinstance(result, Quoted):
        yield "Status", "the new orders were fitted in by quote, which looks for no better plan"
        return
    yield "Status", f"{result.status}: {_status(result)}"
    count = result.schedules_evaluated
    evaluated = f"{counted(count, 'schedule')} evaluated in " if count else ""
    yield "Search", evaluated + duration(result.seconds)


def standing(tardiness: float, bound: float | None, flow_time: float) -> list[str]:
    """Say what a run that is under way is working on, and how far it has come."""
    if tardiness and not is_proven(tardiness, bound):
        cost, least = verdict.cost_and_bound(tardiness, bound)
        return ["keeping promises", f"tardiness {cost}", *([f"at least {least}"] if bound else [])]
    unavoidable = ["not every promise can be kept"] if tardiness else []
    return ["finishing sooner", f"flow time {amount(flow_time)}", *unavoidable]


def _cost(value: float, bound: float | None, plan: Plan) -> str:
    cost, least = verdict.cost_and_bound(value, bound)
    unit = f" weighted {plan.jobs.unit}" if plan.jobs.unit else " (weighted)"
    if bound and is_proven(value, bound):
        return f"{amount(value)}{unit}, proven least"
    if not (bound and (gap := relative_gap(value, bound))):
        return f"{cost}{unit}"
    return f"{cost}{unit}; gap {percent_at_most(gap)}, at least {least}"


def _no_plan(result: Planned) -> str:
    """A proof holds only among the plans that leave frozen work where it is."""
    return "no plan with this frozen work" if result._problem.frozen else "no plan"
