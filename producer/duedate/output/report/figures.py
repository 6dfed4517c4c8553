"""The headline figures at the top of the report."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from duedate.model.outcome import Outcome
from duedate.model.plan import Plan
from duedate.model.results import Result
from duedate.output import advice, verdict
from duedate.output.loads import Workload
from duedate.output.times import when
from duedate.output.wording import amount, number, percent, percent_at_most


class Figure(NamedTuple):
    """One tile at the top of the report."""

    label: str
    value: str
    detail: str


def headline_figures(plan: Plan, workloads: Sequence[Workload]) -> Iterator[Figure]:
    result, unit = plan.result, plan.jobs.unit
    if advice.has_quotes(result):
        yield _multiplier(plan)
    yield Figure(
        f"Cost in weighted {unit}" if unit else "Cost", verdict.cost(result), _cost_shares(result)
    )
    on_time = float((result.lateness <= 0).mean())
    yield Figure("On time or early", percent(on_time), verdict.punctuality_counts(result))
    if promised := advice.promise_count(result):
        missed = len(result._missed_promises)
        detail = f"{missed:,} missed, {advice.worst_miss(plan)}" if missed else "none is missed"
        yield Figure("Promises kept", f"{promised - missed:,} of {promised:,}", detail)
    if workloads:
        yield _mean_load(plan, workloads)
    if isinstance(result, Outcome):
        yield _status(result)
        yield from (_gain(*baseline) for baseline in verdict.baselines(result, plan))


def _multiplier(plan: Plan) -> Figure:
    result = plan.result
    exact = "" if amount(result.k) == number(result.k) else f"{advice.exact_k(result)}; "
    label = f"Multiplier {advice.multiplier_symbol(result)}"
    return Figure(label, amount(result.k), exact + advice.parameters(plan))


def _mean_load(plan: Plan, workloads: Sequence[Workload]) -> Figure:
    mean = sum(workload.load for workload in workloads) / len(workloads)
    end = when(plan.jobs, float(plan.result.completion_times.max()))
    done = "all done" if plan.jobs.start else "all done after" if plan.jobs.unit else "all done at"
    return Figure("Mean load" if len(workloads) > 1 else "Load", percent(mean), f"{done} {end}")


def _cost_shares(result: Result) -> str:
    """Say which shares of the cost come from earliness, lateness and α."""
    shares = {
        "early": float(result.early_weights @ (-result.lateness).clip(min=0)),
        "late": float(result.late_weights @ result.lateness.clip(min=0)),
        "α": result._problem.objective.slope * result.k,
    }
    total = sum(shares.values())
    named = [f"{name} {percent(cost / total)}" for name, cost in shares.items() if cost]
    return ", ".join(named) or "no penalty at all"


def _status(result: Outcome) -> Figure:
    if result.status == "optimal":
        if verdict.is_ranking(result):
            return Figure("Status", "Best candidate", "no candidate costs less")
        detail = f"no {verdict.order_or_plan(result)} of these jobs costs less"
        return Figure("Status", "Proven optimal", detail)
    if result.gap is None or not (bound := verdict.bound(result)):
        return Figure("Status", "Best found", f"not proven; {verdict.stop_reason(result)}")
    return Figure(
        "Status", f"Gap {percent_at_most(result.gap)}", f"{bound}; {verdict.stop_reason(result)}"
    )


def _gain(baseline: str, gain: float | None, cost: float) -> Figure:
    return Figure(f"Cost against {baseline}", verdict.saving(gain), f"which costs {amount(cost)}")
