"""The geometry of a history's chart: lead time against work, with the rules as lines.

Both scales are logarithmic. That keeps long tails in view, and makes every rule a straight line.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from duedate.model.fitting import Rule
from duedate.model.history import Fitted
from duedate.model.units import SECONDS
from duedate.output import rule
from duedate.output.report.axes import CHARACTER_WIDTH, Axis, Tick, label_width
from duedate.output.report.curves import Point
from duedate_worker.arrays import Bools, Floats

_WIDTH, _HEIGHT = 968, 460
_TOP, _BOTTOM, _RIGHT = 10, 46, 24
_MOST_SINGLE_DOTS = 1000
"""With more jobs, those that fall in one cell of a grid share a dot."""
_GRID_PIXELS = 5
_JOBS_PER_SHADE = (1, 3, 10, 30)
"""At each of these numbers of jobs, a shared dot becomes a shade darker."""
_ROUND_VALUES = {
    1: (3600, 60, 1, 600, 10),
    2: (6 * 3600, 2 * 3600, 1800, 120),
    5: (12 * 3600, 300, 30, 3),
}
"""Leading digits for ticks, the roundest first, each with clock times (in seconds) as round."""


class Dots(NamedTuple):
    """The dots that share a colour and a shade."""

    state: str
    opacity: float
    points: list[Point]


class Scatter(NamedTuple):
    x: Axis
    y: Axis
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    dots: list[Dots]
    is_crowded: bool
    line: list[Point]
    other_rules: list[tuple[str, list[Point]]]
    """The name and the line of each rule that was tried and not chosen."""
    zero_count: int
    """The number of jobs with a lead time of 0, which are drawn on the axis."""
    width: int = _WIDTH
    height: int = _HEIGHT


def scatter(fit: Fitted) -> Scatter:
    jobs, found = fit._history.jobs, fit._comparison
    quotes, leads = fit.k * jobs.work**fit.exponent, jobs.lead_times
    y = _axis(np.append(leads, quotes), _HEIGHT - _BOTTOM, _TOP)
    y_ticks = _ticks(y, fit, is_horizontal=False)
    x = _axis(jobs.work, label_width(y_ticks) + 34, _WIDTH - _RIGHT)
    places = np.column_stack([_pixels(jobs.work, x), _pixels(leads, y)])
    others = [each for each in found.trials if each is not found.chosen]
    return Scatter(
        *(x, y, _ticks(x, fit, is_horizontal=True), y_ticks),
        dots=list(_dots(places, jobs.are_met(quotes))),
        is_crowded=len(jobs) > _MOST_SINGLE_DOTS,
        line=_line(found.recommended, x, y),
        other_rules=[(rule.name(each, fit).lower(), _line(each, x, y)) for each in others],
        zero_count=int((leads == 0).sum()),
    )


def _axis(values: Floats, first: float, last: float) -> Axis:
    logs = np.log10(values[values > 0]) if values.any() else np.zeros(1)
    low, high = float(logs.min()), float(logs.max())
    margin = max(0.03 * (high - low), 0.35 - (high - low) / 2)
    return Axis(low - margin, high + margin, first, last)


def _pixels(values: Floats, axis: Axis) -> Floats:
    with np.errstate(divide="ignore"):
        return np.interp(np.log10(values), (axis.low, axis.high), (axis.first, axis.last))


def _dots(places: Floats, are_met: Bools) -> Iterator[Dots]:
    for state, points in (("early", places[are_met]), ("late", places[~are_met])):
        if len(places) <= _MOST_SINGLE_DOTS:
            yield Dots(state, 0.7, list(map(tuple, points.round(1).tolist())))
            continue
        columns, rows = np.rint(points / _GRID_PIXELS).astype(int).T
        cells, counts = np.unique(columns * _HEIGHT + rows, return_counts=True)
        centres = np.column_stack(np.divmod(cells, _HEIGHT)) * _GRID_PIXELS
        shades = np.digitize(counts, _JOBS_PER_SHADE)
        for shade in np.unique(shades).tolist():
            shaded = list(map(tuple, centres[shades == shade].tolist()))
            yield Dots(state, shade / len(_JOBS_PER_SHADE), shaded)


def _line(drawn: Rule, x: Axis, y: Axis) -> list[Point]:
    """Return the ends of the part of a rule's line that lies inside the chart."""
    if not drawn.k:
        return [(x.first, y.first), (x.last, y.first)]
    level, slope, ends = math.log10(drawn.k), drawn.exponent, [x.low, x.high]
    if slope:
        left, right = sorted((edge - level) / slope for edge in (y.low, y.high))
        ends = [max(x.low, left), min(x.high, right)]
    return [(x(end), y(level + slope * end)) for end in ends] if ends[0] < ends[1] else []


def _ticks(axis: Axis, fit: Fitted, *, is_horizontal: bool) -> list[Tick]:
    """Choose ticks whose labels do not overlap, preferring the roundest values."""
    ticks: list[Tick] = []

    def half_width(tick: Tick) -> float:
        return CHARACTER_WIDTH * len(tick.label) / 2 + 16 if is_horizontal else 15

    for value in _round_values(axis, fit):
        tick = Tick(axis(math.log10(value)), rule.length(value, fit))
        is_inside = axis.low <= math.log10(value) <= axis.high
        if is_inside and all(
            abs(tick.at - old.at) >= half_width(tick) + half_width(old) for old in ticks
        ):
            ticks.append(tick)
    return sorted(ticks)


def _round_values(axis: Axis, fit: Fitted) -> Iterator[float]:
    """Yield the values that could have a tick, the roundest first.

    If the unit is shorter than a day, they are round numbers of days (of hours, in working time),
    and round parts of one.
    """
    unit = SECONDS[fit.unit or "days"]
    whole = SECONDS["hours" if fit._history.is_working_time else "days"]
    is_clock = unit < SECONDS["days"] and axis.high + math.log10(unit) > 1
    least, scale = (0, whole / unit) if is_clock else (-300, 1.0)
    powers = range(max(least, math.floor(axis.low) - 5), min(300, math.ceil(axis.high) + 1))
    for factor, parts in _ROUND_VALUES.items():
        yield from (factor * 10.0**power * scale for power in powers)
        yield from (seconds / unit for seconds in parts if is_clock and seconds <= whole)
