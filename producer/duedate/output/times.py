"""A plan's times as people say them: dates by its calendar, and lengths by its day."""

import math
from collections.abc import Sequence
from datetime import datetime, time, timedelta

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.timeline import Timeline
from duedate.model.units import SECONDS
from duedate.output.spans import span
from duedate_worker.arrays import Floats

_NEEDS_NO_YEAR = timedelta(days=180)
"""A date this near to the start needs no year."""
_HALF_MINUTE, _ONE_DAY = timedelta(seconds=30), timedelta(days=1)


def day_seconds(jobs: Jobs) -> float | None:
    """Return the length of the plan's day, if its start or --hours-per-day gives one."""
    if jobs._timeline:
        return jobs._timeline.day_seconds
    hours = jobs._origin.options.hours_per_day
    return hours and hours * SECONDS["hours"]


def length(jobs: Jobs, value: float, *, precise: bool = False) -> str:
    """Write a length of time, in days of the plan's own length."""
    return span(value, jobs.unit, day_seconds(jobs), precise=precise)


def work_length(jobs: Jobs, value: float) -> str:
    """Write time on a machine, which is counted in hours however many they are."""
    return span(value, jobs.unit, math.inf)


def when(jobs: Jobs, value: float, begins: bool = False) -> str:
    """Write one point in time, as `when_each` does."""
    return when_each(jobs, [value], begins)[0]


def when_each(jobs: Jobs, values: Sequence[float], begins: bool = False) -> list[str]:
    """Write dates if the jobs have a start, and else the times since time zero.

    `begins` is as in `Timeline.moments`.
    """
    if jobs._timeline:
        return dates(jobs._timeline, values, begins)
    return [length(jobs, value) for value in values]


def in_whole_days(jobs: Jobs) -> bool:
    """Are quotes rounded up to the end of a day?"""
    return bool(jobs._timeline and jobs._setting.whole_days)


def are_days(jobs: Jobs, due_dates: Floats) -> list[bool]:
    """Tell which due dates are shown as a day alone: with whole days, those at a day's end."""
    if not (jobs._timeline and in_whole_days(jobs)):
        return [False] * len(due_dates)
    seconds_left = (jobs._timeline.day_ends(due_dates) - due_dates) * jobs._timeline.unit_seconds
    return list((seconds_left < 1).tolist())


def due_each(jobs: Jobs, due_dates: Floats) -> list[str]:
    """Write due dates as `when_each` does, but a whole day without its time."""
    cells = zip(when_each(jobs, due_dates.tolist()), are_days(jobs, due_dates), strict=True)
    return [cell.rpartition(" ")[0] if is_day else cell for cell, is_day in cells]


def dates(timeline: Timeline, values: Sequence[float], begins: bool = False) -> list[str]:
    """Write "Mon 4 Jan 06:00". If one of the dates needs its year, all have it."""
    moments, start = wall_clock(timeline, values, begins), timeline.start.replace(tzinfo=None)
    with_year = any(abs(moment - start) > _NEEDS_NO_YEAR for moment in moments)
    return [
        _date(moment, timeline.unit, with_year, ends=not begins and moment != start)
        for moment in moments
    ]


def start_date(timeline: Timeline) -> str:
    return _date(_rounded(timeline.start, timeline.unit), timeline.unit, with_year=True, ends=False)


def wall_clock(timeline: Timeline, values: Sequence[float], begins: bool) -> list[datetime]:
    """Return local dates, to the nearest minute unless the plan's unit is seconds."""
    moments = timeline.moments(np.array(values, dtype=float), begins)
    return [_rounded(moment, timeline.unit) for moment in moments]


def _rounded(moment: datetime, unit: str) -> datetime:
    moment = moment.replace(tzinfo=None, microsecond=0)
    if unit == "seconds":
        return moment
    return (min(moment, datetime.max - _HALF_MINUTE) + _HALF_MINUTE).replace(
        second=0, microsecond=0
    )


def _date(moment: datetime, unit: str, with_year: bool, ends: bool) -> str:
    """Write a date. What `ends` at midnight belongs to the day before: Friday 24:00."""
    clock = f"{moment:%H:%M:%S}" if unit == "seconds" else f"{moment:%H:%M}"
    if ends and moment.time() == time() and moment > datetime.min:
        moment, clock = moment - _ONE_DAY, f"24{clock[2:]}"
    return f"{moment:%a} {moment.day} {moment:%b}{f' {moment.year}' if with_year else ''} {clock}"
