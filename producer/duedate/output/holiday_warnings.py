"""Warns of days within a plan that its calendar may have wrong, since the shop file is silent."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from duedate.model.calendar import Calendar
from duedate.model.public_holidays import NATIONAL, regions_of
from duedate.output.days_off import day_text
from duedate.output.wording import listed

_MOST_DAYS, _MOST_REGIONS = 3, 8
_YEAR = timedelta(days=366)
"""Holidays recur, so a longer plan has nothing more to show."""


def holiday_warnings(calendar: Calendar, first: date, last: date) -> Iterator[str]:
    """`first` and `last` are the days that the plan spans."""
    if calendar.holidays is None:
        return
    last = first + min(last - first, _YEAR)
    yield from _regional_holidays(replace(calendar, recorded_holidays={}), first, last)
    if calendar.make_up_days is None:
        worked = replace(calendar, make_up_days=True).days_added(first, last)
        if days := sorted(worked.keys() - calendar.days_added(first, last).keys()):
            yield (
                f"{calendar.holidays} makes up for days off by working on "
                f"{listed(list(map(day_text, days)), _MOST_DAYS + 1)}, and the plan does not. "
                "Give the calendar make_up_days = true, or false."
            )


def _regional_holidays(calendar: Calendar, first: date, last: date) -> Iterator[str]:
    """If the calendar names only a country, find the working days that a region would change."""
    country, national = str(calendar.holidays), calendar.days_off(first, last)
    regions: dict[date, list[str]] = defaultdict(list)
    names = dict(national)
    for region in regions_of(country):
        own = replace(calendar, holidays=region).days_off(first, last)
        names = own | names
        for day in own.keys() ^ national.keys():
            regions[day].append(region)
    if not regions:
        return
    days = sorted(sorted(regions, key=lambda day: (-len(regions[day]), day))[:_MOST_DAYS])
    facts = "; ".join(
        f"{day_text(day)} ({names[day]}) is {'worked' if day in national else 'a holiday'} in "
        + listed(regions[day], _MOST_REGIONS)
        for day in days
    )
    yield (
        f"The calendar has only the holidays of all {country}, but {facts}. Name the region, as "
        f'in holidays = "{regions[days[0]][0]}", or write "{country}-{NATIONAL}".'
    )
