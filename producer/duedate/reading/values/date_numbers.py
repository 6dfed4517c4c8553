"""The numbers that dates turn into when they lose their format."""

from datetime import date
from typing import NamedTuple

from duedate_worker.arrays import Floats

SERIAL_ZERO = date(1899, 12, 30)
"""Spreadsheets count dates in days from here."""


class DateNumbers(NamedTuple):
    """The years 2000 to 2099, in one way of counting."""

    first: int
    beyond: int
    unit: str | None
    """The unit of the difference between two such numbers, if it is one of ours."""

    def hold(self, numbers: Floats) -> bool:
        return bool(((self.first <= numbers) & (numbers < self.beyond)).all())


SERIAL_DATES = DateNumbers(36_526, 73_051, "days")
COMPACT_DATES = DateNumbers(20_000_101, 21_000_101, None)
_UNIX_SECONDS = DateNumbers(946_684_800, 4_102_444_800, "seconds")
_UNIX_MILLISECONDS = DateNumbers(946_684_800_000, 4_102_444_800_000, None)


def as_lost_dates(numbers: Floats) -> DateNumbers | None:
    """The way of counting in which all these numbers are dates, if there is one."""
    ways = (SERIAL_DATES, COMPACT_DATES, _UNIX_SECONDS, _UNIX_MILLISECONDS)
    return next((way for way in ways if len(numbers) and way.hold(numbers)), None)
