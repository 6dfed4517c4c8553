"""Theorem 2 of van de Velde: the optimal due date multiplier for one schedule.

Job i costs a·max(0, k·t^m − C) + b·max(0, C − k·t^m). As a function of k that is a hinge at the
breakpoint C / t^m, falling at b·t^m before it and rising at a·t^m after it. So

    f(k) = n·α·k + the sum of the hinges

is convex, and k* is the smallest breakpoint, 0 included, with a slope ≥ 0 to its right.

In a shop, a quote counts from the job's release r, so the breakpoint is (C − r) / t^m. A promised
job adds a constant, and counts for nothing in n.
"""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.problem import Problem
from duedate_worker.paper.hinges import Hinges, hinge_sum, turning_point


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
    hinges = quoted_hinges(problem, completion)
    slope, (least, most) = problem.slope, problem.k_range
    k = min(turning_point(hinges, slope, lower=least), most) + 0.0  # This turns −0.0 into 0.0.
    return Quote(k, slope * k + hinge_sum(hinges, k) + float(promised_cost(problem, completion)))


def promised_cost(problem: Problem, completion: Floats) -> Floats | float:
    """What the promised jobs cost, in one schedule or in each row of many."""
    if problem.promised_dates is None:
        return 0.0
    jobs = ~problem.quoted
    lateness = completion[..., jobs] - problem.promised_dates[jobs]
    costs = np.maximum(
        problem.late_weights[jobs] * lateness, -problem.early_weights[jobs] * lateness
    )
    return np.asarray(costs.sum(axis=-1))


def quote_order(problem: Problem, order: Ints) -> Quote:
    """Minimise f for the jobs run in `order`."""
    return best_multiplier(problem, problem.completion_times(order))


def linear_pieces(problem: Problem, completion: Floats) -> Pieces:
    """Write f out piece by piece, as the paper's equation (4) does."""
    points, falls, rises = quoted_hinges(problem, completion)
    jobs = problem.quoted
    lead_times = (completion - problem.bases)[jobs]
    order = np.argsort(points)
    starts = np.unique(np.append(points, 0.0))
    passed = np.searchsorted(points[order], starts, side="right")

    def early_less_late(early: Floats, late: Floats) -> Floats:
        before = np.append(0.0, np.cumsum(early[order]))
        after = np.append(np.cumsum(late[order[::-1]])[::-1], 0.0)
        return np.asarray(before[passed] - after[passed])

    return Pieces(
        starts,
        promised_cost(problem, completion)
        - early_less_late(
            problem.early_weights[jobs] * lead_times, problem.late_weights[jobs] * lead_times
        ),
        problem.slope + early_less_late(rises, falls),
    )


def quoted_hinges(problem: Problem, completion: Floats) -> Hinges:
    """One for each quoted job. With a matrix of schedules, the points are a matrix too."""
    jobs = slice(None) if problem.promised_dates is None else problem.quoted
    lead_times = completion if problem.release_times is None else completion - problem.release_times
    powers = problem.powers[jobs]
    return Hinges(
        points=lead_times[..., jobs] / powers,
        falls=problem.late_weights[jobs] * powers,
        rises=problem.early_weights[jobs] * powers,
    )
