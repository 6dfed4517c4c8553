"""A column that holds the times of day for a column of dates."""

import re
from datetime import date, datetime, time
from functools import cache

from duedate.model.cells import Cell, cell_text
from duedate.reading.faults import CellError, option
from duedate.reading.values.clocks import A_RANGE, NO_TIME_OF_DAY, clock_span
from duedate.reading.values.column import FileColumn, shape_of
from duedate.reading.values.stand_ins import words_for_nothing
from duedate.reading.values.timestamps import PLAIN_ISO, as_moment, at_time_of_day, plain_text

RANGE_OR_OFFSET = re.compile(r"(?<![T:\d])(\d\d?):(\d\d)-(\d\d?)(?::(\d\d))?$")
"""An end such as 08:00-10:00. After a T, or with seconds, that is surely a UTC offset."""
PACKED_CLOCK = re.compile(r"(\d\d?)(\d\d)(\d\d)?|0")
"""As databases write 09:30 and 14:30:00: 930 and 143000."""
_FIRST_DAY = re.compile(r"^(?:1899-12-3[01]|(?:1900|1970)-01-01|[\d./]{4,6}(?:1899|1900|1970))[ T]")
"""A database that has no type for a time of day puts it on its first day."""


def with_times_of_day(
    days: list[date | None], column: FileColumn, are_promises: bool
) -> list[date | None]:
    """Join each day with its time of day. A promise for 24:00 stays a day, which means its end."""
    remedy = f"correct it, or leave the column out with {option('--ignore', column.name)}"

    @cache
    def clock_in(cell: Cell) -> str:
        try:
            return time_of_day_in(cell)
        except CellError as error:
            raise CellError(str(error) if "; " in str(error) else f"{error}; {remedy}") from None

    clocks = column.without(words_for_nothing(column)).parsed(clock_in)
    values, contradicted = list(days), []
    for row, (day, clock) in enumerate(zip(days, clocks, strict=True)):
        if day and clock:
            moment = at_time_of_day(day, clock)
            if isinstance(day, datetime) and day.time() not in (time(), moment.time()):
                contradicted.append(row)
            if are_promises and moment.toordinal() > day.toordinal():
                values[row] = as_moment(day).date()
            else:
                values[row] = moment.replace(tzinfo=moment.tzinfo or as_moment(day).tzinfo)
    column.refuse(contradicted, "differs from the time beside the date; correct one of them")
    return values


def time_of_day_in(cell: Cell) -> str:
    """The text of a cell's time of day, once it is known to be sound."""
    text = str(as_moment(cell)) if isinstance(cell, date) else cell_text(cell)
    if packed := PACKED_CLOCK.fullmatch(text):
        text = ":".join(filter(None, packed.groups())) or "0:00"
    text = _FIRST_DAY.sub("", plain_text(text))
    if clock_span(shape_of(text)) != (0, len(text)):
        raise CellError(NO_TIME_OF_DAY)
    if may_be_a_range(text):
        raise CellError(A_RANGE)
    at_time_of_day(date.min, text)
    return text


def may_be_a_range(text: str) -> bool:
    """Only in ISO 8601, and only if it would run backwards, is 14:30-05:00 surely no range."""
    if not (found := RANGE_OR_OFFSET.search(text)):
        return False
    begin, end = ((int(found[at]), int(found[at + 1] or 0)) for at in (1, 3))
    return end > begin or not PLAIN_ISO.match(shape_of(text))
