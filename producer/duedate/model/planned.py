"""What `plan` and `quote` found, as plain data: dates that the plan itself keeps."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from duedate.model.outcome import Outcome
from duedate.model.timeline import Timeline
from duedate_worker.arrays import Floats
from duedate_worker.model.promises_first import PromisesFirst

_OF_THE_RUN = ("status", "stopped_by", "schedules_evaluated", "seconds", "run_id")


@dataclass(frozen=True, eq=False, kw_only=True)
class Planned(Outcome):
    """A plan that puts promises first. Its `k` is the margin, and its `cost` the tardiness.

    `optimal` means that the weighted tardiness and the weighted flow time are both proven.
    """

    _day_ends: Timeline | None = field(default=None, repr=False)
    """The timeline on which quotes are rounded up to the end of a day, if they are."""

    @property
    def margin(self) -> float:
        """K: a job without a promise is quoted its completion time and K·t^m."""
        return self.k

    @property
    def weighted_tardiness(self) -> float:
        """Σ b·max(0, C − D), over the jobs with a promise D."""
        return self.cost

    @cached_property
    def weighted_flow_time(self) -> float:
        """Σ b·(C − r), over all jobs."""
        return self._objective.score(self.completion_times).second_cost or 0.0

    @property
    def tardiness_bound(self) -> float | None:
        """No plan has less weighted tardiness. Above 0, no plan can keep every promise."""
        return self.lower_bound

    @property
    def flow_time_bound(self) -> float | None:
        """No plan with the least tardiness has less weighted flow time. None if it is unknown."""
        return self._second_bound

    @cached_property
    def due_dates(self) -> Floats:
        dates, quoted = self._objective.quotes(self.completion_times), self._objective.quoted
        return np.where(quoted, self._day_ends.day_ends(dates), dates) if self._day_ends else dates

    @cached_property
    def lateness(self) -> Floats:
        """Completion time less due date: negative for a job that has slack."""
        tardiness = self._objective.tardiness(self.completion_times)
        return np.where(tardiness > 0, tardiness, np.minimum(super().lateness, 0.0))

    @property
    def _objective(self) -> PromisesFirst:
        objective = self._problem.objective
        assert isinstance(objective, PromisesFirst)
        return objective

    def summary(self) -> dict[str, Any]:
        return {
            "weighted_tardiness": self.weighted_tardiness,
            "weighted_flow_time": self.weighted_flow_time,
            "margin": self.margin,
            "exponent": self.exponent,
            "warnings": list(self.warnings),
            "tardiness_bound": self.tardiness_bound,
            "flow_time_bound": self.flow_time_bound,
            **{name: getattr(self, name) for name in _OF_THE_RUN},
            "notes": list(self.notes),
        }
