"""A time in a shop file: a number, a duration or, for `free_from` and `down`, a date and time."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any, TypeAlias, cast

import numpy as np

from duedate.model.cells import cell_of
from duedate.model.moments import required
from duedate.model.timeline import Timeline
from duedate.model.units import SECONDS
from duedate.reading.faults import quoted
from duedate.reading.values.days import DateStyle
from duedate.reading.values.durations import DurationStyle, Parts
from duedate.reading.values.numbers import NumberStyle
from duedate.reading.values.timestamps import as_moment, is_timestamp
from duedate.reading.values.typed_dates import parse_typed_date
from duedate_worker.arrays import as_number
from duedate_worker.errors import InputError

Time: TypeAlias = float | Parts | datetime
Edge: TypeAlias = Time | date
"""Where a period of downtime begins or ends, which may be a whole day."""

_FIRST_YEAR_OF_SHOPS = 2026
"""No shop file is older, so 27-05-25 is more likely in 2027 than in 2025."""


def parse_free_from(value: object) -> Time:
    edge = parse_edge(value, "the time")
    return as_moment(edge) if isinstance(edge, date) else edge


def parse_edge(value: object, what: str) -> Edge:
    return _parsed(value, what, may_be_a_moment=True)


def parse_time(value: object, what: str = "the time") -> Time:
    return cast("Time", _parsed(value, what, may_be_a_moment=False))


def _parsed(value: object, what: str, may_be_a_moment: bool) -> Edge:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if 0 <= value < 1e300 else as_number(value, "non-negative", what)
    cell = cell_of(value.strip() if isinstance(value, str) else value)
    try:
        if may_be_a_moment and is_timestamp(cell):
            return parse_typed_date(cell, DateStyle(), since=_FIRST_YEAR_OF_SHOPS)
        if may_be_a_moment and (isinstance(cell, time) or _is_time_of_day(cell)):
            raise InputError("may be a time of day or a duration; add its date, or a unit")
        if isinstance(cell, bool | date) or (isinstance(cell, timedelta) and cell.days < 0):
            raise InputError("is not a number or a duration")
        if isinstance(cell, str) and re.search(r"\d,\d", cell):
            raise InputError("has a comma in a number; write 1.5 or 1500")
        parts = DurationStyle(NumberStyle(".", is_given=True)).parse(cell)
    except InputError as error:
        cause, _, remedy = str(error).partition("; ")
        if "--date-order" in remedy or "--decimal" in remedy:
            remedy = "write it as in 2027-01-04 06:00" if is_timestamp(cell) else ""
        raise InputError(f"{what} {quoted(cell)} {cause}{remedy and '; '}{remedy}") from None
    for amount in parts.values():
        as_number(amount, "non-negative", what)
    return parts.get(None, parts)


def refuse_days_as_timedelta(value: object, timeline: Timeline | None) -> None:
    """On a calendar, `timedelta(days=2)` would be six shifts. The message lacks its subject."""
    if isinstance(value, timedelta) and value.days > 0 and timeline and timeline.calendar:
        hours = value / timedelta(hours=1)
        raise InputError(
            f"may be days or {hours:g} working hours; write '{hours / 24:g} d' or '{hours:g} h'"
        )


def setup_name(old: str, new: str) -> str:
    return f"the set-up from {old!r:.60} to {new!r:.60}"


def _filled(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value}


def _is_time_of_day(cell: object) -> bool:
    return isinstance(cell, str) and ":" in cell and cell[-1].isdigit()


@dataclass(frozen=True)
class TimeConverter:
    """Converts a shop's times to numbers in the unit of the jobs."""

    unit: str | None
    timeline: Timeline | None
    hours_per_day: float | None
    plain_unit: str | None = None
    """The unit of the shop's plain numbers, if the shop comes from a saved plan."""
    old: Timeline | None = None
    """The timeline of that saved plan."""

    def in_numbers(self, shop: dict[str, Any]) -> dict[str, Any]:
        """A checked shop as a plan records it: no part is empty, and each time is a number.

        Only the dates of downtime stay dates, as ISO text.
        """
        machines = []
        for each in shop["machines"]:
            place = f"machines.{each['name']}"
            time = self._since_zero(each.get("free_from", 0.0), f"{place}.free_from")
            down = [
                [self._edge(begin, f"{place}.down", True), self._edge(end, f"{place}.down", False)]
                for begin, end in each.get("down", ())
            ]
            machines.append(_filled(each | {"free_from": time, "down": down}))
        times = {
            old: {new: self._number(time, setup_name(old, new)) for new, time in row.items()}
            for old, row in shop["setups"].get("from", {}).items()
        }
        default = self._number(shop["setups"].get("default", 0.0), "the default set-up")
        setups = _filled({"default": default, "from": times})
        calendar = self.timeline and self.timeline.calendar and self.timeline.calendar.record()
        return _filled({"machines": machines, "setups": setups, "calendar": calendar})

    def number(self, value: Time) -> float:
        """Convert one time. The message of an error lacks its subject."""
        if isinstance(value, datetime):
            return required(self.timeline).time(value)
        if isinstance(value, dict):
            return sum(self._converted(amount, unit) for unit, amount in value.items())
        return self._converted(value, self.plain_unit)

    def _edge(self, value: Edge, what: str, begins: bool) -> str | float:
        if not isinstance(value, date):
            return self._since_zero(value, what, begins)
        if isinstance(value, datetime) and value.tzinfo and self.old and self.timeline:
            value = self.timeline.with_matching_zone(value)
        return value.isoformat()

    def _since_zero(self, value: Time, what: str, begins: bool = True) -> float:
        """Convert a point in time. One before the start becomes zero."""
        time = self._number(value, what)
        if time and self.timeline and not isinstance(value, datetime):
            time = self.timeline.converted_from(np.array([time]), self.old, begins)[0]
        return max(0.0, float(time))

    def _number(self, value: Time, what: str) -> float:
        try:
            return self.number(value)
        except InputError as error:
            raise InputError(f"the shop: {what} {error}") from None

    def _converted(self, amount: float, own: str | None) -> float:
        if own in (None, self.unit) or not amount:
            return amount
        if own is None or self.unit is None:
            raise InputError(
                "has a unit and the jobs' times have none; give one, as in --unit hours"
            )
        if "weeks" in (own, self.unit):
            raise InputError(f"is in {own}; a week may be 5 days or 7, so write it in {self.unit}")
        return amount * self._seconds(own) / self._seconds(self.unit)

    def _seconds(self, unit: str) -> float:
        if unit != "days":
            return SECONDS[unit]
        if self.hours_per_day is None:
            raise InputError(
                "and the jobs' times mix days with a shorter unit; say how long a day is, "
                "as in --hours-per-day 8"
            )
        return self.hours_per_day * SECONDS["hours"]
