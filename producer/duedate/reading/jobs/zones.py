"""Chooses the start, and so the time zone, from which the dates of a file are counted."""

from dataclasses import replace
from datetime import datetime, timedelta

from duedate.model.calendar import Calendar
from duedate.model.read_options import ReadOptions
from duedate.model.timeline import Timeline
from duedate.reading.faults import Remarks, quoted
from duedate.reading.values.date_column import DateColumn
from duedate_worker.errors import InputError


def start_in_zone_of(
    dates: DateColumn, start: datetime, calendar: Calendar | None, remarks: Remarks
) -> datetime:
    """A start without an offset takes that of the dates, if they have only one."""
    zones = set() if start.tzinfo else {moment.tzinfo for moment in dates.moments if moment}
    if zones <= {None}:
        return start
    header = quoted(dates.column.header)
    if len(zones) > 1:
        raise InputError(
            f"column {header} has more than one time zone; "
            "give --start with its offset, as in 2026-03-02T08:00+01:00"
        )
    start = start.replace(tzinfo=zones.pop())
    if calendar and start.utcoffset() == timedelta():
        remarks.warn(
            f"Column {header} is in UTC, so --start and the working hours were taken in UTC too. "
            "Give the shop's calendar its timezone, or --start its offset."
        )
    else:
        remarks.note(f"--start was taken in the file's time zone, as {start}.")
    return start


def timeline_among(moments: list[datetime], unit: str, options: ReadOptions) -> Timeline:
    """A timeline for dates of which only the differences count, so that they need no `--start`."""
    if unit == "days" and not options.calendar and options.hours_per_day not in (None, 24):
        raise InputError(
            "between dates, a day has 24 hours; with --hours-per-day, give --unit hours, "
            "or the working hours with --shop FILE"
        )
    options = replace(options, start=_zoned_start(options.start, moments, options.calendar))
    options = options.with_calendar(options.calendar)
    timeline = Timeline.of(options.start, unit, options.calendar)
    assert timeline is not None
    return timeline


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
