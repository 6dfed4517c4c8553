"""Release times and promised dates: each cell is a time since zero, a date, or empty."""

from datetime import datetime

import numpy as np

from duedate.model.timeline import Timeline
from duedate.model.units import SECONDS
from duedate.reading.faults import quoted
from duedate.reading.headers import meaning
from duedate.reading.jobs.timing import TimeReader, TimesWithUnit, are_times_of_day
from duedate.reading.values.column import FileColumn
from duedate.reading.values.date_column import DateColumn
from duedate_worker.arrays import Floats

SERIAL_DATES, COMPACT_DATES = (36_526, 73_051), (20_000_101, 21_000_101)
UNIX_TIMES = (946_684_800, 4_102_444_800)
"""The years 2000 to 2099: as a spreadsheet counts days, written as 20270104, and in seconds."""
_DATES_AS_NUMBERS = {SERIAL_DATES, COMPACT_DATES, UNIX_TIMES, (946_684_800_000, 4_102_444_800_000)}
_FAR_SECONDS = 730 * SECONDS["days"]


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
    if column.empty.all():
        return np.full(len(column.cells), np.nan)
    times = reader.times_since_zero(column, work.unit, work.has_one_unit)
    column.refuse_where(np.isinf(times), "is too large to be finite")
    if not (meaning(column.header).unit or dates.is_date.any()):
        _check_for_lost_dates(column, times[~column.empty], reader, work)
    return np.where(np.isinf(times), np.nan, times)


def _check_for_lost_dates(
    column: FileColumn, times: Floats, reader: TimeReader, work: TimesWithUnit
) -> None:
    """A history's dates may be numbers if they count in the unit of the work, as Unix times do."""
    options, remedy = reader.options, "put a unit in the header, as in '(hours)'"
    found = {span for span in _DATES_AS_NUMBERS if ((span[0] <= times) & (times < span[1])).all()}
    if options.for_history:
        harmless = {"days": SERIAL_DATES, "seconds": UNIX_TIMES}.get(work.unit or "")
        found -= set() if options.calendar else {harmless}
        is_suspect = bool(found)
    else:
        is_far = options.start and times.max() * SECONDS.get(work.unit or "", 0) > _FAR_SECONDS
        is_suspect = bool(found or is_far) and times.max() > 10 * np.nansum(work.values)
    if options.for_history and SERIAL_DATES in found and work.unit not in (None, "seconds"):
        cause = "may be a spreadsheet's number for a date; format it as a date, or"
        column.refuse([int(column.empty.argmin())], f"{cause} {remedy}")
    elif is_suspect or (options.start is None and are_times_of_day(column)):
        doubt = "look like dates that lost their format" if is_suspect else "may be times of day"
        reader.remarks.warn(
            f"The values in column {quoted(column.header)} were read as times since zero, but "
            f"{doubt}. Write them as in 2027-01-04 14:30"
            f"{'' if options.for_history else ' and give --start'}, or {remedy}."
        )
