"""Warns of dates that can be read, and are unlikely to be what was meant."""

from collections.abc import Iterator
from datetime import date, datetime

import numpy as np

from duedate.model.calendar import DAY, Calendar
from duedate.model.read_options import ReadOptions
from duedate.reading.faults import CellError, quoted
from duedate.reading.values.date_column import DateColumn
from duedate.reading.values.days import DateStyle
from duedate.reading.values.timestamps import parse_date
from duedate_worker.arrays import Bools, Ints

_DAYS_BEFORE = {"promised_date": 300, "release_time": 730}
"""A promise with last year's number on it is a little under a year before the start."""
_DAYS_AHEAD = 365
_LONGEST_GAP = 730
"""In days. No log has so long a pause, unless a year is mistyped."""
_SAMPLE = 200
_NOON, _ONE_PM = 12 * 3600, 13 * 3600


def unlikely_dates(dates: DateColumn, options: ReadOptions, work_days: float) -> Iterator[str]:
    """`work_days` is how long all the work may take, and so how far ahead a date is no surprise."""
    if not dates.is_date.any():
        return
    if may_have_the_year_first(dates, options):
        first = int(dates.is_date.argmax())
        yield (
            f"Column {quoted(dates.column.header)} may have the year first: "
            f"{dates.column.place(first)} was read as {dates.moments[first]:%Y-%m-%d}. Give "
            "--date-order ymd, or dmy or mdy if that is right."
        )
    elif options.start and dates.column.role in _DAYS_BEFORE and not options.for_replay:
        yield from _far_from(options.start, dates, work_days)
    else:
        yield from _far_from_the_rest(dates)
    if options.calendar:
        yield from _twelve_hours_early(dates, options.calendar)


def unlikely_wish(wanted: date, start: date, calendar: Calendar | None) -> Iterator[str]:
    """The same doubts, for the one date that a customer wants."""
    if _is_far(np.array(wanted.toordinal() - start.toordinal()), "promised_date"):
        yield f"The wanted date, {wanted}, is far from the plan's start. Check --wanted."
    if calendar and isinstance(wanted, datetime) and not wanted.tzinfo:
        seconds = np.array([3600 * wanted.hour + 60 * wanted.minute])
        if _may_mean_the_afternoon(seconds, calendar).any():
            yield (
                f"The wanted time, {wanted:%H:%M}, is before working hours and may be on a 12-hour "
                f"clock. If the afternoon is meant, give --wanted "
                f"with {wanted.hour + 12}:{wanted:%M}."
            )


def may_have_the_year_first(dates: DateColumn, options: ReadOptions) -> bool:
    """Read so, are dates such as 27-05-11 all near the start, or much closer together?"""
    has_short_years = any("1111" not in shape for shape in dates.column.shapes if shape)
    if options.date_order or not (has_short_years and dates.is_date.any()):
        return False
    start = None if options.is_of_the_past else options.start
    rows = np.flatnonzero(dates.is_date)
    rows = rows[:: max(1, len(rows) // _SAMPLE)]
    try:
        cells = dates.column.cells[rows].tolist()
        others = np.array([parse_date(cell, DateStyle("ymd")).toordinal() for cell in cells])
    except CellError:
        return False
    own, around = dates.day_numbers[rows], [start.toordinal()] if start else []
    is_near = start and not _is_far(others - start.toordinal(), "promised_date").any()
    is_closer = 2 * np.ptp([*around, *others]) < np.ptp([*around, *own])
    return bool((is_near or is_closer) and (own != others).any())


def _is_far(days: Ints, role: str, work_days: float = 0.0) -> Bools:
    return (days < -_DAYS_BEFORE[role]) | (days > _DAYS_AHEAD + work_days)


def _far_from(start: datetime, dates: DateColumn, work_days: float) -> Iterator[str]:
    column, days = dates.column, dates.day_numbers - start.toordinal()
    if (rows := _is_far(days, column.role or "", work_days) & dates.is_date).any():
        first = date.fromordinal(dates.day_numbers[rows.argmax()])
        yield (
            f"Column {quoted(column.header)} has dates far from the start, such as {first}, in "
            f"{column.places(rows)}. Correct them, --start or --date-order, or empty those that "
            "stand for no date."
        )


def _far_from_the_rest(dates: DateColumn) -> Iterator[str]:
    """For dates that have no start to be near to, as in a history."""
    days = dates.day_numbers
    distinct = np.flatnonzero(np.bincount(days[days > 0]))
    after_gaps = distinct[1:][np.diff(distinct) > _LONGEST_GAP]
    if len(after_gaps):
        periods = np.searchsorted(after_gaps, days, side="right")
        rows = (periods != np.bincount(periods[days > 0]).argmax()) & (days > 0)
        yield (
            f"Column {quoted(dates.column.header)} has dates that are years from its others, in "
            f"{dates.column.places(rows)}. Correct them, or leave those rows out with --where."
        )


def _twelve_hours_early(dates: DateColumn, calendar: Calendar) -> Iterator[str]:
    """A machine may record an order at night. It then records some in the afternoon too."""
    if dates.is_day[dates.is_date].all():
        return
    seconds = np.array(
        [3600 * at.hour + 60 * at.minute if at and not at.tzinfo else 0 for at in dates.moments]
    )
    if dates.column.role != "promised_date" and (seconds >= _ONE_PM).any():
        return
    if (rows := _may_mean_the_afternoon(seconds, calendar)).any():
        hours, minutes = divmod(int(seconds[rows.argmax()] + _NOON) // 60, 60)
        yield (
            f"Column {quoted(dates.column.header)} has times before working hours that may be on "
            f"a 12-hour clock, in {dates.column.places(rows)}. If the afternoon is meant, write "
            f"{hours}:{minutes:02}; if not, the time at which work begins."
        )


def _may_mean_the_afternoon(seconds: Ints, calendar: Calendar) -> Bools:
    is_early = (seconds > 0) & (seconds < _NOON) & ~_in_a_shift(seconds, calendar)
    return np.asarray(is_early & _in_a_shift(seconds + _NOON, calendar))


def _in_a_shift(seconds: Ints, calendar: Calendar) -> Bools:
    """Which times of day are working time on some weekday, or at one of its ends."""
    minutes = np.zeros(DAY // 60, dtype=bool)
    for shift in calendar.shifts:
        minutes[np.arange(shift.begin // 60, shift.end // 60 + 1) % len(minutes)] = True
    return np.asarray(minutes[seconds % DAY // 60])
