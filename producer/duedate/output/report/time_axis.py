"""The time axis of the charts.

If the plan has a start, the axis shows real time, so the hours when the shop is closed take room.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.units import SECONDS
from duedate.output.report.axes import Axis, Tick, without_overlaps
from duedate.output.report.clock_ticks import clock_ticks
from duedate.output.times import day_seconds
from duedate_worker.arrays import Floats

WIDTH = 968
_THINNEST_BAR = 0.6
_THINNEST_CLOSED = 2.0
"""A closed time of fewer pixels is not shaded. So a long plan shows weekends, but not nights."""


class PixelRange(NamedTuple):
    """A horizontal stretch of a chart, in pixels."""

    x: float
    width: float


@dataclass(frozen=True)
class TimeAxis:
    """An axis that knows the plan's calendar."""

    jobs: Jobs
    x: Axis
    """Its values are those of `real_times`."""
    closed: Floats
    """The closed times that are long enough to see, as rows of start and end."""
    hides_closed: bool
    """Whether some closed times are too short to shade."""

    @classmethod
    def of(cls, jobs: Jobs, x: Axis) -> Self:
        closed = jobs._timeline.closed(x.low, x.high) if jobs._timeline else np.empty((0, 2))
        is_seen = _pixels(closed, x) >= _THINNEST_CLOSED
        return cls(jobs, x, closed[is_seen], hides_closed=not is_seen[1:-1].all())

    @property
    def shades(self) -> list[PixelRange]:
        return [self._segment(*pair) for pair in self.closed.tolist()]

    def pausing(self, down: Floats) -> Self:
        """The axis of one machine, whose bars are also cut where it is down long enough to see."""
        if not len(down):
            return self
        spans = np.column_stack(
            (real_times(self.jobs, down[:, 0], begins=True), real_times(self.jobs, down[:, 1]))
        )
        is_seen = _pixels(spans, self.x) >= _THINNEST_CLOSED
        spans = np.concatenate((self.closed, spans[is_seen]))
        spans = spans[np.argsort(spans[:, 0], kind="stable")]
        begins, ends = spans[:, 0], np.maximum.accumulate(spans[:, 1])
        apart = np.flatnonzero(begins[1:] > ends[:-1])
        begins, ends = np.append(begins[:1], begins[apart + 1]), np.append(ends[apart], ends[-1:])
        return replace(self, closed=np.column_stack((begins, ends)))

    def scale(self) -> tuple[list[Tick], list[Tick]]:
        """The ticks, and the days, months or years to be named above them."""
        timeline = self.jobs._timeline
        if timeline and (found := clock_ticks(self.x, timeline, self.closed)):
            return found
        return without_overlaps(self._lengths(), WIDTH), []

    def pieces(self, starts: Floats, ends: Floats) -> dict[int, list[PixelRange]]:
        """Map the index of each visible interval to its segments, cut where the shop is closed."""
        if not (ends > starts).any():
            return {}
        lefts, rights = real_times(self.jobs, starts, begins=True), real_times(self.jobs, ends)
        seen = np.flatnonzero((ends > starts) & (rights > self.x.low) & (lefts < self.x.high))
        return {at: self.cut(float(lefts[at]), float(rights[at])) for at in seen.tolist()}

    def cut(self, left: float, right: float) -> list[PixelRange]:
        """Return the segments between two real times in which the shop is open.

        There is always at least one, and none is too thin to see.
        """
        left, right = max(left, self.x.low), min(max(left, right), self.x.high)
        first, last = (
            self.closed[:, 1].searchsorted(left, "right"),
            self.closed[:, 0].searchsorted(right),
        )
        edges = [left, *self.closed[first:last].ravel().tolist(), right]
        parts = [pair for pair in zip(edges[::2], edges[1::2], strict=True) if pair[0] < pair[1]]
        return [self._segment(*pair) for pair in parts or [(left, left)]]

    def _segment(self, left: float, right: float) -> PixelRange:
        return PixelRange(self.x(left), max(round(self.x(right) - self.x(left), 1), _THINNEST_BAR))

    def _lengths(self) -> list[Tick]:
        """Label the time since the start, in the largest unit of which the axis has a few."""
        x, units = self.x, list(self._units())
        size, name = next((unit for unit in units if x.high - x.low >= 3 * unit[0]), units[-1])
        scaled = replace(x, low=x.low / size, high=x.high / size)
        step = scaled.round_step(12)
        ticks = scaled.ticks(max(step, 1) if scaled.high - scaled.low >= 3 else step)
        return [tick._replace(label=f"{tick.label} {name}".rstrip()) for tick in ticks]

    def _units(self) -> Iterator[tuple[float, str]]:
        unit, day = self.jobs.unit, day_seconds(self.jobs)
        if self.jobs._timeline:
            unit, day = "seconds", None
        if unit is None or unit == "weeks" or (unit == "days" and not day):
            yield 1, {"weeks": "wk", "days": "d"}.get(unit or "", "")
            return
        seconds = SECONDS | {"days": day or SECONDS["days"]}
        for each, name in ("days", "d"), ("hours", "h"), ("minutes", "min"), ("seconds", "s"):
            yield seconds[each] / seconds[unit], name


def _pixels(spans: Floats, x: Axis) -> Floats:
    return (spans[:, 1] - spans[:, 0]) / (x.high - x.low) * (x.last - x.first)


def real_times(jobs: Jobs, times: Floats, begins: bool = False) -> Floats:
    """Convert working times to seconds since the start. Without a start, they stay as they are."""
    return jobs._timeline.elapsed(times, begins) if jobs._timeline else times
