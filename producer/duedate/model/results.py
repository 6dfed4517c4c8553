"""What was found, as plain data. `duedate.api.results` adds the ways to save and show it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from duedate.model.jobs import numbered
from duedate.model.plan_format import has_machine_columns
from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule, starts_before

_Value = TypeVar("_Value", bound=np.generic)

_ROUNDING = 1e-12
"""A due date this close to its completion time, relatively, is met exactly."""


@dataclass(frozen=True, eq=False)
class Result:
    """The best multiplier for one schedule. Arrays list the jobs as the input did."""

    k: float
    cost: float
    completion_times: Floats = field(repr=False)
    _problem: Problem = field(repr=False)
    warnings: list[str] = field(default_factory=list, repr=False, kw_only=True)
    """Why this may not answer the question that the user's file asks."""
    _schedule: Schedule | None = field(default=None, repr=False, kw_only=True)
    """None if only the jobs' completion times are known."""
    _given_ends: Floats | None = field(default=None, repr=False, kw_only=True)
    """Those of the operations, if they were given. Without machines they make no schedule."""

    @property
    def exponent(self) -> float:
        return self._problem.objective.exponent

    @property
    def alpha(self) -> float:
        return self._problem.objective.alpha

    @property
    def processing_times(self) -> Floats:
        return self._problem.processing_times

    @property
    def early_weights(self) -> Floats:
        return self._problem.objective.early_weights

    @property
    def late_weights(self) -> Floats:
        return self._problem.objective.late_weights

    @cached_property
    def ids(self) -> list[str]:
        """The ids given, or else "1", "2" and so on."""
        given = self._problem.ids
        return numbered(len(self._problem)) if given is None else list(given)

    @cached_property
    def due_dates(self) -> Floats:
        return self._problem.objective.due_dates(self.k)

    @cached_property
    def assigned_machines(self) -> list[str] | None:
        """The name of each job's machine. None for the paper's case, or if it is not known."""
        if self._schedule is None or not has_machine_columns(self._problem):
            return None
        names, machines = self._problem.shop.names, self._of_jobs(self._schedule.machines)
        return [names[machine] for machine in machines.tolist()]

    @cached_property
    def start_times(self) -> Floats:
        """When each job starts. If only completion times are known, the latest that it could."""
        if self._schedule is not None:
            return np.maximum(self._of_jobs(self._schedule.starts), 0.0)
        if routings := self._problem.routings:
            waits = np.add.reduceat(routings.waits, routings.first)
            return np.maximum(self.completion_times - self._durations - waits, 0.0)
        starts, jobs = np.empty(len(self._problem)), self.order
        durations = self._durations[jobs]
        starts[jobs] = starts_before(self._problem, 0, jobs, self.completion_times, durations, 0.0)
        return np.maximum(starts, 0.0)

    @cached_property
    def changeovers(self) -> Floats:
        """The set-up time before each job."""
        return self._of_jobs(self._operation_changeovers)

    @cached_property
    def _operation_machines(self) -> list[str]:
        """Empty names, if it is not known where the operations run."""
        if self._schedule is None:
            return [""] * len(self._problem.operations)
        names = self._problem.shop.names
        return [names[machine] for machine in self._schedule.machines.tolist()]

    @cached_property
    def _operation_starts(self) -> Floats:
        """NaN, if only the completion times of jobs with routings are known."""
        if self._problem.routings is None:
            return self.start_times
        if self._schedule is None:
            return np.full(len(self._problem.operations), np.nan)
        return np.maximum(self._schedule.starts, 0.0)

    @cached_property
    def _operation_ends(self) -> Floats:
        """If only the jobs' completion times are known, NaN for all but the last of each job."""
        if self._schedule is not None:
            return self._schedule.ends
        if self._given_ends is not None:
            return self._given_ends
        operations = self._problem.operations
        ends = np.full(len(operations), np.nan)
        ends[operations.last] = self.completion_times - operations.waits[operations.last]
        return ends

    @cached_property
    def _operation_changeovers(self) -> Floats:
        setups = np.zeros(len(self._problem.operations))
        for machine, sequence in enumerate(self._schedule.sequences if self._schedule else ()):
            setups[sequence] = self._problem.shop.changeovers(machine, sequence)
        return setups

    @cached_property
    def _durations(self) -> Floats:
        """Each job's time on machines."""
        return np.add.reduceat(self._operation_durations, self._problem.operations.first)

    @cached_property
    def _operation_durations(self) -> Floats:
        """Without pauses. If the machines are not known, on the fastest that may run each."""
        problem, shop = self._problem, self._problem.shop
        if self._schedule is not None:
            machines = self._schedule.machines
            if problem.routings:
                return problem.durations[np.arange(len(machines)), machines]
            return problem.processing_times / shop.speeds[machines]
        if problem.routings:
            return np.asarray(problem.durations.min(axis=1))
        every_speed = np.broadcast_to(shop.speeds, shop.eligible.shape)
        fastest = every_speed.max(1, where=shop.eligible, initial=0.0)
        return np.asarray(problem.processing_times / fastest)

    def _of_jobs(self, of_operations: NDArray[_Value]) -> NDArray[_Value]:
        """A job's start, machine and set-up are those of its first operation."""
        return of_operations[self._problem.operations.first]

    @cached_property
    def lateness(self) -> Floats:
        """Completion time less due date: negative for an early job."""
        lateness = self.completion_times - self.due_dates
        size = self.completion_times - np.minimum(self._problem.releases, 0.0)
        return np.where(np.abs(lateness) <= _ROUNDING * size, 0.0, lateness)

    @cached_property
    def _missed_promises(self) -> list[int]:
        """The promised jobs that finish late, the latest first."""
        jobs = np.flatnonzero(~self._problem.objective.quoted & (self.lateness > 0))
        return list(jobs[np.argsort(-self.lateness[jobs], kind="stable")].tolist())

    @cached_property
    def order(self) -> Ints:
        """The jobs' zero-based input positions, in order of completion."""
        return np.argsort(self.completion_times, kind="stable")

    @property
    def sequence(self) -> list[str]:
        """The jobs' ids, in order of completion."""
        ids = self.ids
        return [ids[job] for job in self.order.tolist()]

    def to_records(self) -> list[dict[str, Any]]:
        """One dictionary for each job, in order of completion, ready for `pandas.DataFrame`."""
        times = {
            "processing_time": self.processing_times,
            "completion_time": self.completion_times,
            "due_date": self.due_dates,
            "lateness": self.lateness,
        }
        columns: dict[str, list[Any]] = {"id": self.sequence}
        if (machines := self.assigned_machines) is not None:
            columns["assigned_machine"] = [machines[job] for job in self.order.tolist()]
            times["start_time"] = self.start_times
        columns |= {name: values[self.order].tolist() for name, values in times.items()}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def summary(self) -> dict[str, Any]:
        """Everything in `to_dict` but the jobs."""
        rule = {"exponent": self.exponent, "alpha": self.alpha}
        return {"k": self.k, "cost": self.cost, **rule, "warnings": list(self.warnings)}

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {**self.summary(), "jobs": self.to_records()}
