"""The one place where dates become times since the start, and times become dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache, cached_property
from typing import Self

import numpy as np

from duedate.model.calendar import DAY, Calendar
from duedate.model.units import SECONDS
from duedate.model.working_time import WorkingTime
from duedate_worker.arrays import Bools, Floats
from duedate_worker.errors import InputError


def in_whole_seconds(seconds: Floats) -> Floats:
    """Round to seconds. A half rounds up, even if a change of start left a rounding error."""
    return np.floor(seconds + 0.5001)


@dataclass(frozen=True)
class Timeline:
    """A start and a unit of time. With a calendar, times count working time only."""

    start: datetime
    unit: str
    calendar: Calendar | None = None

    def __post_init__(self) -> None:
        """Fix the start's UTC offset: in a named zone, Python adds by the wall clock.

        A saved plan keeps only the offset too.
        """
        if (offset := self.start.utcoffset()) is not None:
            vars(self)["start"] = self.start.replace(tzinfo=timezone(offset))

    @classmethod
    def of(cls, start: datetime | None, unit: str | None, calendar: Calendar | None) -> Self | None:
        if start is None or unit is None:
            return None
        if calendar is None:
            return cls(start, unit)
        if unit == "weeks":
            raise InputError("a calendar cannot count in weeks; write the times in days or hours")
        if unit == "days" and not calendar.evident_hours_per_day:
            raise InputError(
                "the times are in days, and the calendar's days differ in length; say how long "
                "one is, with --hours-per-day 8 or the calendar's hours_per_day"
            )
        return cls(calendar.local(start), unit, calendar)

    @property
    def day_seconds(self) -> float:
        return self.calendar.day_seconds if self.calendar else DAY

    @property
    def unit_seconds(self) -> float:
        return self.day_seconds if self.unit == "days" else SECONDS[self.unit]

    def time(self, moment: datetime) -> float:
        return float(self.times([moment])[0])

    def times(self, moments: Sequence[datetime | None], day_ends: Bools | None = None) -> Floats:
        """Convert dates to times, and None to NaN. `day_ends` marks dates that mean a day's end."""
        if day_ends is not None and day_ends.any():
            # By way of the last second, since a day need not have 24 hours.
            last = cache(lambda day, _zone: day.replace(hour=23, minute=59, second=59, fold=1))
            moments = [
                last(moment, moment.tzinfo) if moment and ends else moment
                for moment, ends in zip(moments, day_ends.tolist(), strict=True)
            ]
        return self.times_after(
            self._since_the_start(moments) + (0 if day_ends is None else day_ends)
        )

    def times_after(self, elapsed: Floats) -> Floats:
        """The times at so many real seconds from the start."""
        return (self._work.worked(elapsed) if self._work else elapsed) / self.unit_seconds

    def moment(self, time: float, begins: bool = False) -> datetime:
        return self.moments(np.array([time], dtype=float), begins)[0]

    def moments(self, times: Floats, begins: bool = False) -> list[datetime]:
        """Convert times to dates, in whole seconds.

        A time between two shifts is the start of the next if something `begins` then, and otherwise
        the end of the previous one.
        """
        elapsed = self._elapsed(in_whole_seconds(times * self.unit_seconds), begins)
        if not (self._work and self._zone):
            return [self.start + step for step in elapsed.astype("timedelta64[s]").tolist()]
        offsets, steps = self._work.offsets(elapsed).tolist(), elapsed.astype("timedelta64[s]")
        starts = {
            offset: self.start.astimezone(timezone(timedelta(seconds=offset)))
            for offset in set(offsets)
        }
        return [starts[offset] + step for offset, step in zip(offsets, steps.tolist(), strict=True)]

    def day_ends(self, times: Floats) -> Floats:
        """Round each time up to the end of its day, which is what a promise of that day means."""
        last_seconds = self.moments(times - 1 / self.unit_seconds, begins=True)
        local = [moment.replace(tzinfo=None, microsecond=0) for moment in last_seconds]
        return np.maximum(times, self.times(local, np.ones(len(times), dtype=bool)))

    def elapsed(self, times: Floats, begins: bool = False) -> Floats:
        """The real seconds from the start to these times."""
        return self._elapsed(np.round(times * self.unit_seconds, 3), begins)

    def closed(self, first: float, last: float) -> Floats:
        """The spans without work between two real times, as pairs of seconds since the start."""
        return self._work.closed(first, last) if self._work else np.empty((0, 2))

    def converted_from(self, times: Floats, old: Self | None, begins: bool = False) -> Floats:
        """Convert times on an `old` timeline to this one, keeping their dates. NaN stays NaN."""
        if old is None:
            return times
        is_unzoned = self.calendar and not self._zone
        hours_move = is_unzoned and old.start.utcoffset() != self.start.utcoffset()
        if old.calendar == self.calendar and not hours_move:
            zero = self.time(self.with_matching_zone(old.start))
            return times * (old.unit_seconds / self.unit_seconds) + zero
        moments = list(map(self.with_matching_zone, old.moments(np.nan_to_num(times), begins)))
        return np.where(np.isnan(times), np.nan, self.times(moments))

    def with_matching_zone(self, moment: datetime) -> datetime:
        """The moment with a time zone if and only if the start has one."""
        if moment.tzinfo and self.start.tzinfo:
            return moment
        return moment.replace(tzinfo=self._zone or self.start.tzinfo)

    @property
    def _zone(self) -> tzinfo | None:
        return self.calendar.zone if self.calendar else None

    @cached_property
    def _work(self) -> WorkingTime | None:
        return WorkingTime(self.calendar, self.start) if self.calendar else None

    def _since_the_start(self, moments: Sequence[datetime | None]) -> Floats:
        """A moment without a time zone is on the calendar's clock, or else on the start's."""
        start, zone = self.start, self._zone
        if not start.tzinfo:
            if any(moment and moment.tzinfo for moment in moments):
                raise InputError("has a time zone; give --start with its offset too")
            return np.array([(at - start).total_seconds() if at else np.nan for at in moments])
        local, no_lead = start.replace(tzinfo=None), timedelta()
        utc = local - (start.utcoffset() or no_lead) if zone else local

        def since(moment: datetime) -> timedelta:
            if moment.tzinfo:
                return moment - start
            return moment - utc - (zone.utcoffset(moment) or no_lead) if zone else moment - local

        return np.array([since(each).total_seconds() if each else np.nan for each in moments])

    def _elapsed(self, seconds: Floats, begins: bool) -> Floats:
        least, most = seconds.min(initial=0.0), seconds.max(initial=0.0)
        for extreme in least, most:
            try:
                self.start + timedelta(seconds=extreme)
                if self._work:
                    self._work.elapsed(np.array([extreme]), begins)
            except OverflowError:
                raise InputError(
                    f"{extreme / self.unit_seconds:g} {self.unit} after the start is "
                    f"{'beyond the year 9999' if extreme >= 0 else 'before the year 1'}; "
                    "check --unit, or leave out --start"
                ) from None
        return self._work.elapsed(seconds, begins) if self._work else seconds
