"""Lines under each job's penalty on an interval of k, read off at one end in whole units.

A job that ends at C has a hinge at the breakpoint C / t^m. Any line through that point with a
slope between the hinge's two is never above it. With one such line for each job and completion
time, every order's cost is linear in k, so the least of all is found at an end of the interval.

Costs are rounded down to integers here, once. All that follows is exact.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.maths.problem import Problem
from duedate_worker.search.compiler import kernel

UNREACHABLE = 2**61
"""Above every sum of costs, with room to add two of them."""
_ROUNDING = 2.0**-48
"""Well over the relative error of the few operations behind one cost."""


class Penalties(NamedTuple):
    """Each job's penalty falls to zero as k nears its breakpoint, and rises after it."""

    powers: Floats
    falls: Floats
    rises: Floats
    slope: float
    """n·α: the cost of one unit of k."""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Flatten each side that outweighs all that opposes it.

        k* is on the other side of such a hinge either way, so no order's cost changes; but the
        lines are far closer when early and late weights differ by orders of magnitude.
        """
        slope = len(problem) * problem.alpha
        falls = problem.late_weights * problem.powers
        rises = np.minimum(problem.early_weights * problem.powers, 1.001 * falls.sum())
        falls = np.minimum(falls, 1.001 * (slope + rises.sum()))
        return cls(np.array(problem.powers), falls, rises, slope)


class End(NamedTuple):
    """One end `k` of the interval from `lo` to `hi`, where a cost of `scale` counts `units`."""

    k: float
    lo: float
    hi: float
    scale: float
    units: float

    def cost(self, penalties: Penalties, total: int) -> float:
        """A lower bound on the cost at this end, from a sum of `line_cost`s."""
        lines, rate = total / self.units * self.scale, penalties.slope * self.k
        return lines + rate - _ROUNDING * (abs(lines) + rate)

    def total(self, penalties: Penalties, cost: float) -> int:
        """A sum of `line_cost`s that is enough to prove `cost`."""
        share = max((cost - penalties.slope * self.k) / self.scale, -len(penalties.powers) - 1)
        return math.ceil(share * self.units) + 2


@kernel
def line_cost(penalties: Penalties, end: End, job: int, completion: float) -> int:
    """The height of a job's line at this end, in units, rounded down."""
    point = completion / penalties.powers[job]
    fall, rise = penalties.falls[job], penalties.rises[job]
    if point <= end.lo:
        slope = rise
    elif point >= end.hi:
        slope = -fall
    else:
        # The slope of the chord misses by the same amount at both ends.
        early = (end.hi - point) / (end.hi - end.lo)
        slope = early * rise - (1 - early) * fall
        slope = min(slope, rise, end.scale / (point - end.lo))
        slope = max(slope, -fall, -end.scale / (end.hi - point))
    # No line goes below −scale, so one at the ceiling already rules out its order.
    height = min(slope * (end.k - point) / end.scale, len(penalties.powers) + 1.0) * end.units
    return math.floor(height - _ROUNDING * abs(height))


def slack(penalties: Penalties, end: End, jobs: Ints, completion: Floats) -> tuple[Floats, Floats]:
    """Return these jobs' breakpoints, and about how far each line is below its hinge."""
    points = completion / penalties.powers[jobs]
    inside = np.clip(points, end.lo, end.hi)
    share = (inside - end.lo) / ((end.hi - end.lo) or 1.0)
    with np.errstate(over="ignore"):
        return points, share * (end.hi - inside) * (penalties.falls + penalties.rises)[jobs]
