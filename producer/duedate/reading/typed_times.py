"""The lengths and points of time that are typed for `quote`, as numbers on a plan's timeline."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from numbers import Real
from typing import TypeAlias

import numpy as np

from duedate.model.cells import Cell, cell_of
from duedate.model.read_options import DateOrder
from duedate.model.timeline import Timeline
from duedate.model.units import SECONDS
from duedate.reading.checks.unlikely_dates import unlikely_wish
from duedate.reading.faults import Remarks, quoted
from duedate.reading.shop.times import parse_time, refuse_days_as_timedelta
from duedate.reading.values.clocks import A_RANGE_OR_AN_OFFSET, END_OF_DAY
from duedate.reading.values.date_numbers import COMPACT_DATES, SERIAL_DATES
from duedate.reading.values.days import DateStyle
from duedate.reading.values.durations import Parts
from duedate.reading.values.times_of_day import may_be_a_range
from duedate.reading.values.timestamps import as_moment, is_timestamp
from duedate.reading.values.typed_dates import parse_typed_date
from duedate_worker.errors import InputError

Duration: TypeAlias = float | str | timedelta
Moment: TypeAlias = Duration | date | datetime

_A_DATE = "write a date as in 2027-01-04 or '2027-01-04 14:00'"


@dataclass(frozen=True)
class PlanClock:
    """A plan's unit of time and, if it has dates, its timeline."""

    unit: str | None
    timeline: Timeline | None
    hours_per_day: float | None = None
    date_order: DateOrder | None = None

    def work(self, value: Duration, own_unit: str | None) -> float:
        """A plain number is in `own_unit`, or else in the plan's."""
        parts = parse_time(_plain(value), "--work")
        with _naming("--work", value):
            work = self._length(parts if isinstance(parts, dict) else {own_unit: parts})  # type: ignore[dict-item]
            if not work:
                raise InputError("is zero; give the order's time on a machine")
        return work

    def now(self, value: Moment | None) -> float:
        """When new work can begin. That is never before the plan does."""
        if value is None:
            return 0.0
        if isinstance(value, str) and value.strip().casefold() == "now":
            value = datetime.now()
            value = value.astimezone() if self.timeline and self.timeline.start.tzinfo else value
        return max(0.0, self._point(value, "--start", 0.0, day_ends=False))

    def wanted(self, value: Moment, now: float, remarks: Remarks) -> float:
        """A day means its end. A duration counts from `now`, and a plain number from zero."""
        point = self._point(value, "--wanted", now, day_ends=True)
        if self.timeline and is_timestamp(cell := _plain(value)):
            wanted = self._parsed(cell, self.timeline)
            is_midnight = isinstance(wanted, datetime) and wanted.time() == time()
            if is_midnight and not END_OF_DAY.search(str(cell)):
                remarks.warn(
                    f"The wanted date is 00:00 on {wanted:%Y-%m-%d}, when that day begins. If the "
                    "whole day is meant, give a date without a time."
                )
            for doubt in unlikely_wish(wanted, self.timeline.start, self.timeline.calendar):
                remarks.warn(doubt)
        return point

    def scale(self, unit: str | None) -> float:
        """How many of the plan's units make one of `unit`."""
        if unit in (None, self.unit):
            return 1.0
        if unit is None or self.unit is None:
            raise InputError("has a unit, and the plan's times have none; give a plain number")
        if "weeks" in (unit, self.unit):
            raise InputError(f"is in {unit}; a week may be 5 days or 7, so write it in {self.unit}")
        return self._seconds(unit) / self._seconds(self.unit)

    def _seconds(self, unit: str) -> float:
        if unit != "days":
            return SECONDS[unit]
        if self.timeline and self.unit == "days":
            return self.timeline.unit_seconds
        if self.hours_per_day is None:
            raise InputError(
                f"and the plan, which is in {self.unit}, mix days with a shorter unit; "
                "say how long a day is, as in --hours-per-day 8"
            )
        return self.hours_per_day * SECONDS["hours"]

    def _length(self, parts: Parts) -> float:
        return sum(amount * self.scale(unit) for unit, amount in parts.items())

    def _point(self, value: Moment, flag: str, origin: float, *, day_ends: bool) -> float:
        cell = _plain(value)
        with _naming(flag, value):
            if is_timestamp(cell):
                return self._date(cell, day_ends)
            if isinstance(cell, str) and ":" in cell and cell[-1].isdigit():
                raise InputError("may be a time of day or a duration; add its date, or a unit")
            try:
                parts = parse_time(cell)
            except InputError:
                raise InputError(f"is no date, duration or time from 0; {_A_DATE}") from None
            if isinstance(parts, dict):
                refuse_days_as_timedelta(cell, self.timeline)
                return self._after(origin, parts)
            assert isinstance(parts, float)
            if self.timeline and _may_be_a_date(parts, self.timeline):
                raise InputError(f"may be a date or a time since the plan's start; {_A_DATE}")
            return parts

    def _after(self, origin: float, parts: Parts) -> float:
        """A week later is on the same weekday. Without a calendar, a day has 24 hours."""
        if (timeline := self.timeline) is None:
            return origin + self._length(parts)
        if weeks := parts.pop("weeks", 0.0):
            try:
                moment = timeline.moment(origin, begins=True) + timedelta(weeks=weeks)
            except OverflowError:
                raise InputError("is beyond the year 9999") from None
            origin = timeline.time(moment.replace(tzinfo=None))
        clock = self if timeline.calendar else replace(self, hours_per_day=24)
        return origin + clock._length(parts)

    def _date(self, cell: Cell, day_ends: bool) -> float:
        if self.timeline is None:
            raise InputError(
                "is a date, and the plan has none; give a time since its zero, or plan again "
                "with --start"
            )
        moment = as_moment(value := self._parsed(cell, self.timeline))
        if moment.tzinfo and not self.timeline.start.tzinfo:
            raise InputError("has a time zone, and the plan has none; leave it out")
        return float(self.timeline.times([moment], np.array([day_ends and type(value) is date]))[0])

    def _parsed(self, cell: Cell, timeline: Timeline) -> date:
        """In 08:00-10:00, the second part is a UTC offset only if it is the plan's."""
        start = timeline.start
        value = parse_typed_date(cell, DateStyle(self.date_order, start.date()), since=start.year)
        if may_be_a_range(str(cell)) and as_moment(value).utcoffset() != start.utcoffset():
            raise InputError(A_RANGE_OR_AN_OFFSET)
        return value


def _plain(value: object) -> Cell:
    if isinstance(value, Real) and not isinstance(value, int):
        return float(value)
    if isinstance(value, np.datetime64) and type(day := value.item()) is date:
        return day
    return cell_of(value.strip() if isinstance(value, str) else value)


def _may_be_a_date(number: float, timeline: Timeline) -> bool:
    """As 20270505 is, or a spreadsheet's number for a day, unless the plan counts so finely."""
    is_serial = SERIAL_DATES.hold(np.array(number)) and timeline.unit not in ("seconds", "minutes")
    return is_serial or COMPACT_DATES.hold(np.array(number))


@contextmanager
def _naming(flag: str, value: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag} {quoted(_plain(value))} {error}") from None
