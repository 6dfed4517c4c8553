"""Looks for a better incumbent by local search from an order that a relaxation suggests."""

import time
from dataclasses import replace

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.engines.lagrangian.tree.upper_bound import UpperBound


def polish(best: UpperBound, order: Ints | None, seconds: float, budget: Budget) -> None:
    if order is None or best.local_search is None:
        return
    budget = replace(budget, seconds=seconds, started=time.monotonic())
    best.offer(*best.local_search(order, budget))


def repaired(subproblem: Subproblem, completion: Floats) -> Ints:
    """Turn the subproblem's cheapest path into a sequence that has each job once.

    Each job goes where the path runs its type. One whose type is omitted keeps its `completion`.
    """
    wanted = completion.copy()
    for job_type in np.unique(subproblem.path):
        jobs = np.flatnonzero(subproblem.types.of_job == job_type)
        ends = subproblem.completion[subproblem.path == job_type]
        wanted[jobs] = ends[(2 * np.arange(len(jobs)) + 1) * len(ends) // (2 * len(jobs))]
    return np.argsort(wanted, kind="stable")
