"""Parses the days on which a calendar leaves its week: holidays, and closed and open days."""

import re
from collections.abc import Iterable, Mapping, Sized
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

from duedate.model.names import folded, suggestion
from duedate.model.public_holidays import NATIONAL, YEARS, HolidayYear, categories_of
from duedate.reading import limits
from duedate.reading.faults import quoted
from duedate.reading.shop.calendar import as_list, checked_shift
from duedate_worker.errors import InputError

_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_RECORD = re.compile(r"(?:\+?\d{4}(?: |$))*")
_HALF_DAYS = "half_day"


def region_code(given: object) -> str:
    """A country's ISO code, and perhaps that of one of its parts."""
    if not isinstance(given, str):
        raise InputError(
            f'it must be one code such as "DE" or "DE-BY", not {given!r:.40}; '
            "list days of your own under closed"
        )
    return _region_code(given)


@lru_cache(maxsize=64)
def _region_code(given: str) -> str:
    import holidays
    from holidays.registry import COUNTRIES

    name, _, part = map(str.strip, given.partition("-"))
    codes = {folded(each): names[1] for names in COUNTRIES.values() for each in names}
    if not (country := codes.get(folded(name.replace(" ", "")))):
        hint = suggestion(name, (names[0] for names in COUNTRIES.values()))
        raise InputError(f"there is no country {quoted(name)}; {hint}")
    if not part:
        return country
    if folded(part) == NATIONAL:
        return f"{country}-{NATIONAL}"
    known = holidays.country_holidays(country)
    parts = {each: each for each in known.subdivisions} | known.subdivisions_aliases
    if code := {folded(each): code for each, code in parts.items()}.get(folded(part)):
        return f"{country}-{code}"
    hint = suggestion(part, parts) if parts else f"give {country!r} alone."
    raise InputError(f"{country} has no region {quoted(part)}; {hint}")


def category_names(given: object) -> list[str]:
    if not all(isinstance(name, str) for name in as_list(given)):
        raise InputError(f'it must be a list of names such as ["bank"], not {given!r:.40}')
    return sorted({re.sub("[ -]", "_", folded(str(name).strip())) for name in as_list(given)})


def require_categories(names: Iterable[str], region: str) -> None:
    known = [name for name in categories_of(region) if name != _HALF_DAYS]
    for name in names:
        if name == _HALF_DAYS:
            raise InputError(
                f"the category {name!r} would close whole days; give such days their hours "
                "under [calendar.open]"
            )
        if name not in known:
            raise InputError(f"{region} has no category {quoted(name)}; {suggestion(name, known)}")


def holiday_record(given: dict[str, Any]) -> dict[str, str]:
    """Check what `Calendar.recording` wrote."""
    for year, text in given.items():
        try:
            if not (isinstance(text, str) and _RECORD.fullmatch(text) and int(year) in YEARS):
                raise ValueError
            HolidayYear.from_text(int(year), text)
        except ValueError:
            raise InputError(
                f'{quoted(year)} is not a year with its days, as in "2027": "0101 1225"'
            ) from None
    return {str(int(year)): text for year, text in given.items()}


def open_days(given: object) -> dict[str, list[str]]:
    """Read days as for `closed`, or a table of them with their shifts, or a list of both."""
    days: dict[str, list[str]] = {}
    for entry in as_list(given):
        table = entry if isinstance(entry, Mapping) else {str(entry): []}
        for span, texts in table.items():
            shifts = sorted(checked_shift(text, str(span)) for text in as_list(texts))
            for day in listed_days(span):
                if days.setdefault(day, shifts) != shifts:
                    raise InputError(f"it has {day} twice; give each day its shifts once")
            _require_few(days)
    return dict(sorted(days.items()))


def listed_days(given: object) -> list[str]:
    days: set[date] = set()
    for entry in as_list(given):
        first, last = _span(entry)
        days.update(first + timedelta(step) for step in range((last - first).days + 1))
        _require_few(days)
    return list(map(date.isoformat, sorted(days)))


def _require_few(days: Sized) -> None:
    if len(days) > limits.CLOSED_DAYS:
        raise InputError(f"it is beyond the limit of {limits.CLOSED_DAYS:,} days")


def _span(entry: object) -> tuple[date, date]:
    ends = [end.strip() for end in str(entry).split("..", 1)]
    try:
        if all(map(_ISO_DAY.fullmatch, ends)) and ends[0] <= ends[-1]:
            return date.fromisoformat(ends[0]), date.fromisoformat(ends[-1])
    except ValueError:
        pass
    raise InputError(
        f"{quoted(str(entry))} is not a whole day or a run of days; write it as "
        'in 2027-01-07 or "2027-08-02..2027-08-13"'
    )
