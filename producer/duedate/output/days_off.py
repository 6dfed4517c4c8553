"""A calendar's days off in words, so that a planner can see a missing or a wrong one."""

from collections.abc import Mapping
from datetime import date, timedelta

_LONGEST_WEEKEND = timedelta(days=3)
"""From a Friday to the next Monday."""


def days_off_text(days: Mapping[date, str], most: int = 12) -> str:
    """Write "Fri 26 Mar (Good Friday), Mon 2 Aug to Fri 13 Aug (closed)", or "none".

    `days` is a result of `Calendar.days_off`. Past `most` entries, the days are only counted.
    """
    runs: list[list[date]] = []
    for day, name in days.items():
        if runs and days[runs[-1][-1]] == name and _follows(day, runs[-1][-1]):
            runs[-1].append(day)
        else:
            runs.append([day])
    with_year = len({day.year for day in days}) > 1
    entries = [
        " to ".join(day_text(day, with_year) for day in sorted({run[0], run[-1]}))
        + f" ({days[run[0]]})"
        for run in runs[:most]
    ]
    more = sum(map(len, runs[most:]))
    return ", ".join(entries) + f" and {more:,} more" * bool(more) or "none"


def _follows(day: date, before: date) -> bool:
    is_over_a_weekend = (before.weekday(), day - before) == (4, _LONGEST_WEEKEND)
    return day - before == timedelta(days=1) or is_over_a_weekend


def day_text(day: date, with_year: bool = False) -> str:
    return f"{day:%a} {day.day} {day:%b}" + f" {day.year}" * with_year
