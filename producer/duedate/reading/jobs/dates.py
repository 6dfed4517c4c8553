"""Release times and promised dates: each cell is a time since zero, a date, or empty."""

from datetime import datetime

import numpy as np

from duedate.model.timeline import Timeline
from duedate.model.units import SECONDS
from duedate.reading.faults import quoted
from duedate.reading.headers import meaning
from duedate.reading.jobs.timing import TimeReader, TimesWithUnit, are_times_of_day
from duedate.reading.values.column import FileColumn, shape_of
from duedate.reading.values.date_column import DateColumn
from duedate.reading.values.date_numbers import SERIAL_DATES, as_lost_dates
from duedate.reading.values.days import NOT_A_DATE
from duedate_worker.arrays import Floats

_FAR_SECONDS = 730 * SECONDS["days"]
_TIMES_ALL_THE_WORK = 10
"""A number is too large to be a time since zero if it is that far, and this many times the work."""


def read_dates(
    column: FileColumn | DateColumn, reader: TimeReader, work: TimesWithUnit, old: Timeline | None
) -> tuple[Floats, datetime | None]:
    """Return the times, NaN where empty, and the start in the cells' time zone.

    A saved plan's numbers count on its `old` timeline.
    """
    dates = column if isinstance(column, DateColumn) else reader.dates(column, work.unit)
    times, start = read_numbers(dates, reader, work), reader.options.start
    timeline = Timeline.of(start, work.unit, reader.options.calendar)
    if timeline and not dates.numbers.empty.all():
        times = timeline.converted_from(times, old, begins=dates.column.role == "release_time")
    if dates.is_date.any():
        moments, timeline = reader.timestamps(dates, work.unit)
        times, start = np.where(dates.is_date, moments, times), timeline.start
    return times, start


def read_numbers(dates: DateColumn, reader: TimeReader, work: TimesWithUnit) -> Floats:
    """The cells that are times since zero, and NaN for the others."""
    column = dates.numbers
    if dates.is_date.any() and not column.empty.all():
        column = _without_words(column)
    if column.empty.all():
        return np.full(len(column.cells), np.nan)
    times = reader.times_since_zero(column, work.unit, work.has_one_unit)
    column.refuse_where(np.isinf(times), "is too large to be finite")
    if not (meaning(column.header).unit or dates.is_date.any()):
        _check_for_lost_dates(column, times[~column.empty], reader, work)
    return np.where(np.isinf(times), np.nan, times)


def _without_words(column: FileColumn) -> FileColumn:
    """Among dates, a word such as "ASAP" is a faulty date and not a faulty duration."""
    rows = np.array([isinstance(cell, str) and "1" not in shape_of(cell) for cell in column.cells])
    column.refuse_where(rows & ~column.empty, NOT_A_DATE)
    return column.without(rows)


def _check_for_lost_dates(
    column: FileColumn, times: Floats, reader: TimeReader, work: TimesWithUnit
) -> None:
    """A history's dates may be numbers if they count in the unit of the work, as Unix times do."""
    options, remedy = reader.options, "put a unit in the header, as in '(hours)'"
    lost = as_lost_dates(times)
    if options.is_of_the_past:
        is_harmless = lost and lost.unit and lost.unit == work.unit and not options.calendar
        lost = None if is_harmless else lost
        is_suspect = bool(lost)
    else:
        is_far = options.start and times.max() * SECONDS.get(work.unit or "", 0) > _FAR_SECONDS
        is_beyond_the_work = times.max() > _TIMES_ALL_THE_WORK * np.nansum(work.values)
        is_suspect = bool((lost or is_far) and is_beyond_the_work)
    if options.is_of_the_past and lost is SERIAL_DATES and work.unit not in (None, "seconds"):
        cause = "may be a spreadsheet's number for a date; format it as a date, or"
        column.refuse([int(column.empty.argmin())], f"{cause} {remedy}")
    elif is_suspect or (options.start is None and are_times_of_day(column)):
        doubt = "look like dates that lost their format" if is_suspect else "may be times of day"
        reader.remarks.warn(
            f"The values in column {quoted(column.header)} were read as times since zero, but "
            f"{doubt}. Write them as in 2027-01-04 14:30"
            f"{'' if options.is_of_the_past else ' and give --start'}, or {remedy}."
        )
