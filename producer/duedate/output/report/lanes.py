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
from duedate.output.loads import Workload, machine_label, pinned_states
from duedate.output.report.axes import Axis
from duedate.output.report.gantt import TOP, label_room
from duedate.output.report.time_axis import WIDTH, PixelRange, TimeAxis, real_times
from duedate.output.shop_tables import punctualities
from duedate.output.times import due_each, length, when_each
from duedate.output.wording import clipped, counted, percent
from duedate_worker.arrays import Floats

DateKind: TypeAlias = Literal["quoted", "promised", "missed"]

MOST_DRAWN = 10_000
MOST_NAMED = 2000
"""In a plan with more jobs, bars have no labels or tooltips, which keeps the page small."""

_LANES_PER_PAGE = 40
_MOST_TALL_LANES = 8
_THICKEST_BAR = 76
_NAME_CELLS = 20
_CELL_WIDTH = 6.1
"""The width in pixels of one character of a 10 px monospaced font."""
_LINE_HEIGHT = 10
_ROOM_FOR_LOADS, _ROOM_FOR_A_TICK = 116, 18
_MOST_CLOSE_UPS = 24


class BarLabel(NamedTuple):
    """A job's name, written on its bar."""

    x: float
    text: str
    is_upright: bool
    """Whether the text is turned to run upwards, because the bar is too narrow for it."""


class JobBar(NamedTuple):
    """A job's bar in its machine's lane."""

    pieces: list[PixelRange]
    """The parts of the bar. Between them the job pauses, because the shop is closed."""
    kind: DateKind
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
    not_free: list[PixelRange]
    waits: list[PixelRange]
    setups: list[PixelRange]
    running: list[PixelRange]
    frozen: list[PixelRange]
    bars: list[JobBar]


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


class LaneDrawing:
    """Lays out the lanes of a plan, as a whole or in close-ups."""

    def __init__(self, workloads: Sequence[Workload], plan: Plan) -> None:
        self._workloads, self._plan, self._result = workloads, plan, plan.result
        self._names = [clipped(machine_label(each.name), _NAME_CELLS) for each in workloads]
        self._loads = list(map(_load_label, workloads))
        self._states = pinned_states(plan.result._problem)
        self.is_named = len(plan) <= MOST_NAMED
        self._is_tall = self.is_named and len(workloads) <= _MOST_TALL_LANES
        self._end = float(plan.result.completion_times[plan.result.order[:MOST_DRAWN][-1]])
        ids = plan.jobs.ids if self.is_named else ()
        self._labels = [clipped(job, _NAME_CELLS) for job in ids]
        self._label_widths = np.array([_CELL_WIDTH * cell_len(label) + 4 for label in self._labels])
        self._thickness = self._suitable_thickness()

    def whole(self) -> list[LaneChart]:
        """Draw the whole plan, as one chart for each printed page."""
        return self._charts(0.0, self._end)

    def close_ups(self) -> list[tuple[str, list[LaneChart]]]:
        """Draw the plan in titled stretches, so short that most bars have room for a name."""
        if not self.is_named:
            return []
        label_widths = np.where(
            self._label_widths <= self._thickness, _LINE_HEIGHT, self._label_widths
        )
        zoom = float(np.quantile(label_widths / self._bar_widths, 0.8))
        busiest = max(len(workload.jobs) for workload in self._workloads)
        count = math.ceil(min(zoom, busiest / 4, _MOST_CLOSE_UPS))
        edges = np.linspace(0.0, self._end, count + 1).tolist()
        titles = when_each(self._plan.jobs, edges[:-1], begins=True)
        stretches = zip(titles, pairwise(edges), strict=True) if count > 1 else ()
        return [(title, self._charts(low, high)) for title, (low, high) in stretches]

    @cached_property
    def _bar_widths(self) -> Floats:
        """The width of each job's widest piece on the chart of the whole plan."""
        result, widths = self._result, np.full(len(self._plan), 0.1)
        bars = self._axis(0.0, self._end).pieces(result.start_times, result.completion_times)
        widths[list(bars)] = [max(piece.width for piece in bar) for bar in bars.values()]
        return widths

    def _suitable_thickness(self) -> int:
        """Choose the thickness of the bars.

        With few lanes, bars can be thick enough for names to stand upright in narrow ones.
        """
        if self._is_tall:
            cramped = self._label_widths[
                (self._label_widths > self._bar_widths) & (self._label_widths <= _THICKEST_BAR)
            ]
            return max(28, math.ceil(cramped.max(initial=-4.0)) + 4)
        return 13 if len(self._workloads) > _LANES_PER_PAGE // 2 else 20

    def _axis(self, low: float, high: float) -> TimeAxis:
        """Make the axis for a stretch of the plan's time.

        A tall lane has its load under its name and not at the right, which leaves more room for the
        jobs.
        """
        jobs, left, right = self._plan.jobs, label_room(self._names), _ROOM_FOR_LOADS
        if self._is_tall:
            left, right = max(left, 0.85 * label_room(self._loads)), _ROOM_FOR_A_TICK
        (first,) = real_times(jobs, np.array([low]), begins=True).tolist()
        (last,) = real_times(jobs, np.array([high])).tolist()
        return TimeAxis.of(jobs, Axis.covering(first, last, round(left), WIDTH - right))

    def _charts(self, low: float, high: float) -> list[LaneChart]:
        axis, height = self._axis(low, high), self._thickness + min(20, self._thickness - 4)
        rows = [
            self._lane(index, axis, TOP + (index % _LANES_PER_PAGE + 0.5) * height)
            for index in range(len(self._workloads))
        ]
        pages = (rows[at : at + _LANES_PER_PAGE] for at in range(0, len(rows), _LANES_PER_PAGE))
        return [LaneChart(page, axis, self._thickness, height, self._is_tall) for page in pages]

    def _lane(self, index: int, axis: TimeAxis, y: float) -> Lane:
        workload = self._workloads[index]
        starts, ends = (
            self._result.start_times[workload.jobs],
            self._result.completion_times[workload.jobs],
        )
        ready, pinned = starts - workload.setups, workload.jobs[: len(self._states)].tolist()

        def segments(lefts: Floats, rights: Floats) -> list[PixelRange]:
            return list(chain.from_iterable(axis.pieces(lefts, rights).values()))

        def in_state(state: str) -> list[PixelRange]:
            places = [at for at, job in enumerate(pinned) if self._states.get(job) == state]
            return segments(starts[places], ends[places]) if places else []

        visible = axis.pieces(starts, ends)
        bars = [self._bar(int(workload.jobs[place]), pieces) for place, pieces in visible.items()]
        return Lane(
            y=y,
            name=self._names[index],
            load=self._loads[index],
            not_free=segments(np.zeros(1), np.array([workload.free_from])),
            waits=segments(ready - workload.waits, ready),
            setups=segments(ready, starts),
            running=in_state("running"),
            frozen=in_state("frozen"),
            bars=_without_crowded_lateness(bars, axis.x.last + _ROOM_FOR_A_TICK),
        )

    def _bar(self, job: int, pieces: list[PixelRange]) -> JobBar:
        result = self._result
        kind: DateKind = "quoted"
        if not result._problem.objective.quoted[job]:
            kind = "missed" if result.lateness[job] > 0 else "promised"
        if not self.is_named:
            return JobBar(pieces, kind)
        label_width = self._label_widths[job]
        labels = [
            BarLabel(round(x + width / 2, 1), self._labels[job], is_upright=label_width > width)
            for x, width in pieces
            if label_width <= width
            or (label_width <= self._thickness and width >= _LINE_HEIGHT + 2)
        ]
        is_flagged = kind == "missed" and self._thickness >= 2 * _LINE_HEIGHT
        late_by = f"+{length(self._plan.jobs, float(result.lateness[job]))}" if is_flagged else ""
        return JobBar(pieces, kind, labels, self._tooltips[job], late_by)

    @cached_property
    def _tooltips(self) -> list[str]:
        plan, result = self._plan, self._result
        starts = when_each(plan.jobs, result.start_times.tolist(), begins=True)
        ends = when_each(plan.jobs, result.completion_times.tolist())
        due_dates = due_each(plan.jobs, result.due_dates)
        outcomes = punctualities(result.lateness.tolist(), plan)
        quoted = result._problem.objective.quoted
        states = {job: f" ({state})" for job, state in self._states.items()}
        return [
            f"{clipped(name, 80)}{states.get(job, '')}\n{starts[job]} to {ends[job]}\n"
            f"{'quoted' if quoted[job] else 'promised'} for {due_dates[job]}: {outcomes[job]}"
            for job, name in enumerate(plan.jobs.ids)
        ]


def _load_label(workload: Workload) -> str:
    return (
        f"{percent(workload.load)} · {counted(len(workload.jobs), 'job')}"
        if len(workload.jobs)
        else "no jobs"
    )


def _without_crowded_lateness(bars: list[JobBar], edge: float) -> list[JobBar]:
    """Leave out each `late_by` that would run into the next flag, or over the edge."""
    kept = []
    for bar in reversed(bars):
        has_room = bar.pieces[0].x + _CELL_WIDTH * len(bar.late_by) + 14 <= edge
        kept.append(bar if has_room else bar._replace(late_by=""))
        edge = bar.pieces[0].x if bar.kind == "missed" else edge
    return kept[::-1]
