"""Ticks by the wall clock: hours under their days, days under months, or months under years."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from duedate.model.timeline import Timeline
from duedate.output.report.axes import CHARACTER_WIDTH, Axis, Tick
from duedate_worker.arrays import Floats

_MONDAY = datetime(2001, 1, 1)
_DAY, _MONTH = timedelta(days=1), timedelta(days=30)

Step = timedelta | int
"""The distance between ticks. An integer is a number of months."""


class _Scale(NamedTuple):
    """One way to label the axis: the steps that it suits, and the formats of its texts."""

    steps: list[Step]
    label: str
    room: float
    """The pixels that a tick needs."""
    period: Step | None = None
    """What a heading above the ticks spans: a day, a month or a year."""
    heading: str = ""


_SCALES = (
    _Scale(
        [timedelta(minutes=count) for count in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)],
        "{0:%H:%M}",
        38,
        _DAY,
        "{0:%a} {0.day} {0:%b}",
    ),
    _Scale([_DAY, 7 * _DAY, 14 * _DAY], "{0:%a} {0.day}", 44, 1, "{0:%b} {0.year}"),
    _Scale([1, 3, 6], "{0:%b}", 38, 12, "{0.year}"),
    _Scale([12 * years for years in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)], "{0.year}", 44),
)


def clock_ticks(
    x: Axis, timeline: Timeline, closed: Floats
) -> tuple[list[Tick], list[Tick]] | None:
    """Return ticks and their headings for an axis of seconds since the start.

    A tick without a label divides two headings. The result is None if no step suits the axis.
    """
    per_second = (x.last - x.first) / (x.high - x.low)
    steps = ((scale, step) for scale in _SCALES for step in scale.steps)
    fitting = (pair for pair in steps if _seconds(pair[1]) * per_second >= pair[0].room)
    scale, step = next(fitting, (None, 0))
    if scale is None or x.high - x.low < 2 * _seconds(step):
        return None
    try:
        marks = list(_marks(x, timeline, step))
        periods = list(_marks(x, timeline, scale.period)) if scale.period else []
    except (OverflowError, ValueError):  # Next to the year 1 or 9999.
        return None
    if scale.period == _DAY:  # Nobody asks for the hour while the shop is closed.
        marks = [mark for mark in marks if not _is_within(mark[0], closed)] or marks
    ticks = [Tick(x(at), scale.label.format(on)) for at, on in marks if x.low <= at <= x.high]
    ticks += [Tick(x(at), "") for at, _ in periods if x.low < at < x.high]
    return ticks, list(_headings(x, periods, scale.heading))


def _seconds(step: Step) -> float:
    return (step if isinstance(step, timedelta) else step * _MONTH).total_seconds()


def _is_within(at: float, spans: Floats) -> bool:
    return bool(((spans[:, 0] < at) & (at < spans[:, 1])).any())


def _headings(x: Axis, periods: list[tuple[float, datetime]], pattern: str) -> Iterator[Tick]:
    """Centre a heading over the visible part of each period, shortened if room is lacking."""
    for (begin, moment), (end, _) in pairwise(periods):
        full, room = pattern.format(moment), x(end) - x(begin)
        for label in full, full.rpartition(" ")[0]:
            if label and CHARACTER_WIDTH * len(label) + 4 <= room:
                yield Tick(round((x(begin) + x(end)) / 2, 1), label)
                break


def _marks(x: Axis, timeline: Timeline, step: Step) -> Iterator[tuple[float, datetime]]:
    """Yield round local times that cover the axis, each with its seconds since the start."""
    start, zone = timeline.start, timeline.calendar and timeline.calendar.zone

    def local_time(seconds: float) -> datetime:
        moment = start + timedelta(seconds=seconds)
        return (moment.astimezone(zone) if zone else moment).replace(tzinfo=None)

    for moment in _round_moments(local_time(x.low), local_time(x.high), step):
        at = (moment.replace(tzinfo=zone or start.tzinfo) - start).total_seconds()
        exists = local_time(at) == moment  # The change to summer time skips an hour.
        if exists or _seconds(step) >= _seconds(_DAY):
            yield at, moment


def _round_moments(first: datetime, last: datetime, step: Step) -> list[datetime]:
    if isinstance(step, timedelta):
        counts = range((first - _MONDAY) // step, (last - _MONDAY) // step + 2)
        return [_MONDAY + count * step for count in counts]
    least, most = ((12 * each.year + each.month - 1) // step for each in (first, last))
    months = (divmod(count * step, 12) for count in range(least, most + 2))
    return [
        datetime(year, month + 1, 1) for year, month in months if 1 <= year <= datetime.max.year
    ]
