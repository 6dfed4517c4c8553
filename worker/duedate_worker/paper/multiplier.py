"""Theorem 2 of van de Velde: the optimal due date multiplier for one schedule.

Job i costs a·max(0, k·t^m − C) + b·max(0, C − k·t^m). As a function of k that is a hinge at the
breakpoint C / t^m, falling at b·t^m before it and rising at a·t^m after it. So

    f(k) = n·α·k + the sum of the hinges

is convex, and k* is the smallest breakpoint, 0 included, with a slope ≥ 0 to its right.
"""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.paper.hinges import Hinges, hinge_sum, turning_point


class CostTerms(NamedTuple):
    """What f(k) is made of, for one schedule. Each array has a value for each job."""

    completion: Floats
    """C. For many schedules at once, a matrix with a row for each."""
    powers: Floats
    """t^m."""
    early_weights: Floats
    """a."""
    late_weights: Floats
    """b."""
    slope: float
    """n·α."""
    k_range: tuple[float, float]
    """The least and the greatest k allowed. In the paper, 0 and infinity."""

    def hinges(self) -> Hinges:
        return Hinges(
            points=self.completion / self.powers,
            falls=self.late_weights * self.powers,
            rises=self.early_weights * self.powers,
        )


class Quote(NamedTuple):
    """The smallest optimal multiplier k*, and f(k*)."""

    k: float
    cost: float


class Pieces(NamedTuple):
    """f(k) = intercept + slope·k from each start to the next; the last piece has no end."""

    starts: Floats
    intercepts: Floats
    slopes: Floats


def best_multiplier(terms: CostTerms) -> Quote:
    """Minimise f, in O(n log n)."""
    hinges, (least, most) = terms.hinges(), terms.k_range
    k = min(turning_point(hinges, terms.slope, lower=least), most) + 0.0  # Turns −0.0 into 0.0.
    return Quote(k, terms.slope * k + hinge_sum(hinges, k))


def linear_pieces(terms: CostTerms) -> Pieces:
    """Write f out piece by piece, as the paper's equation (4) does."""
    points, falls, rises = terms.hinges()
    order = np.argsort(points)
    starts = np.unique(np.append(points, 0.0))
    passed = np.searchsorted(points[order], starts, side="right")

    def early_less_late(early: Floats, late: Floats) -> Floats:
        before = np.append(0.0, np.cumsum(early[order]))
        after = np.append(np.cumsum(late[order[::-1]])[::-1], 0.0)
        return np.asarray(before[passed] - after[passed])

    early, late = terms.early_weights * terms.completion, terms.late_weights * terms.completion
    return Pieces(
        starts, -early_less_late(early, late), terms.slope + early_less_late(rises, falls)
    )
