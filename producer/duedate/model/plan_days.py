"""The days that a plan spans, and the holidays that it records so that its dates stay put."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.results import Result
from duedate.model.timeline import Timeline
from duedate_worker.errors import InputError

_SPARE_YEARS = 10
"""A run is stored before its quotes are known, so it records so many years beyond its work."""


def days_planned(result: Result, timeline: Timeline) -> tuple[date, date]:
    """From the start to the last finish or quote. A later day off moves none of a plan's dates."""
    quotes = result.due_dates[result._problem.objective.quoted]
    last = max(result.completion_times.max(), quotes.max(initial=0.0))
    return timeline.start.date(), day_at(timeline, last)


def recorded_shop(result: Result, jobs: Jobs) -> dict[str, Any] | None:
    """The shop as a plan saves it: with the holidays of all years in which the plan has a date."""
    times = (result.start_times, result.completion_times, result.due_dates)
    ends = [float(end) for each in times for end in (each.min(), each.max())]
    return with_recorded_holidays(jobs._setting.shop, _holidays(jobs, ends))


def holidays_for_a_run(jobs: Jobs) -> dict[str, str]:
    """The holidays that any result for these jobs may need."""
    if (shop := jobs._setting.shop) is None:
        return {}
    setups = shop.get("setups", {})
    listed = [time for row in setups.get("from", {}).values() for time in row.values()]
    slowest = min(machine.get("speed", 1.0) for machine in shop["machines"])
    work = jobs.processing_times.sum() / slowest + len(jobs) * max(
        [setups.get("default", 0), *listed]
    )
    return _holidays(jobs, [float(max(_given_times(jobs)) + work)], _SPARE_YEARS)


def with_recorded_holidays(
    shop: dict[str, Any] | None, holidays: Mapping[str, str]
) -> dict[str, Any] | None:
    """The record of a shop, with these `recorded_holidays` in place of its own."""
    if shop is None or "calendar" not in shop:
        return shop
    calendar = {key: each for key, each in shop["calendar"].items() if key != "recorded_holidays"}
    return shop | {"calendar": calendar | ({"recorded_holidays": holidays} if holidays else {})}


def _holidays(jobs: Jobs, times: Iterable[float], spare_years: int = 0) -> dict[str, str]:
    timeline = jobs._timeline
    if not (timeline and timeline.calendar and timeline.calendar.holidays):
        return {}
    times = [*times, *_given_times(jobs)]
    first = min(day_at(timeline, min(times)), timeline.start.date())
    last = max(day_at(timeline, max(times), begins=True), timeline.start.date())
    eve = first - timedelta(days=first > date.min)  # Its night shift may reach into the plan.
    return timeline.calendar.recording(eve.year, last.year + spare_years).recorded_holidays


def _given_times(jobs: Jobs) -> list[float]:
    """The first and last of the releases and promises, and the times that the setting holds."""
    columns = (jobs.release_times, jobs.promised_dates, jobs.completion_times)
    times = [0.0, *(order.due_date for order in jobs._setting.remembered)]
    times += [each.get("free_from", 0.0) for each in (jobs._setting.shop or {}).get("machines", ())]
    for column in (each for each in columns if each is not None):
        times += [float(np.nanmin(column, initial=0.0)), float(np.nanmax(column, initial=0.0))]
    return times


def day_at(timeline: Timeline, time: float, begins: bool = False) -> date:
    """The day of a time, however far off. What ends at midnight belongs to the day before."""
    try:
        return (timeline.moment(time, begins) - timedelta(seconds=not begins)).date()
    except (InputError, OverflowError):
        return date.max if time > 0 else date.min
