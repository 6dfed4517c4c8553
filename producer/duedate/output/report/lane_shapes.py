"""The parts of the shop's chart, in pixels. `lanes.py` lays them out for `lanes.html`."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

from duedate.output.report.gantt import TOP
from duedate.output.report.time_axis import WIDTH, PixelRange, TimeAxis

DateKind: TypeAlias = Literal["quoted", "promised", "missed"]


class BarLabel(NamedTuple):
    """A job's name, written on its bar."""

    x: float
    text: str
    is_upright: bool
    """Whether the text is turned to run upwards, because the bar is too narrow for it."""


class JobBar(NamedTuple):
    """An operation's bar in its machine's lane."""

    job: int
    operation: int
    pieces: list[PixelRange]
    """Between these the work pauses, while the shop is closed or the machine is down."""
    kind: DateKind
    has_flag: bool
    """Is this the last operation of a job that misses its promise?"""
    labels: Sequence[BarLabel] = ()
    """The job's name, once for each piece that has room for it."""
    tooltip: str = ""
    late_by: str = ""
    """By how much a promise is missed, if there is room for that beside its flag."""


class Lane(NamedTuple):
    """One machine's row in the chart."""

    y: float
    name: str
    load: str
    is_bottleneck: bool
    not_free: list[PixelRange]
    down: list[PixelRange]
    waits: list[PixelRange]
    setups: list[PixelRange]
    running: list[PixelRange]
    frozen: list[PixelRange]
    bars: list[JobBar]


class Trace(NamedTuple):
    """One job's bars in a chart, each with the height of its lane."""

    job: int
    bars: list[tuple[JobBar, float]]

    @property
    def links(self) -> list[tuple[float, float, float, float]]:
        """The lines from the end of each operation to the start of the next, as x, y, x, y."""
        return [
            (round(sum(bar.pieces[-1]), 1), y, following.pieces[0].x, next_y)
            for (bar, y), (following, next_y) in pairwise(self.bars)
            if following.operation == bar.operation + 1
        ]


@dataclass(frozen=True)
class LaneChart:
    """The lanes that fit one printed page, over one stretch of time."""

    rows: list[Lane]
    axis: TimeAxis
    thickness: int
    row_height: int
    is_tall: bool
    width: int = WIDTH
    top: int = TOP

    @property
    def height(self) -> int:
        return TOP + len(self.rows) * self.row_height + 8

    @property
    def traces(self) -> list[Trace]:
        """The bars job by job, so that pointing at one can bring out all of its job's."""
        by_job: dict[int, list[tuple[JobBar, float]]] = {}
        placed = ((bar, row.y) for row in self.rows for bar in row.bars)
        for bar, y in sorted(placed, key=lambda each: each[0].operation):
            by_job.setdefault(bar.job, []).append((bar, y))
        return [Trace(job, bars) for job, bars in by_job.items()]
