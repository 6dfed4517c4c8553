"""The geometry of the shop's chart: a lane for each machine, with its work and downtime."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import chain, pairwise

import numpy as np
from rich.cells import cell_len

from duedate.model.plan import Plan
from duedate.output.loads import Workload, machine_label, pinned_states
from duedate.output.operations import ShownOperations
from duedate.output.report.axes import Axis
from duedate.output.report.gantt import TOP, label_room
from duedate.output.report.lane_shapes import BarLabel, DateKind, JobBar, Lane, LaneChart
from duedate.output.report.time_axis import WIDTH, PixelRange, TimeAxis, real_times
from duedate.output.report.tooltips import tooltips
from duedate.output.times import length, when_each
from duedate.output.wording import clipped, counted, percent
from duedate_worker.arrays import Floats

MOST_DRAWN = 10_000
MOST_NAMED, MOST_FOLLOWED = 2000, 5000
"""With more jobs or operations, bars have no labels or tooltips, which keeps the page small."""

_LANES_PER_PAGE, _ROUTED_LANES_PER_PAGE = 40, 56
"""A job is followed within one chart, so with routings a chart fills its page."""
_MOST_PERIODS = 250
"""Of more periods of downtime in one lane, only the longest are drawn."""
_MOST_TALL_LANES = 8
_THICKEST_BAR = 76
_NAME_CELLS = 20
_CELL_WIDTH = 6.1
"""The width in pixels of one character of a 10 px monospaced font."""
_LINE_HEIGHT = 10
_ROOM_FOR_LOADS, _ROOM_FOR_A_TICK = 116, 18
_MOST_CLOSE_UPS = 24


class LaneDrawing:
    """Lays out the lanes of a plan, as a whole or in close-ups."""

    def __init__(
        self, workloads: Sequence[Workload], plan: Plan, bottleneck: Sequence[int] = ()
    ) -> None:
        self._workloads, self._plan, self._result = workloads, plan, plan.result
        self._operations = operations = ShownOperations(plan)
        self._bottleneck = bottleneck
        self._names = [clipped(machine_label(each.name), _NAME_CELLS) for each in workloads]
        self._loads = [_load_label(each, operations.are_routed) for each in workloads]
        self._states = pinned_states(plan.result._problem)
        self.is_named = len(plan) <= MOST_NAMED and len(operations) <= MOST_FOLLOWED
        self._is_tall = self.is_named and len(workloads) <= _MOST_TALL_LANES
        self._end = float(np.sort(operations.ends)[:MOST_DRAWN][-1])
        named = range(len(operations) if self.is_named else 0)
        self._labels = [clipped(operations.job_id(each), _NAME_CELLS) for each in named]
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
        busiest = max(len(workload.operations) for workload in self._workloads)
        if self._operations.are_routed:  # Its lanes have gaps, so their bars are narrower.
            busiest = max(busiest, len(self._operations) // 10)
        count = math.ceil(min(zoom, busiest / 4, _MOST_CLOSE_UPS))
        edges = np.linspace(0.0, self._end, count + 1).tolist()
        titles = when_each(self._plan.jobs, edges[:-1], begins=True)
        stretches = zip(titles, pairwise(edges), strict=True) if count > 1 else ()
        return [(title, self._charts(low, high)) for title, (low, high) in stretches]

    @cached_property
    def _bar_widths(self) -> Floats:
        """The width of each operation's widest piece on the chart of the whole plan."""
        operations, widths = self._operations, np.full(len(self._operations), 0.1)
        axis = self._axis(0.0, self._end)
        for workload in self._workloads:
            listed, own_axis = workload.operations, axis.pausing(_down(workload, 0.0, self._end))
            bars = own_axis.pieces(operations.starts[listed], operations.ends[listed])
            widths[listed[list(bars)]] = [max(each.width for each in bar) for bar in bars.values()]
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
        per_page = _ROUTED_LANES_PER_PAGE if self._operations.are_routed else _LANES_PER_PAGE
        rows = [
            self._lane(index, axis, _down(each, low, high), TOP + (index % per_page + 0.5) * height)
            for index, each in enumerate(self._workloads)
        ]
        pages = (rows[at : at + per_page] for at in range(0, len(rows), per_page))
        return [LaneChart(page, axis, self._thickness, height, self._is_tall) for page in pages]

    def _lane(self, index: int, shop_axis: TimeAxis, down: Floats, y: float) -> Lane:
        workload, axis = self._workloads[index], shop_axis.pausing(down)
        listed, pinned = workload.operations, workload.operations[: len(self._states)].tolist()
        starts, ends = self._operations.starts[listed], self._operations.ends[listed]
        ready = self._setup_starts[index]
        idle_from = np.where(workload.waits > 0, np.append(workload.free_from, ends)[:-1], ready)

        def segments(lefts: Floats, rights: Floats, on: TimeAxis = axis) -> list[PixelRange]:
            return list(chain.from_iterable(on.pieces(lefts, rights).values()))

        def in_state(state: str) -> list[PixelRange]:
            places = [at for at, each in enumerate(pinned) if self._states.get(each) == state]
            return segments(starts[places], ends[places]) if places else []

        visible = axis.pieces(starts, ends)
        bars = [self._bar(int(listed[place]), pieces) for place, pieces in visible.items()]
        return Lane(
            y=y,
            name=self._names[index],
            load=self._loads[index],
            is_bottleneck=index in self._bottleneck,
            not_free=segments(np.zeros(1), np.array([workload.free_from])),
            down=segments(down[:, 0], down[:, 1], shop_axis),
            waits=segments(idle_from, ready),
            setups=segments(ready, starts),
            running=in_state("running"),
            frozen=in_state("frozen"),
            bars=_without_crowded_lateness(bars, axis.x.last + _ROOM_FOR_A_TICK),
        )

    @cached_property
    def _setup_starts(self) -> list[Floats]:
        """By machine: when each set-up starts, if it is done just before its operation."""
        downtime, by_machine = self._result._problem.shop.downtime, []
        for machine, workload in enumerate(self._workloads):
            starts, setups = self._operations.starts[workload.operations], workload.setups
            by_machine.append(ready := starts - setups)
            if downtime:
                for place in np.flatnonzero(setups).tolist():
                    ready[place] = downtime.start_for(machine, starts[place], setups[place])
        return by_machine

    def _bar(self, operation: int, pieces: list[PixelRange]) -> JobBar:
        result, job = self._result, self._operations.jobs.item(operation)
        kind: DateKind = "quoted"
        if not result._problem.objective.quoted[job]:
            kind = "missed" if result.lateness[job] > 0 else "promised"
        has_flag = kind == "missed" and self._operations.is_last(operation)
        bar = JobBar(job, operation, pieces, kind, has_flag)
        if not self.is_named:
            return bar
        label_width = self._label_widths[operation]
        labels = [
            BarLabel(
                round(x + width / 2, 1), self._labels[operation], is_upright=label_width > width
            )
            for x, width in pieces
            if label_width <= width
            or (label_width <= self._thickness and width >= _LINE_HEIGHT + 2)
        ]
        has_room = has_flag and self._thickness >= 2 * _LINE_HEIGHT
        late_by = f"+{length(self._plan.jobs, float(result.lateness[job]))}" if has_room else ""
        return bar._replace(labels=labels, tooltip=self._tooltips[operation], late_by=late_by)

    @cached_property
    def _tooltips(self) -> list[str]:
        return tooltips(self._operations, self._plan)


def _down(workload: Workload, low: float, high: float) -> Floats:
    """The machine's periods of downtime within a stretch of time, as far as they are drawn."""
    periods = workload.periods_down.clip(low, high)
    lengths = periods[:, 1] - periods[:, 0]
    longest = np.argsort(-lengths, kind="stable")[: min(np.count_nonzero(lengths), _MOST_PERIODS)]
    return periods[np.sort(longest)]


def _load_label(workload: Workload, is_routed: bool) -> str:
    work = counted(len(workload.operations), "op" if is_routed else "job")
    return f"{percent(workload.load)} · {work}" if len(workload.operations) else "no jobs"


def _without_crowded_lateness(bars: list[JobBar], edge: float) -> list[JobBar]:
    """Leave out each `late_by` that would run into the next flag, or over the edge."""
    kept = []
    for bar in reversed(bars):
        has_room = bar.pieces[0].x + _CELL_WIDTH * len(bar.late_by) + 14 <= edge
        kept.append(bar if has_room else bar._replace(late_by=""))
        edge = bar.pieces[0].x if bar.has_flag else edge
    return kept[::-1]
