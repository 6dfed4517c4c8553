"""Puts the periods that a machine lists under `down` on the shop's clock.

A plan records a date as ISO text and any other time as a number, so that dates stay put.
"""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from duedate.model.calendar import DAY, EPOCH, Calendar
from duedate.model.timeline import Timeline
from duedate.reading.faults import Remarks, listing, quoted
from duedate.reading.shop.own_hours import OwnHours
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError

YEARS_AHEAD = 100
"""No machine's downtime is worked out further than this from the start."""
_YEAR = timedelta(days=365.25)


def listed_periods(machine: Mapping[str, Any], timeline: Timeline | None) -> Floats:
    """From and to for each entry of a recorded machine's `down`. The past counts as time zero."""
    edges = [_edge(each) for period in machine.get("down", ()) for each in period]
    times = np.array([each if isinstance(each, float) else np.nan for each in edges])
    if dated := {at: each for at, each in enumerate(edges) if isinstance(each, date)}:
        try:
            times[list(dated)] = _times_of(dated, machine, timeline)
        except InputError as error:
            raise InputError(f"machine {quoted(machine['name'])}: its downtime {error}") from None
    periods: Floats = np.maximum(times, 0.0).reshape(-1, 2)
    most = YEARS_AHEAD * _YEAR.total_seconds() / timeline.unit_seconds if timeline else np.inf
    if periods.max(initial=0.0) > most:
        raise InputError(
            f"machine {quoted(machine['name'])}: its downtime "
            + too_long(f"for {periods.max():g} {timeline and timeline.unit}")
        )
    if (is_reversed := periods[:, 0] > periods[:, 1]).any():
        begin, end = machine["down"][int(is_reversed.argmax())]
        raise InputError(
            f"machine {quoted(machine['name'])}: its downtime from {_shown(begin)} to "
            f"{_shown(end)} ends before it begins; write [from, to]"
        )
    return periods


def remark_on_listed(
    machine: Mapping[str, Any], periods: Floats, timeline: Timeline, remarks: Remarks
) -> None:
    """Say what a shop file's `down` was taken for, where its writer may have meant otherwise."""
    name, entries = quoted(machine["name"]), machine["down"]
    numbers = [each for period in entries for each in period if isinstance(each, float) and each]
    if numbers and max(numbers) * timeline.unit_seconds > _YEAR.total_seconds():
        remarks.warn(
            f"Machine {name} is down until {max(numbers):,.0f} {timeline.unit}, over a year from "
            'the start. If that is a date, write it as in "2027-03-08 14:00".'
        )
    elif numbers:
        remarks.note(
            f"The downtime of machine {name} that has no dates counts from the start, and so "
            "moves with it."
        )
    if idle := [entries[at][0] for at in np.flatnonzero(periods[:, 0] == periods[:, 1])]:
        remarks.note(
            f"The downtime of machine {name} from {listing(map(_shown, idle), len(idle))} takes "
            "no working time: it is over by the start, or the shop is closed then."
        )
    days = [_edge(begin) for begin, end in entries if begin == end]
    if len(days) == len(entries) == 2 and periods[1, 0] > periods[0, 1] > 0:
        remarks.note(
            f"Machine {name} is down on {days[0]} and on {days[1]}, but not between them. For a "
            f"run of days, write down = [[{days[0]}, {days[1]}]]."
        )


def _edge(recorded: str | float) -> date | float:
    if not isinstance(recorded, str):
        return float(recorded)
    return (datetime if len(recorded) > len("2027-03-03") else date).fromisoformat(recorded)


def _shown(recorded: str | float) -> str:
    return recorded if isinstance(recorded, str) else f"{recorded:g}"


def _times_of(
    dates: dict[int, date], machine: Mapping[str, Any], timeline: Timeline | None
) -> Floats:
    """Convert edges by their place in the list, where an odd place ends a period.

    The message of an error lacks its subject.
    """
    if timeline is None:
        raise InputError("has dates; say when time zero is with --start")
    today, last = timeline.start.date(), max(map(_day_of, dates.values()))
    if last - today > YEARS_AHEAD * _YEAR or last.year == date.max.year:
        raise InputError(too_long(f"until {last}"))
    # All of the past is time zero, so the calendar need not be worked out that far back.
    past = today - min(timedelta(days=3), today - date.min)
    dates = {at: each if _day_of(each) >= past else past for at, each in dates.items()}
    calendar = timeline.calendar
    if "hours" in machine:
        calendar = OwnHours(machine["hours"], calendar).calendar(past, last)
    days = {at: day + timedelta(days=at % 2) for at, day in dates.items() if type(day) is date}
    turns = dict(zip(days, _turns_of_days(list(days.values()), calendar), strict=True))
    return timeline.times(
        [each if isinstance(each, datetime) else turns[at] for at, each in dates.items()]
    )


def too_long(length: str) -> str:
    return (
        f"lasts {length}, so the machine is as good as never up; check the end, or take the "
        "machine out of the shop"
    )


def _day_of(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment


def _turns_of_days(days: Sequence[date], calendar: Calendar | None) -> list[datetime]:
    """When each day begins: at midnight, or once the night shift of the day before is over."""
    if calendar is None or not days:
        return [datetime.combine(day, time()) for day in days]
    numbers = np.array([(day - EPOCH.date()).days for day in days])
    begins, ends = calendar.shifts_of(int(numbers.min()) - 1, int(numbers.max()))
    midnights = numbers * DAY
    last_ends = np.append(midnights.min(), ends)[np.searchsorted(begins, midnights)]
    return [EPOCH + timedelta(seconds=each) for each in np.maximum(midnights, last_ends).tolist()]
