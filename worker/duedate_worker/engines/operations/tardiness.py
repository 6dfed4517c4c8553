"""A plan's weighted tardiness as a problem for the engines of `search`, which are strong at it.

That is the paper's cost with every job promised and finishing early free. Pinned work is left out,
and so are the jobs that can go last at no cost. docs/algorithms/planning-proofs.md has the reasons.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, cast

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.subproblems.shop_grid import ShopTimes
from duedate_worker.engines.operations.remainder import Remainder
from duedate_worker.engines.parallel_machines.engine import ParallelMachinesEngine
from duedate_worker.model.problem import Problem
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed

_MOST_TICKS = 2**24
_JOBS_FOR_A_BEAM, _MACHINES_FOR_A_BEAM = range(15, 151), range(2, 31)


@dataclass(frozen=True, eq=False)
class TardinessProblem:
    """The `derived` problem of a plan, and the ways between their schedules."""

    rest: Remainder
    derived: Problem
    jobs: Ints
    """The plan's number for each of the derived problem's jobs."""
    allowance: float
    """The most that the derived problem can charge for jobs that are late by rounding alone."""
    is_on_a_grid: bool
    """If so, it charges nothing for them."""

    @classmethod
    def of(cls, problem: Problem) -> Self | None:
        """None if no job that is free to move can be late at a cost."""
        objective, rest = cast("PromisesFirst", problem.objective), Remainder.of(problem)
        counts, jobs = rest.can_be_late, rest.jobs_for(with_flow_time=False)
        if not len(jobs):
            return None
        weights = np.where(counts, objective.late_weights, 0.0)[jobs]
        promises = np.where(counts, objective.bases, 0.0)[jobs]
        allowances = np.where(counts, objective.deadlines - objective.bases, 0.0)[jobs]
        derived = _derived(problem, rest, jobs, weights, promises)
        tick = ShopTimes.of(derived, 0.0).tick(_MOST_TICKS)
        if tick:
            derived = _with_promises_on_ticks(derived, tick, allowances)
        return cls(rest, derived, jobs, float(weights @ allowances), bool(tick))

    @cached_property
    def engine(self) -> ParallelMachinesEngine:
        return ParallelMachinesEngine(self.derived)

    @property
    def suits_a_beam(self) -> bool:
        """Is this a shop of moderate size, whose machines are all equal and without set-ups?"""
        shop = self.derived.shop
        are_equal = shop.eligible.all() and not (np.ptp(shop.speeds) or shop.has_setups)
        is_of_a_size = len(self.jobs) in _JOBS_FOR_A_BEAM and len(shop) in _MACHINES_FOR_A_BEAM
        return bool(are_equal and is_of_a_size)

    def to_derived(self, schedule: Schedule) -> Schedule:
        """The same sequences without the jobs that were left out. No job ends later."""
        numbers = np.full(len(self.rest.problem), -1)
        numbers[self.jobs] = np.arange(len(self.jobs))
        renumbered = [numbers[sequence] for sequence in schedule.sequences]
        return timed(self.derived, [sequence[sequence >= 0] for sequence in renumbered])

    def from_derived(self, schedule: Schedule) -> Schedule:
        """A plan with the same tardiness. What was left out goes last, by weight for its time."""
        return self.rest.completed([self.jobs[sequence] for sequence in schedule.sequences])

    def bound(self, derived_bound: float) -> float:
        """The bound on the plan's tardiness that follows from one on the derived problem's cost."""
        if derived_bound <= self.allowance:
            return self.rest.tardiness
        return self.rest.tardiness + derived_bound - (0.0 if self.is_on_a_grid else self.allowance)


def _derived(
    problem: Problem, rest: Remainder, jobs: Ints, weights: Floats, promises: Floats
) -> Problem:
    shop, times, releases = problem.shop, problem.processing_times[jobs], problem.releases[jobs]
    has_waits = releases.max() > rest.free_from.min()
    if len(shop) == 1 and not (has_waits or shop.has_setups):  # As one bare machine, from time 0.
        times, promises = times / shop.speeds[0], promises - rest.free_from[0]
        return Problem.checked(times, 0.0, 0.0, 0.0, weights, promised_dates=promises)
    machines = replace(
        shop,
        free_from=rest.free_from,
        first_families=rest.first_families,
        families=shop.families[jobs],
        eligible=shop.eligible[jobs],
        running=shop.running[jobs],
    )
    return Problem.checked(
        times,
        exponent=0.0,
        early_weights=0.0,
        late_weights=weights,
        release_times=releases if has_waits else None,
        promised_dates=promises,
        machines=machines,
    )


def _with_promises_on_ticks(derived: Problem, tick: float, allowances: Floats) -> Problem:
    """Jobs end on ticks. So move a promise up to a tick at which its job is still on time."""
    promises = derived.objective.bases
    ticks = np.floor((promises + allowances) / tick) * tick
    moved = replace(derived.objective, promised_dates=np.maximum(promises, ticks))
    return replace(derived, objective=moved)
