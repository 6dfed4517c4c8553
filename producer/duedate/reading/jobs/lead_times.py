"""A history's releases and completions. Only their difference counts, so dates need no start."""

from dataclasses import replace
from datetime import date, datetime, time, tzinfo
from functools import partial
from typing import NamedTuple

import numpy as np

from duedate.model.timeline import Timeline
from duedate.reading.faults import quoted
from duedate.reading.history_headers import HISTORY_ROLES
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.dates import read_numbers
from duedate.reading.jobs.operations import OperationRows
from duedate.reading.jobs.zones import timeline_among
from duedate.reading.table.labels import leaving_out
from duedate.reading.values.column import FileColumn
from duedate.reading.values.date_column import DateColumn
from duedate_worker.arrays import Bools, Floats
from duedate_worker.errors import InputError


class _TimeColumn(NamedTuple):
    """The releases or the completions. A cell is among the `dates` or `numbers`, or in neither."""

    dates: DateColumn
    numbers: Floats

    @property
    def column(self) -> FileColumn:
        return self.dates.column

    @property
    def moments(self) -> list[datetime | None]:
        return self.dates.moments


def read_releases_and_completions(
    contents: TableContents, operations: OperationRows | None, old: Timeline | None
) -> tuple[Floats, Floats]:
    """Return each job's release and each row's completion. `old` is a saved plan's timeline."""
    release, completion = (_time_column(contents.dates(role), contents) for role in HISTORY_ROLES)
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


def _time_column(dates: DateColumn, contents: TableContents) -> _TimeColumn:
    if dates.is_date.any() and not contents.options.start:
        _refuse(contents, dates.column, ~dates.numbers.empty, "has something else among its dates")
        return _TimeColumn(dates, np.full(len(dates.values), np.nan))
    reader = contents.time_reader
    if contents.layout.is_plan:  # Its numbers are times since zero, however large.
        reader = replace(reader, options=replace(reader.options, for_history=False))
    return _TimeColumn(dates, read_numbers(dates, reader, contents.times))


def _timeline(sides: list[_TimeColumn], contents: TableContents) -> Timeline | None:
    """The timeline for a history's dates. Plain numbers need none, and may count from any zero."""
    options, unit = contents.options, contents.times.unit
    moments = [moment for side in sides for moment in side.moments if moment]
    if not moments:
        return Timeline.of(options.start, unit, options.calendar)
    if unit is None:
        raise InputError("beside dates, the processing times need a unit, as in --unit hours")
    plain = [side for side in sides if not np.isnan(side.numbers).all()]
    if plain and options.start is None:
        raise InputError(
            f"column {quoted(plain[0].column.header)} has times since zero beside dates; "
            "say when time zero is with --start, or choose other columns with --column"
        )
    return timeline_among(moments, unit, options)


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
    days = (completion.dates.is_day if timed[1] else completion.dates.is_date).copy()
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
