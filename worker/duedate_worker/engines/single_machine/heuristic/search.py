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
from duedate_worker.engines.single_machine.heuristic.descent import DescentParameters, descend
from duedate_worker.engines.single_machine.heuristic.iterated_search import (
    IlsParameters,
    IlsState,
    iterated_local_search,
)
from duedate_worker.engines.single_machine.heuristic.multiplier import select_k
from duedate_worker.engines.single_machine.heuristic.working_sequence import (
    WorkingSequence,
    order_of,
    set_due_dates,
    working_sequence,
)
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


class CostedOrder(NamedTuple):
    order: Ints
    cost: float


@dataclass
class SequenceSearch:
    jobs: JobArrays
    rng: np.random.Generator
    budget: Budget
    evaluated: int = 0
    """The schedules of all the jobs, not of groups, whose k* has been solved."""

    def construct(self) -> Ints:
        """Order a few large groups of similar jobs, then halve the groups and repair, in turn.

        The early levels settle k and who is early or late, which single moves change very slowly.
        """
        count = len(self.jobs.times)
        similar = by_similarity(self.jobs, int(self.rng.integers(_MOST_HEAD_START + 1)))
        size = 1 << (count // (2 * _FEWEST_GROUPS)).bit_length()
        order = self.rng.permutation(math.ceil(count / size))
        while size > 1 and not self.budget.spent():
            sequence = working_sequence(grouped(self.jobs, similar, size), order)
            self._descend_fully(sequence)
            if len(sequence) <= LARGE:
                self._iterate(sequence, _LEVEL_WORK)
            size //= 2
            order = split(order_of(sequence), 2, math.ceil(count / size))
        return similar[split(order, size, count)]

    def polish(self, order: Ints) -> CostedOrder:
        """Descend from `order`, then walk on from there for as long as that pays."""
        sequence = working_sequence(self.jobs, order)
        self._descend_fully(sequence)
        self._iterate(sequence, math.inf if len(sequence) <= LARGE else _STAGE_WORK)
        return CostedOrder(order_of(sequence), self._solve_k(sequence).cost)

    def _descend_fully(self, sequence: WorkingSequence) -> None:
        """Alternate between solving k* and a descent that tries every job."""
        count = len(sequence)
        radius = min(count, max(_LEAST_REACH, _PASS_WORK // count))
        for _ in range(_PASSES):
            if self.budget.spent():
                return
            descent = DescentParameters(radius, _TOLERANCE * self._solve_k(sequence).cost)
            # A heavy tail lets a few jobs look as far as they like, for a factor log n in work.
            sequence.radius = np.minimum(radius / (1 - self.rng.random(count)), count)
            self._descend(sequence, descent)

    def _descend(self, sequence: WorkingSequence, descent: DescentParameters) -> None:
        position = int(self.rng.integers(len(sequence)))
        for _ in range(_STAGE_WORK // _SLICE):
            work, position = descend(sequence, descent, position, _SLICE)
            if work < _SLICE or self.budget.spent():
                return

    def _iterate(self, sequence: WorkingSequence, most_work: float) -> None:
        """Walk from `sequence`, and leave in it the best schedule met."""
        if self.budget.spent():
            return
        count = len(sequence)
        state = self._solve_k(sequence)
        temperature = math.exp(self.rng.uniform(*np.log(_TEMPERATURES))) * state.cost / count**2
        parameters = IlsParameters(
            self.jobs.slope, temperature, DescentParameters(count, _TOLERANCE * state.cost)
        )
        current = sequence.copy()
        work = min(_SLICE, 100 * count**2)
        while (
            state.work < most_work
            and state.iterations - state.best_iteration < _PATIENCE * count
            and not self.budget.spent()
        ):
            state = iterated_local_search(current, sequence, parameters, state, self.rng, work)
        self._count(sequence, state.iterations)

    def _solve_k(self, sequence: WorkingSequence) -> IlsState:
        k = select_k(sequence, self.jobs.slope, 0.0)
        cost = self.jobs.slope * k + set_due_dates(sequence, k)
        self._count(sequence, 1)
        return IlsState(k, cost, best_cost=cost)

    def _count(self, sequence: WorkingSequence, solved: int) -> None:
        if len(sequence) == len(self.jobs.times):
            self.evaluated += solved
