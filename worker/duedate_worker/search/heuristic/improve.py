"""One unit of the heuristic: improve an order for as long as the budget lasts."""

from typing import NamedTuple

import numpy as np

from duedate_worker.maths.arrays import Ints
from duedate_worker.maths.multiplier import quote_order
from duedate_worker.maths.problem import Problem
from duedate_worker.search.budget import Budget
from duedate_worker.search.heuristic.descent import iterate
from duedate_worker.search.heuristic.schedule import schedule_of
from duedate_worker.search.jobs import Jobs


class Improvement(NamedTuple):
    order: Ints
    """Never worse than the order that the search started from."""
    evaluated: int
    """The number of complete schedules whose k* was solved."""


def improve(problem: Problem, start: Ints, seed: int, budget: Budget) -> Improvement:
    """Search for a better order than `start` until the budget is spent."""
    jobs, rng = Jobs.of(problem), np.random.default_rng(seed)
    current, best = schedule_of(jobs, start), schedule_of(jobs, start)
    rounds, evaluated = max(1, 1000 // len(problem)), 2
    while not budget.spent():
        iterate(current, best, jobs.slope, rng, rounds)
        evaluated += rounds
    order = best.job.astype(np.int64)
    better = quote_order(problem, order).cost < quote_order(problem, start).cost
    return Improvement(order if better else start, evaluated)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    jobs, order = Jobs.of(Problem.checked([2, 3, 4, 6])), np.arange(4)
    iterate(schedule_of(jobs, order), schedule_of(jobs, order), 0.0, np.random.default_rng(0), 1)
