"""A time in a shop file: a number, a duration or, for `free_from`, a date and time."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from duedate.model.cells import Cell, cell_of
from duedate.model.moments import required
from duedate.model.timeline import Timeline
from duedate.model.units import SECONDS
from duedate.reading.faults import quoted
from duedate_worker.arrays import as_number
from duedate_worker.errors import InputError

if TYPE_CHECKING:
    from duedate.reading.values.durations import Parts

Time: TypeAlias = "float | Parts | datetime"


def parse_time(value: object, what: str, *, may_be_a_moment: bool = False) -> Time:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if 0 <= value < 1e300 else as_number(value, "non-negative", what)
    cell = cell_of(value.strip() if isinstance(value, str) else value)
    return _parsed(cell, what, may_be_a_moment)


def _parsed(cell: Cell, what: str, may_be_a_moment: bool) -> Time:
    """The parsers are loaded here, since they would slow down `import duedate`."""
    from duedate.reading.values.durations import DurationStyle
    from duedate.reading.values.numbers import NumberStyle
    from duedate.reading.values.timestamps import evident_order, is_timestamp, parse_timestamp

    try:
        if may_be_a_moment and is_timestamp(cell):
            return parse_timestamp(cell, evident_order([cell]))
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


def _is_time_of_day(cell: object) -> bool:
    return isinstance(cell, str) and ":" in cell and cell[-1].isdigit()


@dataclass(frozen=True)
class Clock:
    """How the jobs count time."""

    unit: str | None
    timeline: Timeline | None
    hours_per_day: float | None
    plain_unit: str | None = None
    """That of the shop's plain numbers, if a saved plan states it."""
    old: Timeline | None = None
    """What that plan's numbers count on."""

    def since_zero(self, value: Time, what: str) -> float:
        """A moment before the start is zero."""
        time = self.number(value, what)
        if time and self.timeline and not isinstance(value, datetime):
            time = self.timeline.carried(np.array([time]), self.old, begins=True)[0]
        return max(0.0, float(time))

    def number(self, value: Time, what: str) -> float:
        try:
            if isinstance(value, datetime):
                return required(self.timeline).time(value)
            if isinstance(value, dict):
                return sum(self._converted(amount, unit) for unit, amount in value.items())
            return self._converted(value, self.plain_unit)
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
