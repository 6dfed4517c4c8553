"""Release times and promised dates: each cell is a time since zero, a date, or empty."""

import re
from dataclasses import replace
from datetime import date, datetime, time

import numpy as np

from duedate.model.cells import Cell
from duedate.model.timeline import Timeline
from duedate.reading.faults import quoted
from duedate.reading.headers import meaning
from duedate.reading.jobs.timing import TimeReader, TimesWithUnit, are_times_of_day
from duedate.reading.values.column import FileColumn
from duedate.reading.values.timestamps import is_timestamp
from duedate_worker.arrays import Bools, Floats

_HAS_A_TIME = re.compile(r":|\dT\d|^\d{4}-\d\d-\d\d.\d")
DATES_AS_NUMBERS = ((36_526, 73_051), (20_000_101, 21_000_101))
"""The years 2000 to 2099, as a spreadsheet counts days, and written as 20270104."""


def read_dates(
    column: FileColumn, reader: TimeReader, work: TimesWithUnit, old: Timeline | None
) -> tuple[Floats, datetime | None]:
    """Return the times, NaN where empty, and the start in the cells' time zone.

    A saved plan's numbers count on its `old` timeline.
    """
    times, start = np.full(len(column.cells), np.nan), reader.options.start
    is_date = np.array([is_timestamp(cell) for cell in column.cells.tolist()])
    if (is_number := ~is_date & ~column.empty).any():
        numbers = only(column, is_number)
        times = reader.times_since_zero(numbers, work.unit, work.has_one_unit)
        numbers.refuse_where(np.isinf(times), "is too large to be finite")
        _check_numbers(numbers, times[is_number], reader, work, bool(is_date.any()))
        if timeline := Timeline.of(start, work.unit, reader.options.calendar):
            times = np.where(np.isinf(times), np.nan, times)
            times = timeline.converted_from(times, old, begins=column.role == "release_time")
    if is_date.any():
        dates = only(column, is_date)
        day_ends = _whole_days(dates, reader) if column.role == "promised_date" else None
        moments, timeline = reader.timestamps(dates, work.unit, day_ends)
        times, start = np.where(is_date, moments, times), timeline.start
    return times, start


def only(column: FileColumn, rows: Bools) -> FileColumn:
    return column if rows.all() else replace(column, cells=np.where(rows, column.cells, ""))


def _check_numbers(
    column: FileColumn,
    values: Floats,
    reader: TimeReader,
    work: TimesWithUnit,
    is_among_dates: bool,
) -> None:
    if meaning(column.header).unit:
        return
    header = quoted(column.header)
    remedy = "put a unit in its header, as in '(hours)'"
    in_years = np.any([(first <= values) & (values < last) for first, last in DATES_AS_NUMBERS], 0)
    is_suspect = in_years & (values > 10 * np.nansum(work.values))
    if is_suspect.all() or (is_among_dates and is_suspect.any()):
        reader.remarks.warn(
            f"The numbers in column {header} were read as times since zero, but look like dates "
            f"that lost their format. Write them as in 2027-01-04 and give --start, "
            f"or {remedy}."
        )
    elif reader.options.start is None and are_times_of_day(column):
        reader.remarks.warn(
            f"Column {header} was read as times since zero, but may hold times of day. "
            f"Write them with their dates and give --start, or {remedy}."
        )


def _whole_days(column: FileColumn, reader: TimeReader) -> Bools:
    """Which cells mean a whole day. A data frame has no such type, and gives midnight instead."""
    cells = column.cells.tolist()
    timed = [cell for cell in cells if cell != "" and not is_day(cell)]
    midnights = [isinstance(cell, datetime) and cell.time() == time() for cell in timed]
    if all(midnights):
        days = ~column.empty
    else:
        days = np.array([cell != "" and is_day(cell) for cell in cells])
        if any(midnights):
            reader.remarks.warn(
                f"Column {quoted(column.header)} has times of day, so a promise for 00:00 is due "
                "when its day begins. If the whole day is meant, write the date as text."
            )
    if days.any():
        reader.remarks.note("A promised date without a time was read as the end of that day.")
    elif all(re.search(r"[ T]0?0:00(?!:0*[1-9])", str(cell)) for cell in timed):
        reader.remarks.warn(
            f"Every promise in column {quoted(column.header)} is for 00:00, when its day begins. "
            "If the whole day is meant, leave out the time."
        )
    return days


def is_day(cell: Cell) -> bool:
    return not _HAS_A_TIME.search(cell) if isinstance(cell, str) else type(cell) is date
