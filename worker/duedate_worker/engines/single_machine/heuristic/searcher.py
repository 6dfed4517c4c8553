"""How the kernels are combined into a search. They run in short slices, between looks at the clock.

All effort is measured in work, the number of slots visited, so the clock decides only where a
search is cut off and never which way it goes.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.single_machine.heuristic.coarsening import by_similarity, grouped, split
from duedate_worker.engines.single_machine.heuristic.descent import Descent, descend
from duedate_worker.engines.single_machine.heuristic.multiplier import best_k
from duedate_worker.engines.single_machine.heuristic.schedule import (
    Schedule,
    order_of,
    quote,
    schedule_of,
)
from duedate_worker.engines.single_machine.heuristic.walk import Rules, Standing, walk
from duedate_worker.engines.single_machine.job_arrays import JobArrays

LARGE = 2_000
"""Beyond this many jobs a walk never runs dry, and one pass of full descent is slow."""

_SLICE = 500_000
"""The work between two looks at the budget: a few milliseconds."""
_PASS_WORK = 3_000_000
_STAGE_WORK = 40_000_000
_LEVEL_WORK = 3_000_000
_LEAST_REACH = 16
_PASSES = 3
_PATIENCE = 4
"""A walk ends after this many rounds for each job without a new best."""
_TEMPERATURES = (2.0, 16.0)
"""In units of cost / n², which is about what one job being one place out costs."""
_FEWEST_GROUPS = 16
_MOST_HEAD_START = 4
_TOLERANCE = 1e-12


class Found(NamedTuple):
    order: Ints
    cost: float


@dataclass
class Searcher:
    jobs: JobArrays
    rng: np.random.Generator
    budget: Budget
    evaluated: int = 0
    """The schedules of all the jobs, not of groups, whose k* has been solved."""

    def build(self) -> Ints:
        """Order a few large groups of similar jobs, then halve the groups and repair, in turn.

        The early levels settle k and who is early or late, which single moves change very slowly.
        """
        count = len(self.jobs.times)
        similar = by_similarity(self.jobs, int(self.rng.integers(_MOST_HEAD_START + 1)))
        size = 1 << (count // (2 * _FEWEST_GROUPS)).bit_length()
        order = self.rng.permutation(math.ceil(count / size))
        while size > 1 and not self.budget.spent():
            schedule = schedule_of(grouped(self.jobs, similar, size), order)
            self._settle(schedule)
            if len(schedule) <= LARGE:
                self._explore(schedule, _LEVEL_WORK)
            size //= 2
            order = split(order_of(schedule), 2, math.ceil(count / size))
        return similar[split(order, size, count)]

    def polish(self, order: Ints) -> Found:
        """Descend from `order`, then walk on from there for as long as that pays."""
        schedule = schedule_of(self.jobs, order)
        self._settle(schedule)
        self._explore(schedule, math.inf if len(schedule) <= LARGE else _STAGE_WORK)
        return Found(order_of(schedule), self._requote(schedule).cost)

    def _settle(self, schedule: Schedule) -> None:
        """Alternate between solving k* and a descent that tries every job."""
        count = len(schedule)
        reach = min(count, max(_LEAST_REACH, _PASS_WORK // count))
        for _ in range(_PASSES):
            if self.budget.spent():
                return
            descent = Descent(reach, _TOLERANCE * self._requote(schedule).cost)
            # A heavy tail lets a few jobs look as far as they like, for a factor log n in work.
            schedule.reach = np.minimum(reach / (1 - self.rng.random(count)), count)
            self._descend(schedule, descent)

    def _descend(self, schedule: Schedule, descent: Descent) -> None:
        position = int(self.rng.integers(len(schedule)))
        for _ in range(_STAGE_WORK // _SLICE):
            work, position = descend(schedule, descent, position, _SLICE)
            if work < _SLICE or self.budget.spent():
                return

    def _explore(self, schedule: Schedule, most_work: float) -> None:
        """Walk from `schedule`, and leave in it the best schedule met."""
        if self.budget.spent():
            return
        count = len(schedule)
        standing = self._requote(schedule)
        temperature = math.exp(self.rng.uniform(*np.log(_TEMPERATURES))) * standing.cost / count**2
        rules = Rules(self.jobs.slope, temperature, Descent(count, _TOLERANCE * standing.cost))
        current = schedule.copy()
        work = min(_SLICE, 100 * count**2)
        while (
            standing.work < most_work
            and standing.rounds - standing.last_gain < _PATIENCE * count
            and not self.budget.spent()
        ):
            standing = walk(current, schedule, rules, standing, self.rng, work)
        self._count(schedule, standing.rounds)

    def _requote(self, schedule: Schedule) -> Standing:
        k = best_k(schedule, self.jobs.slope, 0.0)
        cost = self.jobs.slope * k + quote(schedule, k)
        self._count(schedule, 1)
        return Standing(k, cost, least=cost)

    def _count(self, schedule: Schedule, solved: int) -> None:
        if len(schedule) == len(self.jobs.times):
            self.evaluated += solved
