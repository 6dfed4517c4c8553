"""The parts of the report that only a shop has."""

from collections.abc import Sequence
from dataclasses import dataclass

from duedate.model.plan import Plan
from duedate.output import changes
from duedate.output.bottleneck import Bottleneck, bottleneck
from duedate.output.downtime import downtime_summary
from duedate.output.loads import Workload, machine_workloads, shows_a_shop, unit_of_work
from duedate.output.report.lane_shapes import LaneChart
from duedate.output.report.lanes import MOST_DRAWN, LaneDrawing
from duedate.output.report.listing import TableColumn, as_columns
from duedate.output.shop_tables import load_columns, missed_columns
from duedate.output.wording import counted

_FIRST_MISSED, _MOST_MISSED = 25, 2000
_FIRST_NEW, _MOST_NEW, _MOST_GONE = 25, 2000, 30
_NAME_WIDTH = 40


@dataclass(frozen=True)
class ShopView:
    """What the template needs for a shop. A part is empty if the plan has nothing for it."""

    workloads: list[Workload]
    charts: list[LaneChart]
    close_ups: Sequence[tuple[str, list[LaneChart]]]
    is_named: bool
    drawn: str
    """How much the charts have, as "10,000 jobs", if that is not all."""
    bottleneck: Bottleneck | None
    downtime: str
    loads: list[TableColumn]
    missed: list[TableColumn]
    also_missed: list[TableColumn]
    missed_count: int


@dataclass(frozen=True)
class ChangesView:
    """What the template needs to show the changes since an earlier plan."""

    summary: str
    details: list[str]
    new: list[TableColumn]
    also_new: list[TableColumn]
    new_count: int


def changes_view(plan: Plan, *, in_full: bool) -> ChangesView | None:
    """Return None unless the plan keeps the promises of an earlier one.

    A result of `plan` has listed its new orders already, among its dates.
    """
    if not (summary := changes.since_last_plan(plan)):
        return None
    new = [] if plan.result._problem.puts_promises_first else changes.new_jobs(plan)
    first, rest = (
        as_columns(changes.new_columns(jobs, plan, _NAME_WIDTH), jobs) if jobs else []
        for jobs in (new[:_FIRST_NEW], new[_FIRST_NEW:_MOST_NEW] if in_full else [])
    )
    return ChangesView(summary, list(changes.details(plan, _MOST_GONE)), first, rest, len(new))


def shop_view(plan: Plan, *, in_full: bool) -> ShopView | None:
    """Return None if there is no shop to show. Only `in_full` has the collapsible parts."""
    problem = plan.result._problem
    if not shows_a_shop(problem):
        return None
    workloads = machine_workloads(plan.result)
    missed = [] if problem.puts_promises_first else plan.result._missed_promises  # Listed above.
    found = bottleneck(plan, workloads)
    marked = found.centre.machines if found else ()
    drawing = LaneDrawing(workloads, plan, marked) if workloads else None
    is_cut_short = len(problem.operations) > MOST_DRAWN
    return ShopView(
        workloads=workloads,
        charts=drawing.whole() if drawing else [],
        close_ups=drawing.close_ups() if drawing and in_full else (),
        is_named=bool(drawing and drawing.is_named),
        drawn=counted(MOST_DRAWN, unit_of_work(problem)) if is_cut_short else "",
        bottleneck=found,
        downtime=downtime_summary(workloads, plan),
        loads=as_columns(load_columns(workloads, plan, _NAME_WIDTH)) if workloads else [],
        missed=_missed(missed[:_FIRST_MISSED], plan),
        also_missed=_missed(missed[_FIRST_MISSED:_MOST_MISSED], plan) if in_full else [],
        missed_count=len(missed),
    )


def _missed(jobs: list[int], plan: Plan) -> list[TableColumn]:
    return as_columns(missed_columns(jobs, plan, _NAME_WIDTH), jobs) if jobs else []
