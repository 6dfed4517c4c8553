"""One unit of the heuristic: improve an order for as long as the budget lasts."""

import math
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.sequencing.orders import quote_order, shortest_first_order
from duedate_worker.engines.single_machine.heuristic.searcher import LARGE, Found, Searcher
from duedate_worker.engines.single_machine.job_arrays import JobArrays
from duedate_worker.model.problem import Problem

POLISHING_SEED = 3
"""This seed begins with the order that it is given."""
_MOST_JOBS_SHUFFLED = 300
"""Up to here a walk from a random order catches up with one from a built order, by other roads."""


class ImprovedOrder(NamedTuple):
    order: Ints
    """Never worse than the order that the search started from."""
    evaluated: int
    """The number of complete schedules whose k* was solved."""


def improve(problem: Problem, start: Ints, seed: int, budget: Budget) -> ImprovedOrder:
    """Search for a better order than `start` until the budget is spent.

    The same start and seed always take the same path. Consecutive seeds share out the work: some
    begin by building an order from nothing, and the others by polishing `start`.
    """
    searcher = Searcher(JobArrays.of(problem), np.random.default_rng(seed), budget)
    best = given = _costed(problem, start)
    builds = _builds_first(problem, given, seed) and not budget.spent()
    order = searcher.build() if builds else start
    while True:
        found = searcher.polish(order)
        if found.cost < best.cost:
            best = found
        if budget.spent():
            break
        order = _next_start(searcher, best.order)
    # The kernels' completion times carry the rounding of many moves, so the verdict is not theirs.
    better = _costed(problem, best.order).cost < given.cost
    return ImprovedOrder(best.order if better else start, searcher.evaluated)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    jobs = JobArrays.of(Problem.checked([2, 3, 4, 6]))
    Searcher(jobs, np.random.default_rng(0), Budget(math.inf)).polish(np.arange(4))


def _builds_first(problem: Problem, start: Found, seed: int) -> bool:
    """Mostly build until some search has beaten shortest-first, and mostly polish from then on."""
    searched = start.cost < _costed(problem, shortest_first_order(problem)).cost
    return seed % 4 < (1 if searched else POLISHING_SEED)


def _next_start(searcher: Searcher, incumbent: Ints) -> Ints:
    """Choose where to search next: at the best order, a random one or a newly built one."""
    count, draw = len(incumbent), searcher.rng.random()
    if count > LARGE or draw < 0.25:
        return incumbent
    if count <= _MOST_JOBS_SHUFFLED and draw < 0.7:
        return searcher.rng.permutation(count)
    return searcher.build()


def _costed(problem: Problem, order: Ints) -> Found:
    return Found(order, quote_order(problem, order).cost)
