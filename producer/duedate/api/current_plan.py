"""The plan that `quote` is given: its jobs, all promised now, and their order on the machines."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np

from duedate.api.results import Solution
from duedate.model.assignment import checked_machines
from duedate.model.jobs import Jobs, by_operation, date_rounding, with_fields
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
    """By operation, as is `frozen`."""
    frozen: Bools

    @classmethod
    def of(cls, plan: PlanLike, order: DateOrder | None, remarks: Remarks) -> Self:
        if isinstance(plan, Solution):
            return cls._of_result(plan)
        if not isinstance(plan, str | os.PathLike | Mapping):
            raise InputError(
                "the plan must be a result, the path of a saved plan or the object of its JSON, "
                f"not a {type(plan).__name__}"
            )
        source = plan if isinstance(plan, Mapping) else os.fsdecode(plan)
        jobs = read_current_plan(source, order, remarks)
        ends, marks = by_operation(jobs).completion_times, jobs._origin.frozen
        assert ends is not None
        return cls(jobs, ends, np.zeros(len(ends), bool) if marks is None else marks)

    @classmethod
    def _of_result(cls, plan: Solution) -> Self:
        jobs = with_fields(plan._plan.jobs, promised_dates=plan.due_dates, exponent=plan.exponent)
        if routings := jobs._routings:
            steps = with_fields(routings.operations, assigned_machines=plan._operation_machines)
            jobs = with_fields(jobs, _routings=replace(routings, operations=steps))
        else:
            jobs = with_fields(jobs, assigned_machines=plan.assigned_machines)
        ends = plan._operation_ends
        frozen = np.zeros(len(ends), dtype=bool)
        for sequence in plan._problem.frozen or ():
            frozen[sequence] = True
        return cls(jobs, ends, frozen)

    def pinned_and_ordered(self, problem: Problem) -> tuple[Problem, Sequences]:
        """The problem with the plan's frozen work, and each machine's operations in turn."""
        count, shop, owners = len(self.ends), problem.shop, problem.operations.jobs
        names = self.placement(problem).machines
        assigned, eligible = checked_machines(problem, names)[:count], shop.eligible[:count]
        assigned = np.where(eligible.sum(axis=1) == 1, eligible.argmax(axis=1), assigned)
        lacks = {"which machine runs": assigned < 0, "when each step runs for": np.isnan(self.ends)}
        for what, is_lacking in lacks.items():
            if is_lacking.any():
                jobs = np.isin(np.arange(len(self.jobs)), owners[:count][is_lacking])
                named = jobs_named(self.jobs.ids, jobs)
                raise InputError(f"the plan does not say {what} {named}; plan again")
        running, turns = shop.running[:count], self.ends
        if problem.routings:  # Even in an edited plan, a job's operations keep their order.
            turns = turns[np.lexsort((turns, owners[:count]))]
        frozen = self.frozen & ~running
        in_turn = np.lexsort((turns, ~frozen, ~running))
        sequences = [in_turn[assigned[in_turn] == machine] for machine in range(len(shop))]
        return problem.with_frozen([each[frozen[each]] for each in sequences]), sequences

    def placement(self, problem: Problem) -> Placement:
        """Where and when the plan has each operation. Nothing here needs the start times."""
        count, new = len(self.ends), len(problem.operations) - len(self.ends)
        names = (by_operation(self.jobs).assigned_machines or [""] * count) + [""] * new
        ends = np.append(self.ends, np.full(new, np.nan))
        return Placement(names, ends, np.full(len(ends), np.nan), ends)

    def remark_on_times(self, ends: Floats, now: float, remarks: Remarks) -> None:
        """Say if the plan is over by `now`, or its order of jobs gives other `ends` than it has."""
        planned = self.ends
        if routings := self.jobs._routings:
            planned = (planned + routings.waits)[np.cumsum(routings.counts) - 1]
        if now > planned.max():
            remarks.note("By --start the whole plan is done. If the shop is behind, plan again.")
        shifts, rounding = ends[: len(self.jobs)] - planned, date_rounding(self.jobs, planned)
        if (is_later := shifts > rounding).any():
            remarks.warn(
                f"The plan's times cannot be kept, even without new orders: "
                f"{jobs_named(self.jobs.ids, is_later)} will end up to "
                f"{length(self.jobs, shifts.max())} later. If it was edited, plan again."
            )
        elif (shifts < -rounding).any():
            remarks.note("Where the plan had idle time, its jobs now start as soon as they can.")
