"""The plan that `quote` is given: its jobs, all promised now, and their order on the machines."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

from duedate.api.results import Solution
from duedate.model.assignment import checked_machines
from duedate.model.jobs import Jobs, date_rounding, with_fields
from duedate.model.promises import Placement
from duedate.model.read_options import DateOrder
from duedate.output.times import length
from duedate.reading.faults import Remarks, jobs_named
from duedate.reading.jobs.current_plan import read_current_plan
from duedate_worker.arrays import Bools, Floats
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem, Sequences

PlanLike: TypeAlias = Solution | Mapping[str, Any] | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class CurrentPlan:
    """Its methods take a problem that has the plan's jobs first, and then the new orders."""

    jobs: Jobs
    """Their promised dates are the plan's due dates, and NaN where one was deleted."""
    ends: Floats
    frozen: Bools

    @classmethod
    def of(cls, plan: PlanLike, order: DateOrder | None, remarks: Remarks) -> Self:
        if isinstance(plan, Solution):
            jobs = with_fields(
                plan._plan.jobs,
                promised_dates=plan.due_dates,
                assigned_machines=plan.assigned_machines,
                exponent=plan.exponent,
            )
            frozen = np.zeros(len(jobs), dtype=bool)
            for sequence in plan._problem.frozen or ():
                frozen[sequence] = True
            return cls(jobs, plan.completion_times, frozen)
        if not isinstance(plan, str | os.PathLike | Mapping):
            raise InputError(
                "the plan must be a result, the path of a saved plan or the object of its JSON, "
                f"not a {type(plan).__name__}"
            )
        source = plan if isinstance(plan, Mapping) else os.fsdecode(plan)
        jobs = read_current_plan(source, order, remarks)
        assert jobs.completion_times is not None
        marks = jobs._origin.frozen
        return cls(
            jobs, jobs.completion_times, np.zeros(len(jobs), bool) if marks is None else marks
        )

    def pinned_and_ordered(self, problem: Problem) -> tuple[Problem, Sequences]:
        """The problem with the plan's frozen work, and each machine's jobs in turn."""
        count, shop = len(self.jobs), problem.shop
        names = self.placement(problem).machines
        assigned, eligible = checked_machines(problem, names)[:count], shop.eligible[:count]
        assigned = np.where(eligible.sum(axis=1) == 1, eligible.argmax(axis=1), assigned)
        if (assigned < 0).any():
            lacking = jobs_named(self.jobs.ids, assigned < 0)
            raise InputError(f"the plan does not say which machine runs {lacking}; plan again")
        running = shop.running[:count]
        frozen = self.frozen & ~running
        in_turn = np.lexsort((self.ends, ~frozen, ~running))
        sequences = [in_turn[assigned[in_turn] == machine] for machine in range(len(shop))]
        return problem.with_frozen([jobs[frozen[jobs]] for jobs in sequences]), sequences

    def placement(self, problem: Problem) -> Placement:
        """Where and when the plan has each job. Nothing here needs the start times."""
        new = len(problem) - len(self.jobs)
        names = (self.jobs.assigned_machines or [""] * len(self.jobs)) + [""] * new
        ends = np.append(self.ends, np.full(new, np.nan))
        return Placement(names, ends, np.full(len(problem), np.nan), ends)

    def remark_on_times(self, ends: Floats, now: float, remarks: Remarks) -> None:
        """Say if the plan is over by `now`, or its order of jobs gives other `ends` than it has."""
        if now > self.ends.max():
            remarks.note("By --start the whole plan is done. If the shop is behind, plan again.")
        shifts, rounding = ends[: len(self.jobs)] - self.ends, date_rounding(self.jobs, self.ends)
        if (is_later := shifts > rounding).any():
            remarks.warn(
                f"The plan's times cannot be kept, even without new orders: "
                f"{jobs_named(self.jobs.ids, is_later)} will end up to "
                f"{length(self.jobs, shifts.max())} later. If it was edited, plan again."
            )
        elif (shifts < -rounding).any():
            remarks.note("Where the plan had idle time, its jobs now start as soon as they can.")
