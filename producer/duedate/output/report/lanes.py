"""The geometry of the shop's chart: a lane for each machine, with its jobs, set-ups and waits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from rich.cells import cell_len

from duedate.model.plan import Plan
from duedate.output.loads import Lane, machine_label
from duedate.output.report.axes import Axis, Tick
from duedate.output.report.gantt import TOP, WIDTH, label_room, time_ticks
from duedate.output.wording import clipped, counted, number, punctuality, when
from duedate_worker.maths.arrays import Floats

Kind: TypeAlias = Literal["quoted", "promised", "missed"]

MOST_DRAWN = 10_000
MOST_NAMED = 2000
"""In a larger plan the bars are bare, which keeps the page small."""

_LANES_PER_PAGE = 40
_MOST_TALL_LANES = 8
_TALLEST = 76
_NAME_CELLS = 20
_CELL_WIDTH = 6.1
"""Of a 10 px monospaced font."""
_LINE_HEIGHT = 10
_ROOM_FOR_LOADS = 116
_ROOM_FOR_LATENESS = 44
_MOST_CLOSE_UPS = 24


class Span(NamedTuple):
    x: float
    width: float


class Block(NamedTuple):
    """A job's bar."""

    x: float
    width: float
    kind: Kind
    label: str
    """Empty if there is no room for it."""
    is_upright: bool
    """Whether the label runs up the bar."""
    tip: str
    late_by: str
    """For a missed promise, if there is room beside its flag."""


class Row(NamedTuple):
    y: float
    name: str
    load: str
    not_free: list[Span]
    waits: list[Span]
    setups: list[Span]
    blocks: list[Block]


@dataclass(frozen=True)
class LaneChart:
    rows: list[Row]
    x: Axis
    ticks: list[Tick]
    thickness: int
    row_height: int
    width: int = WIDTH
    top: int = TOP

    @property
    def height(self) -> int:
        return TOP + len(self.rows) * self.row_height + 8


class Lanes:
    """Draws any stretch of a plan's time."""

    def __init__(self, lanes: Sequence[Lane], plan: Plan) -> None:
        self._lanes, self._plan, self._result = lanes, plan, plan.result
        self._names = [clipped(machine_label(lane.name), _NAME_CELLS) for lane in lanes]
        self._left = label_room(self._names)
        self.is_named = len(plan) <= MOST_NAMED
        self._end = float(plan.result.completion_times[plan.result.order[:MOST_DRAWN][-1]])
        ids = plan.jobs.ids if self.is_named else ()
        self._labels = [clipped(job, _NAME_CELLS) for job in ids]
        self._needs = np.array([_CELL_WIDTH * cell_len(label) + 6 for label in self._labels])
        self._thickness = self._suitable_thickness()

    def whole(self) -> list[LaneChart]:
        """One chart for each printed page."""
        return self._charts(0.0, self._end)

    def close_ups(self) -> list[tuple[str, list[LaneChart]]]:
        """Stretches of time so short that most jobs have room for their names."""
        if not self.is_named:
            return []
        needs = np.where(self._needs <= self._thickness, _LINE_HEIGHT, self._needs)
        zoom = float(np.quantile(needs / self._widths(), 0.8))
        busiest = max(len(lane.jobs) for lane in self._lanes)
        count = math.ceil(min(zoom, busiest / 4, _MOST_CLOSE_UPS))
        edges = np.linspace(0.0, self._end, count + 1).tolist()
        stretches = pairwise(edges) if count > 1 else ()
        return [(when(self._plan, low), self._charts(low, high)) for low, high in stretches]

    def _widths(self) -> Floats:
        pixels = WIDTH - _ROOM_FOR_LOADS - self._left
        return np.maximum(self._result._durations / (self._end or 1.0) * pixels, 0.1)

    def _suitable_thickness(self) -> int:
        """A few lanes can be tall enough for names to stand upright in narrow bars."""
        if len(self._lanes) > _LANES_PER_PAGE // 2:
            return 13
        if self.is_named and len(self._lanes) <= _MOST_TALL_LANES:
            cramped = self._needs[(self._needs > self._widths()) & (self._needs <= _TALLEST)]
            return max(28, math.ceil(cramped.max(initial=0.0)))
        return 20

    def _charts(self, low: float, high: float) -> list[LaneChart]:
        x = Axis.covering(low, high, self._left, WIDTH - _ROOM_FOR_LOADS)
        height, ticks = (
            self._thickness + min(16, self._thickness - 4),
            time_ticks(x, self._plan.jobs),
        )
        rows = [
            self._row(index, x, TOP + (index % _LANES_PER_PAGE + 0.5) * height)
            for index in range(len(self._lanes))
        ]
        return [
            LaneChart(rows[first : first + _LANES_PER_PAGE], x, ticks, self._thickness, height)
            for first in range(0, len(rows), _LANES_PER_PAGE)
        ]

    def _row(self, index: int, x: Axis, y: float) -> Row:
        lane = self._lanes[index]
        starts, ends = self._result.start_times[lane.jobs], self._result.completion_times[lane.jobs]
        ready = starts - lane.setups
        return Row(
            y=y,
            name=self._names[index],
            load=f"{lane.load:.0%} · {counted(len(lane.jobs), 'job')}" if len(ends) else "no jobs",
            not_free=list(_spans(x, np.zeros(1), np.array([lane.free_from])).values()),
            waits=list(_spans(x, ready - lane.waits, ready).values()),
            setups=list(_spans(x, ready, starts).values()),
            blocks=[
                self._block(int(lane.jobs[place]), span)
                for place, span in _spans(x, starts, ends).items()
            ],
        )

    def _block(self, job: int, span: Span) -> Block:
        result = self._result
        kind: Kind = "quoted"
        if not result._problem.quoted[job]:
            kind = "missed" if result.lateness[job] > 0 else "promised"
        if not self.is_named:
            return Block(*span, kind, "", False, "", "")
        fits = self._needs[job] <= span.width
        is_upright = not fits and self._needs[job] <= self._thickness and span.width >= _LINE_HEIGHT
        label = self._labels[job] if fits or is_upright else ""
        has_room = span.width >= _ROOM_FOR_LATENESS and self._thickness >= 2 * _LINE_HEIGHT
        late_by = f"+{number(result.lateness[job], 3)}" if kind == "missed" and has_room else ""
        return Block(*span, kind, label, is_upright, "\n".join(self._tip(job, kind)), late_by)

    def _tip(self, job: int, kind: Kind) -> Iterator[str]:
        plan, result = self._plan, self._result
        times = (result.start_times, result.completion_times, result.due_dates)
        start, end, due = (when(plan, float(each[job])) for each in times)
        outcome = punctuality(float(result.lateness[job]), lambda time: number(time, 4))
        yield clipped(plan.jobs.ids[job], 80)
        yield f"{start} to {end}"
        yield f"{'quoted' if kind == 'quoted' else 'promised'} for {due}: {outcome}"


def _spans(x: Axis, starts: Floats, ends: Floats) -> dict[int, Span]:
    """The pixels of those stretches that the axis reaches, by position. None is too thin to see."""
    places = np.flatnonzero((ends > starts) & (ends > x.low) & (starts < x.high)).tolist()
    edges = {place: (x(float(starts[place])), x(float(ends[place]))) for place in places}
    return {at: Span(left, max(round(right - left, 1), 0.6)) for at, (left, right) in edges.items()}
