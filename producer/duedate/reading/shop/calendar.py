"""Parses the hours and the time zone of a shop's calendar, and checks that jobs can use it."""

import re
import zoneinfo
from collections.abc import Iterator
from functools import cache

from duedate.model.calendar import DAY, WEEKDAYS, Calendar, Shift
from duedate.model.jobs import Jobs
from duedate.model.names import folded, suggestion
from duedate.reading.faults import Remarks, quoted
from duedate.reading.shop.doubtful_shifts import warn_of_doubtful_shifts
from duedate_worker.errors import InputError

_WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHIFT = re.compile(r"([0-9][0-9]?):([0-5][0-9]) *[-–] *([0-9][0-9]?):([0-5][0-9])")


def check_jobs_fit(calendar: Calendar, jobs: Jobs, remarks: Remarks) -> None:
    if jobs.start is None:
        needs = "--start" if jobs.unit else "--start, and times with a unit"
        example = "--start '2027-01-04 06:00'" + ("" if jobs.unit else " --unit hours")
        raise InputError(f"the shop's calendar needs {needs}, as in {example}")
    if jobs.unit == "days":
        remarks.note(f"A day is a working day of {calendar.day_seconds / 3600:g} hours.")
    warn_of_doubtful_shifts(calendar, remarks)


def shifts_by_day(given: dict[str, object]) -> dict[str, list[str]]:
    hours: dict[str, list[str]] = {}
    keys: dict[str, str] = {}
    for key, shifts in given.items():
        for day in _weekdays(key):
            if keys.setdefault(day, key) != key:
                raise InputError(
                    f"it has {day} twice, in {quoted(keys[day])} and {quoted(key)}; "
                    "give each day its shifts once"
                )
            hours[day] = sorted(checked_shift(text, key) for text in as_list(shifts))
    hours = {day: hours[day] for day in WEEKDAYS if hours.get(day)}
    if not hours:
        raise InputError(
            "there is no working time; give some shifts, as in "
            'mon-fri = ["06:00-14:00"], or mon-sun = ["00:00-24:00"] for all hours'
        )
    _refuse_overlaps(hours)
    return hours


def as_list(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple | set | frozenset) else [value]


def is_weekdays(key: str) -> bool:
    try:
        return bool(list(_weekdays(key)))
    except InputError:
        return False


def _weekdays(key: str) -> Iterator[str]:
    """Read "mon", "Mon-Thu", "sun-thu" or "mon,wed"."""
    for part in key.split(","):
        ends = [_weekday(name, key) for name in re.split("[-–]", part, maxsplit=1)]
        yield from (WEEKDAYS * 2)[ends[0] :][: (ends[-1] - ends[0]) % 7 + 1]


def _weekday(name: str, key: str) -> int:
    name = folded(name.strip())
    for index, full in enumerate(_WEEKDAY_NAMES):
        if len(name) >= 3 and full.startswith(name):
            return index
    raise InputError(f"there is no day {quoted(key)}; {suggestion(name, WEEKDAYS)}")


def checked_shift(text: object, key: str) -> str:
    found = _SHIFT.fullmatch(text.strip()) if isinstance(text, str) else None
    begin, end = (f"{found[at]:0>2}:{found[at + 1]}" if found else "" for at in (1, 3))
    what = f"the shift {text!r:.40} of {key:.40}"
    if not found or begin >= "24:00" or end > "24:00":
        raise InputError(f'{what} is not two times of day; write it as in "06:00-14:00"')
    if found[1] in ("1", "2", "3", "4") or (len(found[3]) == 1 and end < begin < "13"):
        raise InputError(f"{what} may be on a 12-hour clock; write an hour as in 04:30 or 16:30")
    if begin == end:
        raise InputError(f'{what} ends as it begins; for a whole day, write "00:00-24:00"')
    return f"{begin}-{end}"


def _refuse_overlaps(hours: dict[str, list[str]]) -> None:
    """Compare each shift with the next, and the last of the week with the first."""
    week = [(Shift.of(day, text), f"{day} {text}") for day in hours for text in hours[day]]
    following = [*week[1:], (week[0][0]._replace(weekday=week[0][0].weekday + 7), week[0][1])]
    for (one, name), (other, others_name) in zip(week, following, strict=True):
        if one.end > (other.weekday - one.weekday) * DAY + other.begin:
            raise InputError(f"the shifts {name} and {others_name} overlap")


def zone_name(name: object) -> str:
    """Look up a time zone among the known ones, since `ZoneInfo` would open any name as a path."""
    if not isinstance(name, str):
        raise InputError(f'it must be a name such as "UTC", not {name!r:.40}')
    zones = _zones()
    if key := zones.get(folded(name.strip())):
        return key
    town = "/" + folded(name.strip()).replace(" ", "_")
    near = [zone for key, zone in zones.items() if key.endswith(town)]
    hint = f"did you mean {near[0]!r}?" if near else suggestion(name, zones.values())
    raise InputError(f"there is no zone {quoted(name)}; {hint}")


@cache
def _zones() -> dict[str, str]:
    """The zones by folded name, without "localtime", which differs between computers."""
    return {folded(zone): zone for zone in sorted(zoneinfo.available_timezones() - {"localtime"})}
