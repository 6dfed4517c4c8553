"""The two steps of the heuristic: constructing an order, and polishing one.

Both call the kernels for a few milliseconds at a time, and check the budget in between.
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
from duedate_worker.engines.single_machine.heuristic.parameters import TUNING
from duedate_worker.engines.single_machine.heuristic.working_sequence import (
    WorkingSequence,
    order_of,
    set_due_dates,
    working_sequence,
)
from duedate_worker.engines.single_machine.job_arrays import JobArrays


class CostedOrder(NamedTuple):
    order: Ints
    cost: float


@dataclass
class SequenceSearch:
    """Constructs and polishes orders for one unit, from one stream of random numbers."""

    jobs: JobArrays
    rng: np.random.Generator
    budget: Budget
    evaluated: int = 0
    """How many sequences have had their k* solved. Sequences of groups do not count."""

    def construct(self) -> Ints:
        """Build an order by levels: sequence a few large groups, halve each, repair, and repeat.

        The coarse levels decide k and which jobs are early or late. Single moves change those very
        slowly. If the budget runs out, the order of the groups is still an order of the jobs.
        """
        count = len(self.jobs.times)
        similar = by_similarity(self.jobs, int(self.rng.integers(TUNING.most_due_date_splits + 1)))
        size = 1 << (count // (2 * TUNING.fewest_groups)).bit_length()
        order = self.rng.permutation(math.ceil(count / size))
        while size > 1 and not self.budget.spent():
            sequence = working_sequence(grouped(self.jobs, similar, size), order)
            self._descend_fully(sequence)
            if len(sequence) <= TUNING.large_problem:
                self._iterate(sequence, TUNING.work_per_level)
            size //= 2
            order = split(order_of(sequence), 2, math.ceil(count / size))
        return similar[split(order, size, count)]

    def polish(self, order: Ints) -> CostedOrder:
        """Descend from `order`, then run iterated local search until it stalls."""
        sequence = working_sequence(self.jobs, order)
        self._descend_fully(sequence)
        is_large = len(sequence) > TUNING.large_problem
        self._iterate(sequence, TUNING.work_per_stage if is_large else math.inf)
        return CostedOrder(order_of(sequence), self._solve_k(sequence).cost)

    def _descend_fully(self, sequence: WorkingSequence) -> None:
        """Alternate between solving k* and a descent that tries every job."""
        count = len(sequence)
        radius = min(count, max(TUNING.least_radius, TUNING.work_per_sweep // count))
        for _ in range(TUNING.full_descents):
            if self.budget.spent():
                return
            descent = DescentParameters(radius, TUNING.tolerance * self._solve_k(sequence).cost)
            # Heavy-tailed radii let a few jobs move any distance, for a factor log n in work.
            sequence.radius = np.minimum(radius / (1 - self.rng.random(count)), count)
            self._descend(sequence, descent)

    def _descend(self, sequence: WorkingSequence, descent: DescentParameters) -> None:
        position = int(self.rng.integers(len(sequence)))
        for _ in range(TUNING.work_per_stage // TUNING.work_per_call):
            work, position = descend(sequence, descent, position, TUNING.work_per_call)
            if work < TUNING.work_per_call or self.budget.spent():
                return

    def _iterate(self, sequence: WorkingSequence, most_work: float) -> None:
        """Run iterated local search from `sequence`, and leave the best that it finds there."""
        if self.budget.spent():
            return
        count = len(sequence)
        state = self._solve_k(sequence)
        factor = math.exp(self.rng.uniform(*np.log(TUNING.temperatures)))
        slope, k_range = self.jobs.slope, self.jobs.k_range
        # Every order pays for the least k, so that part says nothing of what a move is worth.
        temperature = factor * (state.cost - slope * k_range[0]) / count**2
        descent = DescentParameters(count, TUNING.tolerance * state.cost)
        parameters = IlsParameters(slope, k_range, temperature, descent)
        current = sequence.copy()
        # A small problem stalls within a fraction of a whole call, so its calls are shorter.
        work = min(TUNING.work_per_call, 100 * count**2)
        while (
            state.work < most_work
            and state.iterations - state.best_iteration < TUNING.stalled_iterations_per_job * count
            and not self.budget.spent()
        ):
            state = iterated_local_search(current, sequence, parameters, state, self.rng, work)
        self._count(sequence, state.iterations)

    def _solve_k(self, sequence: WorkingSequence) -> IlsState:
        """Set the due dates for k*, and return the state of a search that starts there."""
        k = select_k(sequence, self.jobs.slope, self.jobs.k_range, 0.0)
        cost = self.jobs.slope * k + set_due_dates(sequence, k)
        self._count(sequence, 1)
        return IlsState(k, cost, best_cost=cost)

    def _count(self, sequence: WorkingSequence, solved: int) -> None:
        if len(sequence) == len(self.jobs.times):
            self.evaluated += solved
