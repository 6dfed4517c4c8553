"""A keyword that is a length of time, such as `freeze="4 h"`."""

from datetime import timedelta

from duedate.model.jobs import Jobs
from duedate_worker.errors import InputError


def length_for(given: float | str | timedelta, jobs: Jobs, flag: str) -> float:
    """The duration in the jobs' unit."""
    from duedate.reading.shop.times import (  # Too slow for `import duedate`.
        TimeConverter,
        parse_time,
        refuse_days_as_timedelta,
    )

    time = parse_time(given, flag)
    try:
        refuse_days_as_timedelta(given, jobs._timeline)
        return TimeConverter(jobs.unit, None, jobs._origin.options.day_hours).number(time)
    except InputError as error:
        raise InputError(f"{flag} {error}") from None
