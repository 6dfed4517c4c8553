"""What the `holidays` package knows of a region, and the short form in which a plan keeps it."""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple, Self

YEARS = range(1900, 2101)
"""Those that are worth recording. The package knows no later ones."""
NATIONAL = "national"
"""In place of a region: only the holidays of the whole country are meant."""


class HolidayYear(NamedTuple):
    """The holidays of one year."""

    days_off: dict[date, str]
    """With their names."""
    make_up_days: frozenset[date]
    """The weekend days that are worked in return for a day off, as in China or Hungary."""

    def text(self) -> str:
        """Write each day as its month and day, and mark the worked ones: "0101 0505 +0508"."""
        worked = (f"+{day:%m%d}" for day in sorted(self.make_up_days))
        return " ".join([*(f"{day:%m%d}" for day in sorted(self.days_off)), *worked])

    @classmethod
    def from_text(cls, year: int, text: str) -> Self:
        days = {word: date.fromisoformat(f"{year:04}{word.lstrip('+')}") for word in text.split()}
        worked = frozenset(day for word, day in days.items() if word[0] == "+")
        return cls({day: "holiday" for word, day in days.items() if word[0] != "+"}, worked)


@lru_cache(maxsize=1024)
def holidays_of(region: str, categories: tuple[str, ...], year: int) -> HolidayYear:
    """The public holidays, and those of the `categories`.

    A plan may name a country, region or category that only another version of the package has.
    That adds no days here, and the plan has recorded those that it needs.
    """
    code, _, part = region.partition("-")
    if (country := _country(code)) is None:
        return HolidayYear({}, frozenset())
    own = {"include_sundays": False} if code == "SE" else {}  # Older releases count them all.
    found = country(
        subdiv=part if part in country.subdivisions else None,
        years=year,
        language="en_US",
        categories={country.default_category, *categories} & {*country.supported_categories},
        **own,
    )
    worked = frozenset(day for day in found.weekend_workdays if day.year == year)
    return HolidayYear({day: name for day, name in found.items() if day.year == year}, worked)


def regions_of(code: str) -> Iterable[str]:
    """The codes of a country's parts, as in "GB-ENG". A code with a part has none."""
    country = None if "-" in code else _country(code)
    return [f"{code}-{part}" for part in country.subdivisions] if country else []


def categories_of(region: str) -> tuple[str, ...]:
    country = _country(region.partition("-")[0])
    return tuple(country.supported_categories) if country else ()


@lru_cache(maxsize=16)
def _country(code: str) -> Any:
    import holidays  # A tenth of a second, which only its users should pay.
    from holidays.registry import COUNTRIES

    is_known = any(code == names[1] for names in COUNTRIES.values())
    return type(getattr(holidays, code)()) if is_known else None
