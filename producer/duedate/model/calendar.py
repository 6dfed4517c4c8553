"""A shop's working hours, holidays and closed days, in local time."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cached_property
from statistics import mode
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np

from duedate.model.public_holidays import YEARS, HolidayYear, holidays_of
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
    categories: list[str] = field(default_factory=list)
    """The kinds of holiday that count beside the public ones."""
    open: dict[str, list[str]] = field(default_factory=dict)
    """The days that are worked whatever else holds, with their shifts, or none for the usual."""
    make_up_days: bool | None = None
    """Whether the region's make-up days are worked. None if the shop does not say."""
    recorded_holidays: dict[str, str] = field(default_factory=dict)
    """By year, the holidays that a plan was computed with. They hold in place of the package's,
    which change from version to version."""

    def record(self) -> dict[str, Any]:
        """What a plan keeps. `Calendar(**record)` is the same again."""
        return {key: value for key, value in asdict(self).items() if value or value is False}

    def recording(self, first_year: int, last_year: int) -> Self:
        """The same calendar, with the holidays of these years recorded, and no others."""
        years = range(max(first_year, YEARS[0]), min(last_year, YEARS[-1]) + 1)
        texts = {str(year): self._holidays_in(year).text() for year in years if self.holidays}
        return replace(self, recorded_holidays=texts)

    def __eq__(self, other: object) -> bool:
        """A record of holidays makes a difference only if it gives other working days."""
        if not isinstance(other, Calendar):
            return NotImplemented
        unrecorded: dict[str, object] = {"recorded_holidays": None}
        if asdict(self) | unrecorded != asdict(other) | unrecorded:
            return False
        years = map(int, self.recorded_holidays.keys() | other.recorded_holidays.keys())
        spans = ((date(year, 1, 1), date(year, 12, 31)) for year in years)
        return all(self._exceptions(*span) == other._exceptions(*span) for span in spans)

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
        span = (date.fromordinal(EPOCH.toordinal() + day) for day in (first_day, last_day))
        own = {(day - EPOCH.date()).days: texts for day, texts in self._exceptions(*span).items()}
        is_usual = (first_day <= days) & (days <= last_day) & ~np.isin(days, list(own))
        begins, ends = (days * DAY + begins)[is_usual], (days * DAY + ends)[is_usual]
        added = [(day * DAY, Shift.of("mon", text)) for day in own for text in own[day]]
        if not added:
            return begins, ends
        begins = np.append(begins, [midnight + shift.begin for midnight, shift in added])
        ends = np.append(ends, [midnight + shift.end for midnight, shift in added])
        return _without_overlaps(begins, ends)

    def days_off(self, first: date, last: date) -> dict[date, str]:
        """The working days that this span loses, each with its holiday's name or "closed"."""
        lost = [day for day, shifts in self._exceptions(first, last).items() if not shifts]
        return {day: self._name_of(day) for day in lost}

    def days_added(self, first: date, last: date) -> dict[date, list[str]]:
        """The days in this span that are `open` or make-up days, with their shifts."""
        return {day: shifts for day, shifts in self._exceptions(first, last).items() if shifts}

    def _exceptions(self, first: date, last: date) -> dict[date, list[str]]:
        """The days that do not simply follow their weekday, in order, with their shifts."""
        years = [self._holidays_in(year) for year in range(first.year, last.year + 1)]
        closed = list(map(date.fromisoformat, self.closed))
        days = self._lost(day for year in years for day in year.days_off)
        if self.make_up_days:
            worked = (day for year in years for day in year.make_up_days if day not in closed)
            days |= {day: self._usual(day) for day in worked if not self._is_weekday(day)}
        days |= self._lost(closed)
        for text, shifts in self.open.items():
            day = date.fromisoformat(text)
            days[day] = shifts or self._usual(day)
        return {day: days[day] for day in sorted(days) if first <= day <= last}

    def _lost(self, days: Iterable[date]) -> dict[date, list[str]]:
        return {day: [] for day in days if self._is_weekday(day)}

    def _is_weekday(self, day: date) -> bool:
        return WEEKDAYS[day.weekday()] in self.hours

    def _usual(self, day: date) -> list[str]:
        """The shifts of this weekday or, if it has none, those that most weekdays have."""
        commonest = mode(map(tuple, self.hours.values()))
        return self.hours.get(WEEKDAYS[day.weekday()]) or list(commonest)

    def _holidays_in(self, year: int) -> HolidayYear:
        if (text := self.recorded_holidays.get(str(year))) is not None:
            return HolidayYear.from_text(year, text)
        return self._from_the_package(year)

    def _from_the_package(self, year: int) -> HolidayYear:
        if self.holidays is None or year > YEARS[-1]:
            return HolidayYear({}, frozenset())
        return holidays_of(self.holidays, tuple(self.categories), year)

    def _name_of(self, day: date) -> str:
        if day not in self._holidays_in(day.year).days_off:
            return "closed"
        return self._from_the_package(day.year).days_off.get(day, "holiday")


def _without_overlaps(begins: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Sort shifts. Time that an added day shares with a night shift counts once."""
    order = begins.argsort()
    ends = np.maximum.accumulate(ends[order])
    begins = np.maximum(begins[order], np.append(begins.min(), ends[:-1]))
    return begins[begins < ends], ends[begins < ends]
