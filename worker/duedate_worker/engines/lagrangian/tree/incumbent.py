"""The best order known, and the cost that a piece of the search must be proven not to beat."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.ends.quantum import quantum
from duedate_worker.engines.lagrangian.ends.reach import Reach
from duedate_worker.engines.lagrangian.relaxations import subsets
from duedate_worker.model.problem import Problem
from duedate_worker.paper.multiplier import best_multiplier

_TOLERANCE = 2e-10


class Incumbent:
    """Costs each order twice: as it is reported, and with the search's own completion times.

    Adding up decimal times rounds differently in each order, while the search needs one time for
    each set of jobs. The two costs differ by rounding alone, but near zero that is all there is.
    """

    def __init__(
        self, problem: Problem, order: Ints, own_times: Callable[[Ints], Floats] | None = None
    ) -> None:
        self.problem, self._own_times = problem, own_times
        self._step = 0.999 * quantum(problem)
        self._seen: set[bytes] = set()
        self.order, self.evaluated = order, 0
        self.k = 0.0
        self.cost = self.cutoff = math.inf
        self.offer(order)

    def offer(self, order: Ints | None, evaluated: int = 0) -> None:
        """Also count the schedules that were costed on the way to `order`."""
        self.evaluated += evaluated
        if order is None or order.tobytes() in self._seen:
            return
        self._seen.add(order.tobytes())
        self.evaluated += 1
        problem, completion = self.problem, self.problem.completion_times(order)
        reported = own = best_multiplier(problem, completion)
        if self._own_times:
            own = best_multiplier(problem, self._own_times(order))
        if not problem.is_plain and _is_only_rounding(problem, completion, reported.k):
            self.cutoff = 0.0
        if reported.cost < self.cost:
            self.order, self.k, self.cost = order, own.k, reported.cost
        self.cutoff = min(self.cutoff, reported.cost, own.cost)

    @property
    def target(self) -> float:
        """A piece with this bound holds nothing better."""
        return min(self.cutoff * (1 - _TOLERANCE), self.cutoff - self._step)

    def reported(self, bound: float) -> float:
        """Express a closed piece's bound in terms of the reported cost."""
        return self.cost * (1 - _TOLERANCE) if bound >= self.target else bound


def own_completion_times(problem: Problem, reach: Reach) -> Callable[[Ints], Floats] | None:
    if not problem.is_gapless:
        return None
    if reach.by_sets:
        return partial(subsets.completion_times, subsets.byte_sums(problem.processing_times))
    return reach.grid.completion_times if reach.grid.exact else None


def _is_only_rounding(problem: Problem, completion: Floats, k: float) -> bool:
    """Would this schedule cost nothing, if decimal times added up exactly?"""
    lateness = completion - problem.bases - k * problem.powers
    weights = np.where(lateness > 0, problem.late_weights, problem.early_weights)
    noise = 4 * np.finfo(np.float64).eps * (completion + np.abs(problem.bases))
    return not (problem.slope * k or weights[np.abs(lateness) > noise].any())
