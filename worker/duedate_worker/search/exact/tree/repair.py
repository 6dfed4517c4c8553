"""Turns a relaxation's witness into an order, for the heuristic to polish."""

import numpy as np

from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.search.exact.ends.attempt import Attempt


def repaired(attempt: Attempt, completion: Floats) -> Ints:
    """Put each job where the witness runs its kind; one that it omits keeps its `completion`."""
    wanted = completion.copy()
    for kind in np.unique(attempt.path):
        jobs = np.flatnonzero(attempt.kinds.of_job == kind)
        ends = attempt.completion[attempt.path == kind]
        wanted[jobs] = ends[(2 * np.arange(len(jobs)) + 1) * len(ends) // (2 * len(jobs))]
    return np.argsort(wanted, kind="stable")
