"""The headline figures at the top of the report."""

from typing import NamedTuple

from duedate.model.results import Outcome, Schedule
from duedate.output import wording
from duedate.output.wording import number, percent


class Figure(NamedTuple):
    label: str
    value: str
    detail: str


def headline_figures(result: Schedule) -> list[Figure]:
    on_time = float((result.lateness <= 0).mean())
    figures = [
        Figure("Multiplier k*", number(result.k), wording.parameters(result)),
        Figure("Cost", number(result.cost), _cost_shares(result)),
        Figure("On time or early", percent(on_time), wording.tally(result)),
    ]
    if isinstance(result, Outcome):
        figures += [
            _status(result),
            _gain("the file's order", result.gain_over_input_order, result.input_order_cost),
            _gain("shortest-first", result.gain_over_shortest_first, result.shortest_first_cost),
        ]
    return figures


def _cost_shares(result: Schedule) -> str:
    shares = {
        "earliness": float(result.early_weights @ (-result.lateness).clip(min=0)),
        "lateness": float(result.late_weights @ result.lateness.clip(min=0)),
        "α": len(result.lateness) * result.alpha * result.k,
    }
    total = sum(shares.values())
    named = [f"{name} {percent(cost / total)}" for name, cost in shares.items() if cost]
    return ", ".join(named) or "no penalty at all"


def _status(result: Outcome) -> Figure:
    if result.status == "optimal":
        if wording.is_ranking(result):
            return Figure("Status", "Best candidate", "no candidate costs less")
        return Figure("Status", "Proven optimal", "no order of these jobs costs less")
    if result.lower_bound is None or result.gap is None:
        return Figure("Status", "Best found", f"not proven; {wording.stop(result)}")
    detail = f"no order costs less than {number(result.lower_bound)}; {wording.stop(result)}"
    return Figure("Status", f"Gap {percent(result.gap)}", detail)


def _gain(baseline: str, gain: float | None, cost: float) -> Figure:
    return Figure(f"Cost against {baseline}", wording.saving(gain), f"which costs {number(cost)}")
