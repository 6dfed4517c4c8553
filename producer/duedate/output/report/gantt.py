"""The geometry of the Gantt chart: a row for each job, with its bar and its due date."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from rich.cells import cell_len

from duedate.model.jobs import Jobs
from duedate.model.plan import Plan, PlanRow
from duedate.output.loads import machine_workloads
from duedate.output.operations import ShownOperations
from duedate.output.report.axes import CHARACTER_WIDTH, Axis
from duedate.output.report.time_axis import WIDTH, PixelRange, TimeAxis, real_times
from duedate.output.shop_tables import punctualities
from duedate.output.wording import clipped

State: TypeAlias = Literal["early", "on-time", "late"]

MOST_LABELLED = 60
"""The number of named rows that fit one printed page."""

TOP, _BOTTOM = 38, 8
_OVERVIEW_HEIGHT = 520
_LABEL_CELLS = 26
_LABEL_SPACING = 40
"""The least distance in pixels between the row numbers of an overview."""
_MARGIN = 16
_MOST_STRETCH = 0.6
"""How far the axis stretches beyond the bars to take in due dates, as a share of their span."""


class _RealTimes(NamedTuple):
    start: float
    end: float
    due: float


class Bar(NamedTuple):
    """A job's row in the Gantt chart. Its positions are in pixels."""

    y: float
    start: float
    end: float
    due: float
    pieces: list[PixelRange]
    """The parts of the bar. Between them the job pauses, or waits for its next operation."""
    off_chart: Literal["", "before", "after"]
    """Where the due date lies if the axis does not stretch it."""
    state: State
    label: str
    remark: str
    position: int


@dataclass(frozen=True)
class Gantt:
    bars: list[Bar]
    axis: TimeAxis
    row_height: float
    labelled: bool
    """False for an overview, whose rows are too thin to name."""
    width: int = WIDTH
    top: int = TOP

    @property
    def height(self) -> int:
        return round(TOP + len(self.bars) * self.row_height + _BOTTOM)


def state(row: PlanRow) -> State:
    return "late" if row.lateness > 0 else "early" if row.lateness < 0 else "on-time"


def gantt(rows: Sequence[PlanRow], plan: Plan) -> Gantt:
    labelled = len(rows) <= MOST_LABELLED
    if labelled:
        height = 28.0 if len(rows) <= 12 else 22.0 if len(rows) <= 25 else 16.0
        labels = [clipped(row.id, _LABEL_CELLS) for row in rows]
        remarks = punctualities([row.lateness for row in rows], plan)
    else:
        height = _OVERVIEW_HEIGHT / len(rows)
        labels, remarks = _row_numbers(rows, height), [""] * len(rows)
    times = _real_times(rows, plan.jobs)
    low, high = _time_span(rows, times, plan.jobs)
    x = Axis.covering(low, high, label_room(labels), WIDTH - label_room(remarks))
    axis = TimeAxis.of(plan.jobs, x)
    bars = [
        _bar(row, times[index], axis, TOP + (index + 0.5) * height, labels[index], remarks[index])
        for index, row in enumerate(rows)
    ]
    if labelled and plan.result._problem.is_job_shop and plan.result._schedule:
        bars = list(_by_operation(bars, axis, plan))
    return Gantt(bars, axis, height, labelled)


def _by_operation(bars: list[Bar], axis: TimeAxis, plan: Plan) -> Iterator[Bar]:
    """Cut each bar down to the times at which its job is worked on."""
    operations, workloads = ShownOperations(plan), machine_workloads(plan.result)
    starts = real_times(plan.jobs, operations.starts, begins=True).tolist()
    ends = real_times(plan.jobs, operations.ends).tolist()
    axes = [axis.pausing(each.periods_down) for each in workloads]
    for bar in bars:
        route = operations.of_job(int(plan.result.order[bar.position - 1]))
        cuts = (axes[operations.machines[each]].cut(starts[each], ends[each]) for each in route)
        after_last_wait = [PixelRange(bar.end, 0.0)] if operations.routings.waits[route[-1]] else []
        yield bar._replace(pieces=[*chain.from_iterable(cuts), *after_last_wait])


def _real_times(rows: Sequence[PlanRow], jobs: Jobs) -> list[_RealTimes]:
    starts = real_times(jobs, np.array([row.start_time for row in rows]), begins=True)
    ends = real_times(jobs, np.array([row.completion_time for row in rows]))
    due_dates = real_times(jobs, np.array([row.due_date for row in rows]))
    return list(map(_RealTimes, starts.tolist(), ends.tolist(), due_dates.tolist()))


def _bar(row: PlanRow, times: _RealTimes, axis: TimeAxis, y: float, label: str, remark: str) -> Bar:
    x = axis.x
    return Bar(
        y=round(y, 2),
        start=x(times.start),
        end=x(times.end),
        due=x(times.due),
        pieces=axis.cut(times.start, times.end),
        off_chart="before" if times.due < x.low else "after" if times.due > x.high else "",
        state=state(row),
        label=label,
        remark=remark,
        position=row.position,
    )


def _time_span(rows: Sequence[PlanRow], times: list[_RealTimes], jobs: Jobs) -> tuple[float, float]:
    """Cover the bars, and the due dates as far as that leaves the bars wide enough to see."""
    first, last = min(row.start_time for row in rows), max(row.completion_time for row in rows)
    stretch = _MOST_STRETCH * (last - first)
    due_dates = [row.due_date for row in rows]
    ends = np.clip([min(due_dates), max(due_dates)], first - stretch, last + stretch)
    earliest, latest = real_times(jobs, ends).tolist()
    return min(earliest, *(each.start for each in times)), max(
        latest, *(each.end for each in times)
    )


def _row_numbers(rows: Sequence[PlanRow], height: float) -> list[str]:
    """Number the first row and then evenly spaced ones, leaving the rest blank."""
    every = next(step for step in (5, 10, 20, 50, 100, 200) if step * height >= _LABEL_SPACING)
    return [
        f"#{row.position:,}" if count == 1 or count % every == 0 else ""
        for count, row in enumerate(rows, 1)
    ]


def label_room(labels: list[str]) -> float:
    """Return the pixels that the longest of the labels needs, with a margin."""
    return round(CHARACTER_WIDTH * max(map(cell_len, labels)) + _MARGIN)
