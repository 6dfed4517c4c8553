"""A machine's own hours: how they fit the shop's, and when they leave the machine down."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from duedate.model.calendar import DAY, WEEKDAYS, Calendar, Shift
from duedate.model.timeline import Timeline
from duedate.model.working_time import WorkingTime
from duedate.reading.faults import Remarks, quoted
from duedate.reading.shop.calendar import shifts_by_day
from duedate.reading.shop.doubtful_shifts import warn_of_doubtful_shifts
from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.errors import InputError

_MINUTES_A_DAY = DAY // 60
_MINUTES_A_WEEK = 7 * _MINUTES_A_DAY


def parse_own_hours(given: dict[str, object]) -> dict[str, list[str]]:
    if all(shifts in ([], ()) for shifts in given.values()):
        raise InputError(
            'the machine is never up; give some shifts, as in mon-fri = ["06:00-14:00"], or leave '
            "out its hours for those of the shop"
        )
    return shifts_by_day(given)


@dataclass(frozen=True)
class OwnHours:
    """The weekly shifts of one machine, in a shop with this calendar or with none."""

    hours: dict[str, list[str]]
    shop: Calendar | None

    @property
    def share(self) -> float:
        """The part of the shop's usual week in which the machine is up."""
        return float(self._up.sum() / self._open.sum())

    @property
    def week_seconds(self) -> float:
        """The working time of the shop's usual week."""
        return 60.0 * int(self._open.sum())

    @property
    def shifts_per_week(self) -> int:
        return sum(map(len, self.hours.values()))

    def within_the_shops(self) -> dict[str, list[str]]:
        """The shifts of each weekday, less the time in which the shop is closed."""
        hours: dict[str, list[str]] = {}
        for shift in Calendar(self.hours).shifts:
            minutes = _minutes_in(shift)
            is_open = np.concatenate(([False], self._open[minutes], [False]))
            for first, after in np.flatnonzero(np.diff(is_open)).reshape(-1, 2).tolist():
                day, begin = divmod(int(minutes[first]), _MINUTES_A_DAY)
                end = (begin + after - first - 1) % _MINUTES_A_DAY + 1
                hours.setdefault(WEEKDAYS[day], []).append(f"{_clock(begin)}-{_clock(end)}")
        return {day: sorted(hours[day]) for day in WEEKDAYS if day in hours}

    def check(self, machine: str, remarks: Remarks) -> None:
        """Refuse hours that leave no working time, and warn of any outside the shop's."""
        if not self.share:
            raise InputError(
                f"machine {quoted(machine)} is never up: none of its hours lie within the shop's; "
                "change them, or add them to [calendar.hours]"
            )
        own = Calendar(self.hours)
        if (outside := _minutes_of(own) & ~self._open).any():
            day, minute = divmod(int(outside.argmax()), _MINUTES_A_DAY)
            remarks.warn(
                f"Machine {quoted(machine)} has hours while the shop is closed, first on "
                f"{WEEKDAYS[day].title()} at {_clock(minute)}. It works only within the "
                "shop's hours; to use the others, add them to [calendar.hours]."
            )
        warn_of_doubtful_shifts(own, remarks, f"Machine {quoted(machine)}: the")

    def calendar(self, first: date, last: date) -> Calendar:
        """The machine's shifts over this span, before the shop's closed time is taken off.

        One that works on all of the shop's weekdays works on the shop's extra days too.
        """
        own = Calendar(self.hours, self.shop.timezone if self.shop else None)
        if self.shop is None or not self.shop.hours.keys() <= self.hours.keys():
            return own
        return replace(own, open={day.isoformat(): [] for day in self.shop.days_added(first, last)})

    def periods(self, timeline: Timeline, until: float) -> Floats:
        """The shop's working time up to `until` that lies outside these hours, as from and to."""
        seconds = float(timeline.elapsed(np.array([until]))[0])
        eve = timeline.start.date() - timedelta(days=1)
        own = self.calendar(eve, eve + timedelta(days=2, seconds=seconds))
        periods = timeline.times_after(WorkingTime(own, timeline.start).closed(0.0, seconds))
        return np.asarray(periods[periods[:, 0] < periods[:, 1]])

    @cached_property
    def _open(self) -> Bools:
        return _minutes_of(self.shop) if self.shop else np.ones(_MINUTES_A_WEEK, dtype=bool)

    @cached_property
    def _up(self) -> Bools:
        return _minutes_of(Calendar(self.hours)) & self._open


def _minutes_of(calendar: Calendar) -> Bools:
    """Is each minute of the week in a shift?"""
    week = np.zeros(_MINUTES_A_WEEK, dtype=bool)
    week[np.concatenate(list(map(_minutes_in, calendar.shifts)))] = True
    return week


def _minutes_in(shift: Shift) -> Ints:
    """They count from Monday's midnight, so those of Sunday's night shift begin again at zero."""
    minutes = shift.weekday * _MINUTES_A_DAY + np.arange(shift.begin // 60, shift.end // 60)
    return minutes % _MINUTES_A_WEEK


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"
