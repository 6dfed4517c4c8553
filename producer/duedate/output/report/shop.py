"""The parts of the report that only a shop has."""

from collections.abc import Sequence
from dataclasses import dataclass

from duedate.model.plan import Plan
from duedate.output.advice import missed_promises
from duedate.output.loads import Lane, machine_lanes
from duedate.output.report.lanes import MOST_DRAWN, LaneChart, Lanes
from duedate.output.report.listing import Column, as_columns
from duedate.output.shop_tables import load_columns, missed_columns

_FIRST_MISSED, _MOST_MISSED = 25, 2000
_NAME_WIDTH = 40


@dataclass(frozen=True)
class ShopView:
    """A part is empty if the plan has nothing for it."""

    lanes: list[Lane]
    charts: list[LaneChart]
    close_ups: Sequence[tuple[str, list[LaneChart]]]
    is_named: bool
    drawn: int
    loads: list[Column]
    missed: list[Column]
    also_missed: list[Column]
    missed_count: int


def shop_view(plan: Plan, *, in_full: bool) -> ShopView | None:
    """None in the paper's case. Only the full view has the parts that unfold."""
    problem = plan.result._problem
    if not problem.is_shop:
        return None
    lanes, missed = machine_lanes(plan.result), missed_promises(plan.result)
    drawing = Lanes(lanes, plan) if lanes else None
    return ShopView(
        lanes=lanes,
        charts=drawing.whole() if drawing else [],
        close_ups=drawing.close_ups() if drawing and in_full else (),
        is_named=bool(drawing and drawing.is_named),
        drawn=min(len(plan), MOST_DRAWN),
        loads=as_columns(load_columns(lanes, plan, _NAME_WIDTH)) if lanes else [],
        missed=_missed(missed[:_FIRST_MISSED], plan),
        also_missed=_missed(missed[_FIRST_MISSED:_MOST_MISSED], plan) if in_full else [],
        missed_count=len(missed),
    )


def _missed(jobs: list[int], plan: Plan) -> list[Column]:
    return as_columns(missed_columns(jobs, plan, _NAME_WIDTH)) if jobs else []
