"""Theorem 2 of van de Velde: the optimal due date multiplier for one schedule.

Job i costs a·max(0, k·t^m − C) + b·max(0, C − k·t^m). As a function of k that is a hinge at the
breakpoint C / t^m, falling at b·t^m before it and rising at a·t^m after it. So

    f(k) = n·α·k + the sum of the hinges

is convex, and k* is the smallest breakpoint, 0 included, with a slope ≥ 0 to its right.
"""

from typing import NamedTuple

import numpy as np

from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.maths.hinges import Hinges, hinge_sum, turning_point
from duedate_worker.maths.problem import Problem


class Quote(NamedTuple):
    """The smallest optimal multiplier k*, and f(k*)."""

    k: float
    cost: float


class Pieces(NamedTuple):
    """f(k) = intercept + slope·k from each start to the next; the last piece has no end."""

    starts: Floats
    intercepts: Floats
    slopes: Floats


def best_multiplier(problem: Problem, completion: Floats) -> Quote:
    """Minimise f for any completion times, in O(n log n)."""
    hinges = _hinges(problem, completion)
    slope = len(problem) * problem.alpha
    k = turning_point(hinges, slope, lower=0.0) + 0.0  # Adding zero turns −0.0 into 0.0.
    return Quote(k, slope * k + hinge_sum(hinges, k))


def quote_order(problem: Problem, order: Ints) -> Quote:
    """Minimise f for the jobs run back to back in `order`."""
    return best_multiplier(problem, problem.completion_times(order))


def linear_pieces(problem: Problem, completion: Floats) -> Pieces:
    """Write f out piece by piece, as the paper's equation (4) does."""
    points, falls, rises = _hinges(problem, completion)
    order = np.argsort(points)
    starts = np.unique(np.append(points, 0.0))
    passed = np.searchsorted(points[order], starts, side="right")

    def early_less_late(early: Floats, late: Floats) -> Floats:
        before = np.append(0.0, np.cumsum(early[order]))
        after = np.append(np.cumsum(late[order[::-1]])[::-1], 0.0)
        return np.asarray(before[passed] - after[passed])

    return Pieces(
        starts,
        0.0
        - early_less_late(problem.early_weights * completion, problem.late_weights * completion),
        len(problem) * problem.alpha + early_less_late(rises, falls),
    )


def _hinges(problem: Problem, completion: Floats) -> Hinges:
    return Hinges(
        points=completion / problem.powers,
        falls=problem.late_weights * problem.powers,
        rises=problem.early_weights * problem.powers,
    )
