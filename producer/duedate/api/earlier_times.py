"""Converts the times of an earlier plan to the unit and the start of today's jobs."""

from dataclasses import dataclass
from typing import Self

from duedate.model.calendar import DAY
from duedate.model.jobs import Jobs
from duedate.model.timeline import Timeline
from duedate.model.units import SECONDS
from duedate.reading.faults import Remarks
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError

_MOST_DAYS = 366


@dataclass(frozen=True)
class EarlierTimes:
    """If both plans have a start, a time keeps its date. Otherwise they share their time zero."""

    scale: float
    """The factor from the earlier plan's unit to the jobs' unit."""
    old: Timeline | None
    new: Timeline | None

    @classmethod
    def of(cls, unit: str | None, old: Timeline | None, jobs: Jobs, remarks: Remarks) -> Self:
        """`unit` and `old` are the earlier plan's. Warn if only one plan has a unit or a start."""
        scale = _scale(unit, old, jobs, remarks)
        if old and not jobs._timeline:
            remarks.warn(
                f"Time zero is still the earlier plan's start, {old.start}. "
                "Say when this plan begins with --start."
            )
        elif jobs.start and not old:
            remarks.warn("The earlier plan has no dates, so its due dates count from this --start.")
        elif old and jobs.start and abs(jobs.start.date() - old.start.date()).days > _MOST_DAYS:
            remarks.warn(
                f"The earlier plan began on {old.start.date()}, over a year from this --start. If "
                "a spreadsheet has rewritten its dates, give their --date-order."
            )
        return cls(scale, old, jobs._timeline)

    def converted(self, times: Floats, begins: bool = False) -> Floats:
        if self.old and self.new:
            return self.new.converted_from(times, self.old, begins)
        return times * self.scale

    @property
    def days_passed(self) -> float | None:
        """From the earlier start to today's. None unless both plans have one."""
        if not (self.old and self.new):
            return None
        passed = self.new.start - self.new.with_matching_zone(self.old.start)
        return max(0.0, passed.total_seconds() / DAY)


def _scale(unit: str | None, old: Timeline | None, jobs: Jobs, remarks: Remarks) -> float:
    if unit == jobs.unit:
        return 1.0
    if unit is None or jobs.unit is None:
        remarks.warn(
            "Only one of the jobs and the earlier plan has a unit of time, so both were taken to "
            f"be in {unit or jobs.unit}. Give the same --unit to both."
        )
        return 1.0
    if old and (timeline := jobs._timeline):
        return old.unit_seconds / timeline.unit_seconds
    if {unit, jobs.unit} & {"days", "weeks"}:
        raise InputError(
            f"the earlier plan is in {unit} and the jobs are in {jobs.unit}; give --unit {unit}"
        )
    return SECONDS[unit] / SECONDS[jobs.unit]
