"""A processing time that is one column less another, as a log's end less its start."""

import numpy as np

from duedate.model.timeline import Timeline
from duedate.reading.faults import quoted
from duedate.reading.jobs.timing import TimeReader, TimesWithUnit, natural_unit
from duedate.reading.jobs.zones import timeline_among
from duedate.reading.values.column import FileColumn
from duedate.reading.values.date_column import DateColumn
from duedate.reading.values.date_numbers import as_lost_dates
from duedate_worker.arrays import Floats


def time_between(start: DateColumn, end: DateColumn, reader: TimeReader) -> TimesWithUnit:
    """Between dates, that is working time. It is in hours, unless the user names a unit."""
    sides = (start, end)
    if moments := [moment for side in sides for moment in side.moments if moment]:
        unit = reader.options.unit or "hours"
        timeline = timeline_among(moments, unit, reader.options)
        begins, ends = (_dates(side, timeline) for side in sides)
        if timeline.calendar and not reader.options.skip_empty:
            cause = f"has no working hours between it and {quoted(start.column.header)}"
            remedy = "add those hours to the calendar, or give --skip-empty"
            end.column.refuse_where(ends == begins, f"{cause}; {remedy}")
        if all(side.is_day[side.is_date].all() for side in sides):
            reader.remarks.warn(
                f"Columns {quoted(start.column.header)} and {quoted(end.column.header)} have no "
                "times of day, so the day on which a job ends does not count as work. Add the "
                "times, or name a column of work with --column processing_time=NAME"
            )
    else:
        amounts = [reader.amounts(side.column) for side in sides]
        unit = reader.options.unit or natural_unit(amounts[0] | amounts[1])  # type: ignore[assignment]
        begins, ends = (
            reader.converted(side.column, each, unit)
            for side, each in zip(sides, amounts, strict=True)
        )
        if not any(amount.keys() - {None} for amount in amounts):
            _check_plain_numbers(start.column, end.column, np.append(begins, ends), reader)
    end.column.refuse_where(ends < begins, f"is before {quoted(start.column.header)}")
    return TimesWithUnit(np.where(ends < begins, np.nan, ends - begins), unit, has_one_unit=True)


def _check_plain_numbers(
    start: FileColumn, end: FileColumn, numbers: Floats, reader: TimeReader
) -> None:
    """Their difference is no length of time if they are dates, or times of day such as 0830."""
    options, numbers = reader.options, numbers[~np.isnan(numbers)]
    if lost := as_lost_dates(numbers):
        is_sound = lost.unit and lost.unit == options.unit and not options.calendar
        doubt = "" if is_sound else "dates that lost their format"
    else:
        hours, minutes = np.divmod(numbers, 100)
        are_clocks = (hours >= 1) & (hours <= 24) & (minutes < 60) & (minutes % 1 == 0)
        doubt = "times of day" if len(numbers) and are_clocks.all() else ""
    if doubt:
        reader.remarks.warn(
            f"Columns {quoted(start.header)} and {quoted(end.header)} were subtracted as plain "
            f"numbers, but look like {doubt}. Write them as in 2027-01-04 14:30, or put a unit in "
            "their headers, as in '(hours)'."
        )


def _dates(side: DateColumn, timeline: Timeline) -> Floats:
    side.refuse_others()
    return timeline.times(side.moments)
