"""The geometry of the shop's chart: a lane for each machine, with its jobs, set-ups and waits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from rich.cells import cell_len

from duedate.model.plan import Plan
from duedate.output.loads import Lane, machine_label
from duedate.output.report.axes import Axis
from duedate.output.report.gantt import TOP, label_room
from duedate.output.report.time_axis import WIDTH, Span, TimeAxis, real_times
from duedate.output.shop_tables import punctualities
from duedate.output.times import length, whens
from duedate.output.wording import clipped, counted, percent
from duedate_worker.arrays import Floats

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
_ROOM_FOR_LOADS, _ROOM_FOR_A_TICK = 116, 18
_MOST_CLOSE_UPS = 24


class Label(NamedTuple):
    x: float
    text: str
    is_upright: bool
    """Whether it runs up the bar."""


class Block(NamedTuple):
    """A job's bar."""

    pieces: list[Span]
    """The job pauses between them."""
    kind: Kind
    labels: Sequence[Label] = ()
    """One for each piece that has room."""
    tip: str = ""
    late_by: str = ""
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
    axis: TimeAxis
    thickness: int
    row_height: int
    is_tall: bool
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
        self._loads = list(map(_load, lanes))
        self.is_named = len(plan) <= MOST_NAMED
        self._is_tall = self.is_named and len(lanes) <= _MOST_TALL_LANES
        self._end = float(plan.result.completion_times[plan.result.order[:MOST_DRAWN][-1]])
        ids = plan.jobs.ids if self.is_named else ()
        self._labels = [clipped(job, _NAME_CELLS) for job in ids]
        self._needs = np.array([_CELL_WIDTH * cell_len(label) + 4 for label in self._labels])
        self._thickness = self._suitable_thickness()

    def whole(self) -> list[LaneChart]:
        """One chart for each printed page."""
        return self._charts(0.0, self._end)

    def close_ups(self) -> list[tuple[str, list[LaneChart]]]:
        """Stretches of time so short that most jobs have room for their names."""
        if not self.is_named:
            return []
        needs = np.where(self._needs <= self._thickness, _LINE_HEIGHT, self._needs)
        zoom = float(np.quantile(needs / self._widths, 0.8))
        busiest = max(len(lane.jobs) for lane in self._lanes)
        count = math.ceil(min(zoom, busiest / 4, _MOST_CLOSE_UPS))
        edges = np.linspace(0.0, self._end, count + 1).tolist()
        titles = whens(self._plan.jobs, edges[:-1], begins=True)
        stretches = zip(titles, pairwise(edges), strict=True) if count > 1 else ()
        return [(title, self._charts(low, high)) for title, (low, high) in stretches]

    @cached_property
    def _widths(self) -> Floats:
        """The room for each job's name on the whole chart."""
        result, widths = self._result, np.full(len(self._plan), 0.1)
        bars = self._axis(0.0, self._end).pieces(result.start_times, result.completion_times)
        widths[list(bars)] = [max(piece.width for piece in bar) for bar in bars.values()]
        return widths

    def _suitable_thickness(self) -> int:
        """A few lanes can be tall enough for names to stand upright in narrow bars."""
        if self._is_tall:
            cramped = self._needs[(self._needs > self._widths) & (self._needs <= _TALLEST)]
            return max(28, math.ceil(cramped.max(initial=-4.0)) + 4)
        return 13 if len(self._lanes) > _LANES_PER_PAGE // 2 else 20

    def _axis(self, low: float, high: float) -> TimeAxis:
        """A tall lane has its load under its name, which leaves more room for the jobs."""
        jobs, left, right = self._plan.jobs, label_room(self._names), _ROOM_FOR_LOADS
        if self._is_tall:
            left, right = max(left, 0.85 * label_room(self._loads)), _ROOM_FOR_A_TICK
        (first,) = real_times(jobs, np.array([low]), begins=True).tolist()
        (last,) = real_times(jobs, np.array([high])).tolist()
        return TimeAxis.of(jobs, Axis.covering(first, last, round(left), WIDTH - right))

    def _charts(self, low: float, high: float) -> list[LaneChart]:
        axis, height = self._axis(low, high), self._thickness + min(20, self._thickness - 4)
        rows = [
            self._row(index, axis, TOP + (index % _LANES_PER_PAGE + 0.5) * height)
            for index in range(len(self._lanes))
        ]
        pages = (rows[at : at + _LANES_PER_PAGE] for at in range(0, len(rows), _LANES_PER_PAGE))
        return [LaneChart(page, axis, self._thickness, height, self._is_tall) for page in pages]

    def _row(self, index: int, axis: TimeAxis, y: float) -> Row:
        lane = self._lanes[index]
        starts, ends = self._result.start_times[lane.jobs], self._result.completion_times[lane.jobs]
        ready = starts - lane.setups

        def spans(lefts: Floats, rights: Floats) -> list[Span]:
            return list(chain.from_iterable(axis.pieces(lefts, rights).values()))

        bars = axis.pieces(starts, ends)
        blocks = [self._block(int(lane.jobs[place]), pieces) for place, pieces in bars.items()]
        return Row(
            y=y,
            name=self._names[index],
            load=self._loads[index],
            not_free=spans(np.zeros(1), np.array([lane.free_from])),
            waits=spans(ready - lane.waits, ready),
            setups=spans(ready, starts),
            blocks=_uncrowded(blocks, axis.x.last + _ROOM_FOR_A_TICK),
        )

    def _block(self, job: int, pieces: list[Span]) -> Block:
        result = self._result
        kind: Kind = "quoted"
        if not result._problem.objective.quoted[job]:
            kind = "missed" if result.lateness[job] > 0 else "promised"
        if not self.is_named:
            return Block(pieces, kind)
        need = self._needs[job]
        labels = [
            Label(round(x + width / 2, 1), self._labels[job], is_upright=need > width)
            for x, width in pieces
            if need <= width or (need <= self._thickness and width >= _LINE_HEIGHT + 2)
        ]
        is_flagged = kind == "missed" and self._thickness >= 2 * _LINE_HEIGHT
        late_by = f"+{length(self._plan.jobs, float(result.lateness[job]))}" if is_flagged else ""
        return Block(pieces, kind, labels, self._tips[job], late_by)

    @cached_property
    def _tips(self) -> list[str]:
        plan, result = self._plan, self._result
        starts = whens(plan.jobs, result.start_times.tolist(), begins=True)
        ends = whens(plan.jobs, result.completion_times.tolist())
        due_dates = whens(plan.jobs, result.due_dates.tolist())
        outcomes = punctualities(result.lateness.tolist(), plan)
        quoted = result._problem.objective.quoted
        return [
            f"{clipped(name, 80)}\n{starts[job]} to {ends[job]}\n"
            f"{'quoted' if quoted[job] else 'promised'} for {due_dates[job]}: {outcomes[job]}"
            for job, name in enumerate(plan.jobs.ids)
        ]


def _load(lane: Lane) -> str:
    return (
        f"{percent(lane.load)} · {counted(len(lane.jobs), 'job')}" if len(lane.jobs) else "no jobs"
    )


def _uncrowded(blocks: list[Block], edge: float) -> list[Block]:
    """Leave out each `late_by` that would run into the next flag, or over the edge."""
    kept = []
    for block in reversed(blocks):
        has_room = block.pieces[0].x + _CELL_WIDTH * len(block.late_by) + 14 <= edge
        kept.append(block if has_room else block._replace(late_by=""))
        edge = block.pieces[0].x if block.kind == "missed" else edge
    return kept[::-1]
