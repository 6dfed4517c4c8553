"""The best order known in a unit, and the bound that a node must reach to be closed."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations import subsets
from duedate_worker.engines.lagrangian.subproblems.granularity import cost_granularity
from duedate_worker.engines.lagrangian.subproblems.strategy import BoundingStrategy
from duedate_worker.engines.sequencing.cases import is_papers_case
from duedate_worker.engines.sequencing.orders import as_order, time_order
from duedate_worker.model.problem import Problem

OrderImprover: TypeAlias = Callable[[Ints, Budget], tuple[Ints, int]]
"""Improves an order, and says how many it costed."""

_TOLERANCE = 2e-10
"""A node closes within this share of the incumbent's cost."""


class UpperBound:
    """Keeps the best order offered. `cost` is its reported cost, and `cutoff` prunes.

    Adding up decimal times rounds differently in each order, while the search needs one time for
    each set of jobs. So each order is also costed with the search's own completion times, and
    `cutoff` is the least of all. The two costs differ by rounding alone, but that matters near
    zero.
    """

    def __init__(
        self,
        problem: Problem,
        order: Ints,
        own_times: Callable[[Ints], Floats] | None = None,
        local_search: OrderImprover | None = None,
    ) -> None:
        self.problem, self._own_times, self.local_search = problem, own_times, local_search
        self._step = 0.999 * cost_granularity(problem)
        self._seen: set[bytes] = set()
        self.order, self.evaluated = order, 0
        self.k = 0.0
        self.cost = self.cutoff = math.inf
        self.offer(order)

    def offer(self, order: Ints | None, evaluated: int = 0) -> None:
        """Keep `order` if it is better. `evaluated` schedules were costed on the way to it."""
        self.evaluated += evaluated
        if order is None or order.tobytes() in self._seen:
            return
        self._seen.add(order.tobytes())
        self.evaluated += 1
        problem, completion = self.problem, time_order(self.problem, order)
        reported = own = problem.objective.evaluate(completion)
        if self._own_times:
            own = problem.objective.evaluate(self._own_times(order))
        if not is_papers_case(problem) and _is_only_rounding(problem, completion, reported.k):
            self.cutoff = 0.0
        if reported.cost < self.cost:
            self.order, self.k, self.cost = order, own.k, reported.cost
        self.cutoff = min(self.cutoff, reported.cost, own.cost)

    def follow(self, budget: Budget) -> None:
        """Take over the run's best schedule, if that is better."""
        if shared := budget.shared_best():
            self.offer(as_order(self.problem, shared.sequences))

    @property
    def target(self) -> float:
        """A node with this bound holds nothing better."""
        return min(self.cutoff * (1 - _TOLERANCE), self.cutoff - self._step)

    def reported(self, bound: float) -> float:
        """Express a closed piece's bound in terms of the reported cost."""
        return self.cost * (1 - _TOLERANCE) if bound >= self.target else bound


def own_completion_times(
    problem: Problem, strategy: BoundingStrategy
) -> Callable[[Ints], Floats] | None:
    """The function by which the search times an order, where that differs from adding up."""
    if not problem.runs_back_to_back:
        return None
    if strategy.by_sets:
        return partial(subsets.completion_times, subsets.byte_sums(problem.processing_times))
    return strategy.grid.completion_times if strategy.grid.exact else None


def _is_only_rounding(problem: Problem, completion: Floats, k: float) -> bool:
    """Would this schedule cost nothing, if decimal times added up exactly?"""
    lateness = completion - problem.objective.bases - k * problem.objective.powers
    weights = np.where(
        lateness > 0, problem.objective.late_weights, problem.objective.early_weights
    )
    noise = 4 * np.finfo(np.float64).eps * (completion + np.abs(problem.objective.bases))
    return not (problem.objective.slope * k or weights[np.abs(lateness) > noise].any())
