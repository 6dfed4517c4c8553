"""The parts of the report that only a shop has."""

from collections.abc import Sequence
from dataclasses import dataclass

from duedate.model.plan import Plan
from duedate.output import changes
from duedate.output.loads import Lane, machine_lanes, shows_a_shop
from duedate.output.report.lanes import MOST_DRAWN, LaneChart, Lanes
from duedate.output.report.listing import Column, as_columns
from duedate.output.shop_tables import load_columns, missed_columns

_FIRST_MISSED, _MOST_MISSED = 25, 2000
_FIRST_NEW, _MOST_NEW, _MOST_GONE = 25, 2000, 30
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


@dataclass(frozen=True)
class ChangesView:
    summary: str
    gone: str | None
    new: list[Column]
    also_new: list[Column]
    new_count: int


def changes_view(plan: Plan, *, in_full: bool) -> ChangesView | None:
    """None unless the plan keeps the promises of an earlier one."""
    if not (summary := changes.since_last_plan(plan)):
        return None
    new = changes.new_jobs(plan)
    first, rest = (
        as_columns(changes.new_columns(jobs, plan, _NAME_WIDTH)) if jobs else []
        for jobs in (new[:_FIRST_NEW], new[_FIRST_NEW:_MOST_NEW] if in_full else [])
    )
    return ChangesView(summary, changes.gone(plan, _MOST_GONE), first, rest, len(new))


def shop_view(plan: Plan, *, in_full: bool) -> ShopView | None:
    """None in the paper's case. Only the full view has the parts that unfold."""
    problem = plan.result._problem
    if not shows_a_shop(problem):
        return None
    lanes, missed = machine_lanes(plan.result), plan.result._missed_promises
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
