"""A shop's working hours, holidays and closed days, in local time."""

from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cached_property, lru_cache
from statistics import mode
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np

from duedate.model.units import SECONDS
from duedate_worker.arrays import Ints
from duedate_worker.errors import InputError

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAY = SECONDS["days"]
EPOCH = datetime(1970, 1, 1)
"""Days and seconds count from here."""


class Shift(NamedTuple):
    """One shift. Its times are seconds since its day began, so a night shift ends beyond `DAY`."""

    weekday: int
    begin: int
    end: int

    @classmethod
    def of(cls, weekday: str, text: str) -> Self:
        """Read "22:00-06:00"."""
        begin, end = (3600 * int(each[:2]) + 60 * int(each[3:]) for each in text.split("-"))
        return cls(WEEKDAYS.index(weekday), begin, end if end > begin else end + DAY)


@dataclass(frozen=True)
class Calendar:
    """A shop file's calendar, checked, and with each weekday and closed day spelt out."""

    hours: dict[str, list[str]]
    timezone: str | None = None
    holidays: str | None = None
    closed: list[str] = field(default_factory=list)
    hours_per_day: float | None = None

    def record(self) -> dict[str, Any]:
        """What a plan keeps. `Calendar(**record)` is the same again."""
        return {key: value for key, value in asdict(self).items() if value}

    @cached_property
    def shifts(self) -> list[Shift]:
        """The shifts of one week, in order."""
        return sorted(Shift.of(day, text) for day, texts in self.hours.items() for text in texts)

    @cached_property
    def zone(self) -> tzinfo | None:
        return ZoneInfo(self.timezone) if self.timezone else None

    @property
    def day_seconds(self) -> float:
        """The length of a working day: the commonest, unless one was given."""
        return self.hours_per_day * 3600 if self.hours_per_day else mode(self._day_lengths)

    @property
    def evident_hours_per_day(self) -> float | None:
        """The hours of a working day, or None if the days differ and no length was given."""
        is_evident = self.hours_per_day or len(set(self._day_lengths)) == 1
        return self.day_seconds / 3600 if is_evident else None

    @cached_property
    def _day_lengths(self) -> list[int]:
        lengths = [0] * len(WEEKDAYS)
        for weekday, begin, end in self.shifts:
            lengths[weekday] += end - begin
        return list(filter(None, lengths))

    def completed(self, start: datetime | None, hours_per_day: float | None) -> Self:
        """Add what the jobs' options say: a time zone if it has none, and the length of a day."""
        zone = self.timezone or getattr(start and start.tzinfo, "key", None)
        return replace(self, timezone=zone, hours_per_day=hours_per_day or self.hours_per_day)

    def local(self, moment: datetime) -> datetime:
        """The moment in the shop's time zone, with a fixed offset.

        Without a zone it is unchanged.
        """
        moment = moment.replace(microsecond=0)
        if self.zone is None:
            return moment
        try:
            instant = moment.replace(tzinfo=moment.tzinfo or self.zone).timestamp()
            moment = datetime.fromtimestamp(instant, self.zone)
        except (OverflowError, ValueError):
            raise InputError(f"{moment} is outside the years 1 to 9999") from None
        return moment.replace(tzinfo=timezone(moment.utcoffset() or timedelta()))

    def shifts_of(self, first_day: int, last_day: int) -> tuple[Ints, Ints]:
        """The wall clock at the beginning and the end of each shift that starts on these days."""
        weekdays, begins, ends = np.array(self.shifts).T
        monday = first_day - (first_day + EPOCH.weekday()) % 7
        days = np.arange(monday, last_day + 1, 7)[:, None] + weekdays
        days_off = self._days_off(first_day, last_day)
        is_open = (first_day <= days) & (days <= last_day) & ~np.isin(days, days_off)
        return (days * DAY + begins)[is_open], (days * DAY + ends)[is_open]

    def days_off(self, first: date, last: date) -> dict[date, str]:
        """The working days that this span loses, each with its holiday's name or "closed"."""
        days = dict.fromkeys(map(date.fromisoformat, self.closed), "closed")
        if self.holidays:
            days |= _public_holidays(self.holidays, range(first.year, last.year + 1))
        lost = (
            d for d in sorted(days) if first <= d <= last and WEEKDAYS[d.weekday()] in self.hours
        )
        return {day: days[day] for day in lost}

    def _days_off(self, first_day: int, last_day: int) -> Ints:
        first, last = (date.fromordinal(EPOCH.toordinal() + d) for d in (first_day, last_day))
        return np.array(list(self.days_off(first, last)), dtype="datetime64[D]").astype(np.int64)


@lru_cache(maxsize=64)
def _public_holidays(region: str, years: range) -> dict[date, str]:
    import holidays  # A tenth of a second, which only its users should pay.

    country, _, part = region.partition("-")
    own = {"include_sundays": False} if country == "SE" else {}  # Older releases count them all.
    known = getattr(holidays, country)
    return dict(known(subdiv=part or None, years=years, language="en_US", **own))
