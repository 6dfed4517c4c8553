"""The pieces of an exact search as a planner sees them, and whether the search can run at all."""

from dataclasses import dataclass

import numpy as np

from duedate_worker.maths.arrays import Ints
from duedate_worker.maths.multiplier import best_multiplier
from duedate_worker.maths.problem import Problem


@dataclass(frozen=True)
class Node:
    """One open piece of the search: every order, with k between `lo` and `hi`."""

    bound: float
    """Nothing in the piece costs less."""
    lo: float
    hi: float


@dataclass(frozen=True)
class Exploration:
    """What one slice of work made of a node."""

    open: tuple[Node, ...]
    """What is left of it."""
    closed_bound: float | None
    """A lower bound on all the rest of it; None if there is no rest."""
    order: Ints
    """The best order known at the end."""
    evaluated: int
    """How many complete schedules were costed."""


def root(problem: Problem, cost: float) -> Node:
    """Return the piece that holds every order with its k*, given the cost of any one order.

    k* never falls when a job ends later, so it lies between its values for two impossible
    schedules: every job first, and every job last.
    """
    times = problem.processing_times
    margin = 4 * len(problem) * float(np.finfo(np.float64).eps)
    lo = best_multiplier(problem, times * (1 - margin)).k
    hi = best_multiplier(problem, np.full(len(problem), times.sum() * (1 + margin))).k
    if problem.alpha > 0:
        hi = min(hi, cost / (len(problem) * problem.alpha) * (1 + margin))
    return Node(bound=0.0, lo=min(lo, hi), hi=hi)


def obstacle(problem: Problem, memory_bytes: int) -> str | None:
    """Say why the exact search cannot run, if it cannot."""
    if len(problem) <= 22:
        return None
    return "There are too many jobs for a proof."
