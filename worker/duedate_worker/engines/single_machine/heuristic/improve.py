"""The entry to the single-machine heuristic: chooses where each search starts and restarts."""

import math
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.sequencing.orders import quote_order, shortest_first_order
from duedate_worker.engines.single_machine.heuristic.parameters import TUNING
from duedate_worker.engines.single_machine.heuristic.search import (
    CostedOrder,
    SequenceSearch,
)
from duedate_worker.engines.single_machine.job_arrays import JobArrays
from duedate_worker.model.problem import Problem

POLISHING_SEED = 3
"""A seed that always begins at the order that it is given."""


class ImprovedOrder(NamedTuple):
    order: Ints
    """Never worse than the order that the search started from."""
    evaluated: int
    """The number of complete schedules whose k* was solved."""


def improve(problem: Problem, start: Ints, seed: int, budget: Budget) -> ImprovedOrder:
    """Search for a better order than `start` until the budget is spent or the cost is 0.

    The same start and seed always take the same path. Consecutive seeds divide the roles: some
    begin by constructing a new order, and the others by polishing `start`.
    """
    search = SequenceSearch(JobArrays.of(problem), np.random.default_rng(seed), budget)
    best = given = _costed(problem, start)
    constructs = _constructs_first(problem, given, seed) and not budget.spent()
    order = search.construct() if constructs else start
    while True:
        found = search.polish(order)
        if found.cost < best.cost:
            best = found
        if best.cost == 0 or budget.spent():
            break
        order = _next_start(search, best.order)
    # The kernels' completion times gather rounding errors over many moves, so cost it afresh.
    better = _costed(problem, best.order).cost < given.cost
    return ImprovedOrder(best.order if better else start, search.evaluated)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    jobs = JobArrays.of(Problem.checked([2, 3, 4, 6]))
    SequenceSearch(jobs, np.random.default_rng(0), Budget(math.inf)).polish(np.arange(4))


def _constructs_first(problem: Problem, start: CostedOrder, seed: int) -> bool:
    """Three seeds in four construct until shortest-first is beaten, and one in four afterwards."""
    searched = start.cost < _costed(problem, shortest_first_order(problem)).cost
    return seed % 4 < (1 if searched else POLISHING_SEED)


def _next_start(search: SequenceSearch, incumbent: Ints) -> Ints:
    """Choose where to restart: at the best order, a random one or a newly constructed one."""
    count, draw = len(incumbent), search.rng.random()
    if count > TUNING.large_problem or draw < TUNING.restart_from_best_share:
        return incumbent
    at_random = draw < TUNING.restart_from_best_share + TUNING.restart_at_random_share
    if at_random and count <= TUNING.most_jobs_at_random:
        return search.rng.permutation(count)
    return search.construct()


def _costed(problem: Problem, order: Ints) -> CostedOrder:
    return CostedOrder(order, quote_order(problem, order).cost)
