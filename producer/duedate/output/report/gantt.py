"""The geometry of the Gantt chart: a row for each job, with its bar and its due date."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from rich.cells import cell_len

from duedate.model.jobs import Jobs
from duedate.model.plan import PlanRow
from duedate.model.units import SECONDS
from duedate.output.report.axes import CHARACTER_WIDTH, Axis, Tick, side_by_side
from duedate.output.wording import clipped, column_format, punctuality

State: TypeAlias = Literal["early", "on-time", "late"]

MOST_LABELLED = 60
"""So many named rows fit one printed page."""

WIDTH = 968
TOP, _BOTTOM = 38, 8
_OVERVIEW_HEIGHT = 520
_LABEL_CELLS = 26
_LABEL_SPACING = 40
"""Between the row numbers of an overview."""
_MARGIN = 16
_REACH = 0.6
"""How far the axis stretches beyond the bars to take in due dates, as a share of their span."""


class Bar(NamedTuple):
    y: float
    start: float
    end: float
    due: float
    off_chart: Literal["", "before", "after"]
    """Where the due date lies if the axis does not reach it."""
    state: State
    label: str
    remark: str
    position: int


@dataclass(frozen=True)
class Gantt:
    bars: list[Bar]
    x: Axis
    ticks: list[Tick]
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


def gantt(rows: Sequence[PlanRow], jobs: Jobs) -> Gantt:
    labelled = len(rows) <= MOST_LABELLED
    if labelled:
        height = 28.0 if len(rows) <= 12 else 22.0 if len(rows) <= 25 else 16.0
        write = column_format(np.array([row.lateness for row in rows]))
        labels = [clipped(row.id, _LABEL_CELLS) for row in rows]
        remarks = [punctuality(row.lateness, write) for row in rows]
    else:
        height = _OVERVIEW_HEIGHT / len(rows)
        labels, remarks = _row_numbers(rows, height), [""] * len(rows)
    x = Axis.covering(*_time_span(rows), label_room(labels), WIDTH - label_room(remarks))
    bars = [
        _bar(row, x, TOP + (index + 0.5) * height, labels[index], remarks[index])
        for index, row in enumerate(rows)
    ]
    return Gantt(bars, x, time_ticks(x, jobs), height, labelled)


def _bar(row: PlanRow, x: Axis, y: float, label: str, remark: str) -> Bar:
    return Bar(
        y=round(y, 2),
        start=x(row.start_time),
        end=x(row.completion_time),
        due=x(row.due_date),
        off_chart="before" if row.due_date < x.low else "after" if row.due_date > x.high else "",
        state=state(row),
        label=label,
        remark=remark,
        position=row.position,
    )


def _time_span(rows: Sequence[PlanRow]) -> tuple[float, float]:
    """Cover the bars, and the due dates as far as that leaves the bars wide enough to see."""
    first, last = min(row.start_time for row in rows), max(row.completion_time for row in rows)
    reach = _REACH * (last - first)
    due_dates = [row.due_date for row in rows]
    earliest, latest = min(first, *due_dates), max(last, *due_dates)
    return max(earliest, first - reach), min(latest, last + reach)


def _row_numbers(rows: Sequence[PlanRow], height: float) -> list[str]:
    """Number the first row and then evenly spaced ones, leaving the rest blank."""
    every = next(step for step in (5, 10, 20, 50, 100, 200) if step * height >= _LABEL_SPACING)
    return [
        f"#{row.position:,}" if count == 1 or count % every == 0 else ""
        for count, row in enumerate(rows, 1)
    ]


def label_room(labels: list[str]) -> float:
    return round(CHARACTER_WIDTH * max(map(cell_len, labels)) + _MARGIN)


def time_ticks(x: Axis, jobs: Jobs) -> list[Tick]:
    ticks = []
    if jobs.start and jobs.unit:
        ticks = x.calendar_ticks(jobs.start, timedelta(seconds=SECONDS[jobs.unit]), most=12)
    return side_by_side(ticks or x.ticks(x.round_step(12)), WIDTH)
