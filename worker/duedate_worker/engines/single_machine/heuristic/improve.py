"""One unit of the heuristic: improve an order for as long as the budget lasts."""

import math
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.sequencing.orders import quote_order, shortest_first_order
from duedate_worker.engines.single_machine.heuristic.search import (
    LARGE,
    CostedOrder,
    SequenceSearch,
)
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
    search = SequenceSearch(JobArrays.of(problem), np.random.default_rng(seed), budget)
    best = given = _costed(problem, start)
    constructs = _constructs_first(problem, given, seed) and not budget.spent()
    order = search.construct() if constructs else start
    while True:
        found = search.polish(order)
        if found.cost < best.cost:
            best = found
        if budget.spent():
            break
        order = _next_start(search, best.order)
    # The kernels' completion times carry the rounding of many moves, so the verdict is not theirs.
    better = _costed(problem, best.order).cost < given.cost
    return ImprovedOrder(best.order if better else start, search.evaluated)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    jobs = JobArrays.of(Problem.checked([2, 3, 4, 6]))
    SequenceSearch(jobs, np.random.default_rng(0), Budget(math.inf)).polish(np.arange(4))


def _constructs_first(problem: Problem, start: CostedOrder, seed: int) -> bool:
    """Mostly build until some search has beaten shortest-first, and mostly polish from then on."""
    searched = start.cost < _costed(problem, shortest_first_order(problem)).cost
    return seed % 4 < (1 if searched else POLISHING_SEED)


def _next_start(search: SequenceSearch, incumbent: Ints) -> Ints:
    """Choose where to search next: at the best order, a random one or a newly built one."""
    count, draw = len(incumbent), search.rng.random()
    if count > LARGE or draw < 0.25:
        return incumbent
    if count <= _MOST_JOBS_SHUFFLED and draw < 0.7:
        return search.rng.permutation(count)
    return search.construct()


def _costed(problem: Problem, order: Ints) -> CostedOrder:
    return CostedOrder(order, quote_order(problem, order).cost)
