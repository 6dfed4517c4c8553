"""A history's releases and completions. Only their difference counts, so dates need no start."""

from dataclasses import replace
from datetime import date, datetime, time, tzinfo
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from duedate.model.calendar import Calendar
from duedate.model.read_options import DateOrder
from duedate.model.timeline import Timeline
from duedate.reading.faults import quoted
from duedate.reading.headers import meaning
from duedate.reading.history_headers import HISTORY_ROLES
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.dates import DATES_AS_NUMBERS, is_day, only
from duedate.reading.jobs.operations import OperationRows
from duedate.reading.jobs.timing import are_times_of_day
from duedate.reading.table.labels import leaving_out
from duedate.reading.values.column import FileColumn
from duedate.reading.values.timestamps import evident_order, is_timestamp, parse_timestamp
from duedate_worker.arrays import Bools, Floats
from duedate_worker.errors import InputError

_UNIX_TIMES = (946_684_800, 4_102_444_800)
"""The years 2000 to 2099."""


class _TimeColumn(NamedTuple):
    """The releases or the completions. A cell is in `moments` or `numbers`, or in neither."""

    column: FileColumn
    moments: list[datetime | None]
    numbers: Floats


def read_releases_and_completions(
    contents: TableContents, operations: OperationRows | None, old: Timeline | None
) -> tuple[Floats, Floats]:
    """Return each job's release and each row's completion. `old` is a saved plan's timeline."""
    # Without its role, a column's faults do not advise leaving it unused.
    columns = [replace(contents.columns[role], role=None) for role in HISTORY_ROLES]
    order = contents.options.date_order or evident_order(chain(*(each.cells for each in columns)))
    release, completion = (_time_column(column, order, contents) for column in columns)
    are_dummies = np.array([bool(at and at.year <= 1900) for at in release.moments])
    _refuse(contents, release.column, are_dummies, "has a stand-in for a missing date")
    contents.faults.raise_any()
    ends = [release.numbers, completion.numbers]
    is_reversed = np.zeros(len(release.numbers), dtype=bool)
    if timeline := _timeline([release, completion], contents):
        day_ends = _day_ends(release, completion, contents)
        ends = [_times(release, None, timeline, old), _times(completion, day_ends, timeline, old)]
        if timeline.calendar:  # Outside working hours, working time cannot tell which came first.
            clock = Timeline(timeline.start, "seconds")
            zoned = partial(_in_zone, timeline.calendar.zone)
            since = clock.times(zoned(release.moments))
            is_reversed = clock.times(zoned(completion.moments), day_ends) < since
    releases = -operations.largest(-ends[0]) if operations else ends[0]
    by_row = releases[operations.jobs] if operations else releases
    is_reversed |= ends[1] < np.fmax(ends[0], by_row)
    _refuse(contents, release.column, np.isnan(by_row), "is empty for a finished job")
    _refuse(contents, completion.column, is_reversed, "is before the release")
    return releases, ends[1]


def _refuse(contents: TableContents, column: FileColumn, rows: Bools, cause: str) -> None:
    if indices := np.flatnonzero(rows).tolist():
        column.refuse(indices, f"{cause}; correct it, or {leaving_out(contents.layout, indices)}")


def _time_column(
    column: FileColumn, order: DateOrder | None, contents: TableContents
) -> _TimeColumn:
    is_date = np.array(list(map(is_timestamp, column.cells.tolist())))
    moments = only(column, is_date).parsed(partial(parse_timestamp, order=order))
    numbers = np.full(len(is_date), np.nan)
    if not (is_date | column.empty).all():
        plain, work = only(column, ~is_date), contents.times
        if is_date.any() and not contents.options.start:
            _refuse(contents, plain, ~plain.empty, "has something else among its dates")
        else:
            numbers = contents.time_reader.times_since_zero(plain, work.unit, work.has_one_unit)
            plain.refuse_where(np.isinf(numbers), "is too large to be finite")
            _warn_of_possible_dates(plain, numbers[~plain.empty], contents)
    return _TimeColumn(column, moments, numbers)


def _warn_of_possible_dates(column: FileColumn, numbers: Floats, contents: TableContents) -> None:
    """Warn of numbers that look like dates or times of day.

    A spreadsheet's date numbers are harmless if the unit is days, as are Unix times in seconds.
    """
    if meaning(column.header).unit or contents.layout.is_plan:
        return
    harmless = {"days": DATES_AS_NUMBERS[0], "seconds": _UNIX_TIMES}.get(contents.times.unit or "")
    ranges = {*DATES_AS_NUMBERS, _UNIX_TIMES} - {None if contents.options.calendar else harmless}
    if any(((first <= numbers) & (numbers < last)).all() for first, last in ranges):
        doubt = "look like dates that lost their format"
    elif are_times_of_day(column):
        doubt = "may be times of day"
    else:
        return
    contents.remarks.warn(
        f"The values in column {quoted(column.header)} were read in the unit of the work, but "
        f"{doubt}. Write them as in 2027-01-04 14:30, or put a unit in the header, as in '(days)'."
    )


def _timeline(sides: list[_TimeColumn], contents: TableContents) -> Timeline | None:
    """The timeline for a history's dates. Plain numbers need none, and may count from any zero."""
    options, unit = contents.options, contents.times.unit
    moments = [moment for side in sides for moment in side.moments if moment]
    if not moments:
        return Timeline.of(options.start, unit, options.calendar)
    if unit is None:
        raise InputError("beside dates, the processing times need a unit, as in --unit hours")
    if unit == "days" and not options.calendar and options.hours_per_day not in (None, 24):
        raise InputError(
            "between dates, a day has 24 hours; with --hours-per-day, give --unit hours, "
            "or the working hours with --shop FILE"
        )
    start = options.start
    if start is None and (plain := [side for side in sides if not np.isnan(side.numbers).all()]):
        raise InputError(
            f"column {quoted(plain[0].column.header)} has times since zero beside dates; "
            "say when time zero is with --start, or choose other columns with --column"
        )
    options = replace(options, start=_zoned_start(start, moments, options.calendar))
    options = options.with_calendar(options.calendar)
    return Timeline.of(options.start, unit, options.calendar)


def _zoned_start(
    start: datetime | None, moments: list[datetime], calendar: Calendar | None
) -> datetime:
    """Choose a start from which all the dates can be counted, whatever their time zones."""
    zones = {moment.tzinfo for moment in moments}
    if (start and start.tzinfo) or zones == {None} or (calendar and calendar.zone):
        return start or moments[0]
    if None in zones:
        raise InputError(
            "some dates have a time zone and others none; say which those are in, with the "
            "calendar's timezone or the offset of --start, as in 2026-03-02T08:00+01:00"
        )
    if len(zones) > 1 and calendar:
        raise InputError("the dates have several offsets, so the calendar needs its timezone")
    return (start or moments[0]).replace(tzinfo=moments[0].tzinfo)


def _day_ends(
    release: _TimeColumn, completion: _TimeColumn, contents: TableContents
) -> Bools | None:
    """Which completions count until the end of their day: bare dates, if others have times.

    If no date has a time of day, a lead time is simply the difference in days.
    """
    timed = [any(at and at.time() != time() for at in s.moments) for s in (release, completion)]
    if not any(timed):
        if any(release.moments) and any(completion.moments):
            contents.remarks.note("The dates have no times, so a lead time is the days between.")
        return None
    cells = zip(completion.column.cells.tolist(), completion.moments, strict=True)
    days = np.array([bool(moment) and (not timed[1] or is_day(cell)) for cell, moment in cells])
    if 2 * days.sum() < len(days):
        days &= ~_are_midnights(release, completion)
    if days.any():
        contents.remarks.note("A completion date without a time was read as the end of that day.")
    if not timed[0] and any(release.moments):
        contents.remarks.note("A release date without a time was read as when that day begins.")
    return days


def _are_midnights(release: _TimeColumn, completion: _TimeColumn) -> Bools:
    """Which bare dates mean 00:00, as a workbook gives it: not those on the day of release."""
    rows = zip(completion.column.cells.tolist(), release.moments, strict=True)
    return np.array([type(cell) is date and not (at and cell <= at.date()) for cell, at in rows])


def _times(
    side: _TimeColumn, day_ends: Bools | None, timeline: Timeline, old: Timeline | None
) -> Floats:
    dated = timeline.times(side.moments, day_ends)
    return np.where(np.isnan(dated), timeline.converted_from(side.numbers, old), dated)


def _in_zone(zone: tzinfo | None, moments: list[datetime | None]) -> list[datetime | None]:
    return [at.replace(tzinfo=zone) if zone and at and not at.tzinfo else at for at in moments]
