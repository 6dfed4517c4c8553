"""Brings a file's processing and completion times to one unit, and to one time zero."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import NamedTuple

import numpy as np

from duedate.model.cells import Cell, cell_text
from duedate.model.read_options import DATE_ROLES, ReadOptions
from duedate.model.timeline import Timeline
from duedate.model.units import SECONDS, unit_named
from duedate.reading.faults import Remarks, option, quoted
from duedate.reading.headers import DESCRIBED, meaning, names_clock_format
from duedate.reading.jobs.zones import start_in_zone_of
from duedate.reading.values.column import FileColumn
from duedate.reading.values.date_column import DateColumn, read_date_column
from duedate.reading.values.date_numbers import SERIAL_ZERO
from duedate.reading.values.days import DateStyle
from duedate.reading.values.durations import Amounts, read_durations
from duedate.reading.values.numbers import NumberStyle
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError

_TEN_YEARS = 3660
"""A number of days this near to the start's own may be a spreadsheet's date."""
_EXAMPLE_DAY = date(2026, 3, 2).toordinal()
_TIME_OF_DAY = re.compile(r"(?:[01]?\d|2[0-3]):\d\d(?::[\d.,]+)?|24:00(?::00)?")


class TimesWithUnit(NamedTuple):
    """A column's times in one unit. A cell that is empty or refused gives NaN."""

    values: Floats
    unit: str | None
    has_one_unit: bool
    """False if the rows differ in unit and nobody has said which the file's other times have."""


@dataclass(frozen=True)
class TimeReader:
    """Parses columns of durations or dates, and converts them to one unit."""

    options: ReadOptions
    numbers: NumberStyle
    units: FileColumn | None
    """A column that gives each row's unit."""
    recorded_unit: str | None
    remarks: Remarks

    def processing_times(self, column: FileColumn) -> TimesWithUnit:
        amounts = self.amounts(column)
        if None in amounts and len(amounts) > 1 and not self.options.unit:
            self._refuse_plain(column, amounts.pop(None), natural_unit(amounts))
        stated = self.options.unit or meaning(column.header).unit
        unit = stated or natural_unit(amounts)
        if re.search(r"^\d+:\d\d$", column.text, re.MULTILINE) and "hours" in amounts:
            self.remarks.note("Durations such as 1:30 were read as hours and minutes.")
        values = self.converted(column, amounts, unit)
        is_mixed = not stated and unit and (np.isnan(amounts[unit]) != np.isnan(values)).any()
        return TimesWithUnit(values, unit, has_one_unit=not is_mixed)

    def times_since_zero(
        self, column: FileColumn, unit: str | None, has_one_unit: bool = True
    ) -> Floats:
        """Read times that count from time zero.

        Numbers without a unit are taken to be in `unit`.
        """
        amounts = self.amounts(column)
        if unit is None and set(amounts) - {None}:
            raise InputError(
                f"column {quoted(column.header)} has a unit of time and the processing times "
                f"have none; name theirs, as in --unit {natural_unit(amounts)}"
            )
        if self.options.start and not _says_elapsed(column.header):
            self._refuse_possible_dates(column, amounts, self.options.start)
        if None in amounts and not has_one_unit:
            cause = "has no unit to choose among those of the processing times"
            column.refuse_where(~np.isnan(amounts[None]), f"{cause}; name it, as in --unit {unit}")
        if None in amounts and unit:
            self.remarks.note(
                f"The plain numbers in column {quoted(column.header)} were read as {unit}."
            )
        return self.converted(column, amounts, unit)

    def amounts(self, column: FileColumn) -> Amounts:
        return self.with_units(column, read_durations(column, self.numbers))

    def with_units(self, column: FileColumn, written: Amounts, by_header: bool = True) -> Amounts:
        """Give plain numbers the unit that the file states for them."""
        amounts = dict(written)
        if None not in amounts:
            return amounts
        header_unit = meaning(column.header).unit if by_header else None
        if self.units is not None and not header_unit:
            named = self._row_units(self.units)
        else:
            named = [header_unit or self.recorded_unit]
        plain, row_units = amounts.pop(None), np.array(named, dtype=object)
        for unit in dict.fromkeys(named):
            part = np.where(np.equal(row_units, np.array(unit, dtype=object)), plain, np.nan)
            if not np.isnan(part).all():
                amounts[unit] = np.fmax(amounts.get(unit, part), part)
        return amounts

    def _row_units(self, column: FileColumn) -> list[str | None]:
        cells = column.cells.tolist()
        units = {cell: unit_named(cell_text(cell)) for cell in set(cells)}
        return list(map(units.get, cells))

    def _refuse_plain(self, column: FileColumn, plain: Floats, unit: str | None) -> None:
        cause = f"lacks the unit that other rows have; add it, or name it, as in --unit {unit}"
        column.refuse_where(~np.isnan(plain), cause)

    def converted(self, column: FileColumn, amounts: Amounts, unit: str | None) -> Floats:
        total = np.full(len(column.cells), np.nan)
        for own, part in amounts.items():
            if own and unit and own != unit:
                self._require_convertible(column, amounts, own, unit)
                part = part * self._seconds(own) / self._seconds(unit)
            total = np.where(np.isnan(total), part, np.where(np.isnan(part), total, total + part))
        return total

    def _seconds(self, unit: str) -> float:
        hours = self.options.day_hours
        return hours * SECONDS["hours"] if unit == "days" and hours else SECONDS[unit]

    def _require_convertible(
        self, column: FileColumn, amounts: Amounts, own: str, unit: str
    ) -> None:
        rows, mixed = ~np.isnan(amounts[own]), f"mixes {own} with {unit}"
        if "weeks" in (own, unit):
            column.refuse_where(rows, f"{mixed}; a week may be 5 days or 7, so write one unit")
        elif "days" in (own, unit) and self.options.day_hours is None:
            column.refuse_where(rows, f"{mixed}; say how long a day is, as in --hours-per-day 8")

    def _refuse_possible_dates(self, column: FileColumn, amounts: Amounts, start: datetime) -> None:
        """Refuse 14:30, which may be a time of day, and 46083.5, which may be an Excel date."""
        example = f"'{(column.role or 'completion').partition('_')[0]} (hours)'"
        remedy = f"write it with its date, or put a unit in the header, as in {example}, "
        remedy += _or_ignore(column)
        if set(amounts) != {None} and (start.time() != time() or self.options.calendar):
            clocks = (i for i, cell in enumerate(column.cells.tolist()) if _is_clock(cell))
            column.refuse(clocks, f"may be a time of day or a time since --start; {remedy}")
        elif None in amounts:
            days = amounts[None][~column.empty] - (start.date() - SERIAL_ZERO).days
            if ((days >= -_TEN_YEARS * (column.role in DATE_ROLES)) & (days < _TEN_YEARS)).all():
                first = int(column.empty.argmin())
                column.refuse([first], f"may be a spreadsheet's number for a date; {remedy}")

    def dates(
        self, column: FileColumn, unit: str | None, times_of_day: FileColumn | None = None
    ) -> DateColumn:
        """Parse the dates of a column. `unit` is that of its numbers."""
        options, header = self.options, quoted(column.header)
        start, calendar = options.start, options.calendar
        looks_back = column.role == "release_time"
        year_from = start.date() if start and not options.for_history else None
        style = DateStyle(options.date_order, year_from, looks_back)
        dates = read_date_column(column, style, times_of_day, self._takes_compact(column, unit))
        if dates.stand_in != "":
            self.remarks.note(f"In column {header}, {quoted(dates.stand_in)} was read as empty.")
        if year_from and dates.is_date.any() and dates.lacks_years:
            self.remarks.note(f"The dates in column {header} were given the year nearest --start.")
        if column.role != "promised_date":
            return dates
        zone = calendar.zone if calendar else None
        return dates.with_midnights_as_days(zone or (start.tzinfo if start else None))

    def _takes_compact(self, column: FileColumn, unit: str | None) -> bool:
        """Is 20270505 a date here? Only in seconds could it be a time since zero."""
        needs_no_start = self.options.is_of_the_past or column.role == "processing_time"
        may_be_a_time = unit in (None, "seconds") or meaning(column.header).unit
        return bool(self.options.start or needs_no_start) and not may_be_a_time

    def timestamps(self, dates: DateColumn, unit: str | None) -> tuple[Floats, Timeline]:
        """Return the time from the start to each date, and the timeline in the dates' time zone.

        A promised day means its end, and any other its beginning.
        """
        start, column = self.options.start, dates.column
        if start is None or unit is None:
            if not (any(dates.values) or dates.lacks_years):
                column.faults.raise_any()
            needs = "--start" if unit else "--start and --unit"
            first = min(filter(None, dates.day_numbers.tolist()), default=_EXAMPLE_DAY)
            example = f"--start {start or date.fromordinal(first):%Y-%m-%d}"
            raise InputError(
                f"the dates in column {quoted(column.header)} need {needs}; say when time zero "
                f"is, as in {example}{'' if unit else ' --unit hours'}, {_or_ignore(column)}"
            )
        start = start_in_zone_of(dates, start, self.options.calendar, self.remarks)
        is_promise = column.role == "promised_date"
        if is_promise and dates.is_day.any():
            self.remarks.note("A promised date without a time was read as the end of that day.")
        elif dates.is_day[dates.is_date].all():
            self.remarks.note("Dates without a time were read as 00:00, when that day begins.")
        timeline = Timeline(start, unit, self.options.calendar)
        return timeline.times(dates.moments, dates.is_day if is_promise else None), timeline


def are_times_of_day(column: FileColumn) -> bool:
    """Could every cell of the column be a time of day?"""
    if _says_elapsed(column.header) or column.empty.all():
        return False
    return all(map(_fits_a_day, column.cells[~column.empty]))


def refuse_times_of_day(column: FileColumn, completion: Floats, processing: Floats) -> None:
    """Without a start, 09:30 is time since zero only if the schedule is seen to begin at zero."""
    if not are_times_of_day(column):
        return
    earliest_start = np.fmin.reduce(completion - processing)
    if abs(earliest_start) > 1e-9 * np.fmax.reduce(completion):
        cause = (
            "may be a time of day or a time since zero; write the times with their dates and give "
            "--start, or put a unit in the header, as in 'completion (hours)', "
            + _or_ignore(column)
        )
        column.refuse([int(column.empty.argmin())], cause)


def warn_of_times_of_day(column: FileColumn, remarks: Remarks) -> None:
    """A header such as "Planned Time" may mean how long, or when."""
    _, rank, unit = meaning(column.header)
    if rank == DESCRIBED and not unit and all(map(_fits_a_day, column.cells)):
        remarks.warn(
            f"Column {quoted(column.header)} was taken as the processing time, but may hold times "
            f"of day. Confirm it with {option('--column', f'processing_time={column.name}')}, or "
            "name another."
        )


def natural_unit(amounts: Amounts) -> str | None:
    """The file's one unit or, of several, the longest that is shorter than a day."""
    stated = [unit for unit in SECONDS if unit in amounts]
    short = [unit for unit in stated if SECONDS[unit] < SECONDS["days"]]
    return short[-1] if short else stated[0] if stated else None


def _or_ignore(column: FileColumn) -> str:
    if not column.name:
        return "or give plain numbers"
    return f"or leave the column unused with --column {column.role or 'completion_time'}="


def _says_elapsed(header: str) -> bool:
    return bool(meaning(header).unit) and not names_clock_format(header)


def _fits_a_day(cell: Cell) -> bool:
    return isinstance(cell, time) or (isinstance(cell, str) and bool(_TIME_OF_DAY.fullmatch(cell)))


def _is_clock(cell: Cell) -> bool:
    return isinstance(cell, time) or (isinstance(cell, str) and ":" in cell)
