"""Converts between real time and working time, both in seconds since a start."""

from bisect import bisect_left
from datetime import date, datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from duedate.model.calendar import DAY, EPOCH, Calendar
from duedate_worker.arrays import Floats, Ints

_FIRST_DAY = date.min.toordinal() - EPOCH.toordinal() + 2
_LAST_DAY = date.max.toordinal() - EPOCH.toordinal() - 4
"""A shift of these days still has dates at both ends, in any zone."""
_SPARE_DAYS = 16


class _ShiftTable(NamedTuple):
    """The shifts of some days, and the changes of the clock in them."""

    first_day: int
    last_day: int
    opens: Ints
    closes: Ints
    worked: Ints
    """The working time until each shift opens, and in the end until the last one closes."""
    changes: Ints
    offsets: Ints
    """The clock's lead over UTC before the first change, and after each."""


class WorkingTime:
    """Converts by binary search in a table of shifts, which grows as later times are asked for."""

    def __init__(self, calendar: Calendar, start: datetime) -> None:
        self._calendar, self._offset = calendar, _seconds(start.utcoffset())
        self._zero = _seconds(start.replace(tzinfo=None) - EPOCH) - self._offset
        self._table = self._tabulated(self._zero // DAY, self._zero // DAY)

    def worked(self, elapsed: Floats) -> Floats:
        """The working time until each moment. NaN stays NaN."""
        table = self._covering_real_time(*_extremes(elapsed))
        begun = np.searchsorted(table.opens, elapsed, "right")
        left_of_the_last = np.maximum(np.append(-np.inf, table.closes)[begun] - elapsed, 0.0)
        return np.asarray(table.worked[begun] - left_of_the_last)

    def elapsed(self, worked: Floats, begins: bool) -> Floats:
        """When each working time is reached or, if something `begins` there, when it is left."""
        least, most = _extremes(worked)
        table = self._covering_working_time(least - (not begins), most + begins)
        shifts = np.searchsorted(table.worked, worked, "right" if begins else "left") - 1
        return table.opens[shifts] + (worked - table.worked[shifts])

    def offsets(self, elapsed: Floats) -> Ints:
        table = self._covering_real_time(*_extremes(elapsed))
        return table.offsets[np.searchsorted(table.changes, elapsed, "right")]

    def closed(self, first: float, last: float) -> Floats:
        """The spans without work between two moments, as pairs."""
        table = self._covering_real_time(first, last)
        spans = np.column_stack([np.append(first, table.closes), np.append(table.opens, last)])
        spans = spans.clip(first, last).astype(float)
        return np.asarray(spans[spans[:, 0] < spans[:, 1]])

    def _covering_real_time(self, first: float, last: float) -> _ShiftTable:
        """Extend the table to these real times.

        It needs two spare days: a night shift begins the day before, and so may a time zone's day.
        """
        first_day, last_day = (int((self._zero + each) // DAY) for each in (first, last))
        table = self._table
        first_day, last_day = max(first_day - 2, _FIRST_DAY), min(last_day + 2, _LAST_DAY)
        low, high = table.first_day, table.last_day
        if first_day < low or last_day > high:  # It doubles, for callers that ask a bit at a time.
            self._table = table = self._tabulated(
                min(first_day, 2 * low - high) if first_day < low else low,
                max(last_day, 2 * high - low) if last_day > high else high,
            )
        return table

    def _covering_working_time(self, least: float, most: float) -> _ShiftTable:
        """Extend the table to these working times: by an estimate, and further for days off."""
        week = sum(shift.end - shift.begin for shift in self._calendar.shifts)
        stretch, table = 1.1 * 7 * DAY / week, self._table
        while True:
            before, after = max(0, table.worked[0] - least), max(0, most - table.worked[-1])
            if not (before or after):
                return table
            first, last = table.first_day, table.last_day
            if before > (first - _FIRST_DAY) * DAY or after > (_LAST_DAY - last) * DAY:
                raise OverflowError
            table = self._covering_real_time(
                first * DAY - before * stretch - self._zero if before else 0,
                last * DAY + after * stretch - self._zero if after else 0,
            )
            stretch *= 2

    def _tabulated(self, first_day: int, last_day: int) -> _ShiftTable:
        """Tabulate the shifts of these days in real time, allowing for changes of the clock."""
        first_day = max(first_day - _SPARE_DAYS, _FIRST_DAY)
        last_day = min(last_day + _SPARE_DAYS, _LAST_DAY)
        begins, ends = self._calendar.shifts_of(first_day, last_day)
        zone, first, last = self._calendar.zone, (first_day - 1) * DAY, (last_day + 3) * DAY
        changes, offsets = _clock_changes(zone, first, last) if zone else ([], [self._offset])
        limits = [first, *changes, last]
        pieces = []
        for since, until, offset in zip(limits, limits[1:], offsets, strict=False):
            part = slice(
                ends.searchsorted(since + offset, "right"), begins.searchsorted(until + offset)
            )
            pieces.append((np.array([begins[part], ends[part]]) - offset).clip(since, until))
        opens, closes = np.concatenate(pieces, axis=1) - self._zero
        worked = np.append(0, np.cumsum(closes - opens))
        worked -= (np.minimum(closes, 0) - np.minimum(opens, 0)).sum()
        moments = np.array(changes, dtype=np.int64) - self._zero
        return _ShiftTable(first_day, last_day, opens, closes, worked, moments, np.array(offsets))


def _extremes(values: Floats) -> tuple[float, float]:
    return float(np.nanmin(values, initial=0.0)), float(np.nanmax(values, initial=0.0))


def _clock_changes(zone: tzinfo, first: int, last: int) -> tuple[list[int], list[int]]:
    """Find when a zone's offset changes, and the offsets, since `zoneinfo` does not list them.

    It looks every five days: no zone has changed its clock and back in less.
    """

    def offset(second: int) -> int:
        return _seconds(datetime.fromtimestamp(second, zone).utcoffset())

    def differs(second: int) -> bool:
        return offset(second) != offsets[-1]

    changes, offsets = [], [offset(first)]
    for second in range(first, last, 5 * DAY):
        span = range(second, min(second + 5 * DAY, last) + 1)
        if differs(span[-1]):
            changes.append(span[bisect_left(span, True, key=differs)])
            offsets.append(offset(changes[-1]))
    return changes, offsets


def _seconds(span: timedelta | None) -> int:
    return int(span.total_seconds()) if span else 0
