"""Linear minorants of the jobs' penalties on an interval of k, evaluated in whole units.

As a function of k, the penalty of a job that ends at C is a hinge, with its *breakpoint* at C /
t^m. Any line through that point with a slope between the hinge's two is a minorant: it is never
above the hinge. With one for each job and completion time, every order's cost is linear in k, so
the least of all is found at an endpoint of the interval. In a shop, C counts from the release. A
promised job's penalty is the same at any k, so it is its own minorant.

An interval may instead be evaluated once, at its midpoint. A breakpoint inside the interval then
takes whichever of its two slopes gives less, which bounds the orders whose k* is inside.

Costs are rounded down to integers here, once. All that follows is exact.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numba.extending import register_jitable

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.kernels.compiler import kernel
from duedate_worker.model.problem import Problem

UNREACHABLE = 2**61
"""Above every sum of costs, with room to add two of them."""
_ROUNDING = 2.0**-48
"""Well over the relative error of the few operations behind one cost."""


class Penalties(NamedTuple):
    """The hinges: a job's penalty falls to zero as k nears its breakpoint, and rises after it."""

    powers: Floats
    """Each job's t^m."""
    falls: Floats
    rises: Floats
    """The size of the hinge's slope before the breakpoint, and after it."""
    bases: Floats
    """Each job's due date at k = 0."""
    quoted: Bools
    """A promised job has the power 1 here, and its hinge is read at k = 0."""
    slope: float
    """n·α: the cost of one unit of k."""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Make the hinges, and flatten each side that outweighs all that opposes it.

        k* is on the other side of such a hinge either way, so no order's cost changes. But the
        minorants are far closer when early and late weights differ by orders of magnitude.
        """
        slope, quoted, (least, most) = (
            problem.objective.slope,
            problem.objective.quoted,
            problem.objective.k_range,
        )
        powers = np.where(quoted, problem.objective.powers, 1.0)
        falls, rises = (
            problem.objective.late_weights * powers,
            problem.objective.early_weights * powers,
        )
        if least == 0:
            rises[quoted] = np.minimum(rises[quoted], 1.001 * falls[quoted].sum())
        if most == math.inf:
            falls[quoted] = np.minimum(falls[quoted], 1.001 * (slope + rises[quoted].sum()))
        return cls(powers, falls, rises, np.array(problem.objective.bases), np.array(quoted), slope)

    def of_jobs(self, jobs: Ints) -> "Penalties":
        return Penalties._make((*(column[jobs] for column in self[:-1]), self.slope))


class Minorants(NamedTuple):
    """Which minorants the interval [lo, hi] has, and where and how they are evaluated."""

    k: float
    """Where they are evaluated: an endpoint, or the midpoint."""
    lo: float
    hi: float
    scale: float
    units: float
    """A cost of `scale`, which is about the incumbent's, counts as this many whole units."""
    depth: float
    """How far a minorant may dip below zero. Else one heavy job could cancel all other costs."""
    ceiling: float
    """Costs are cut off here: whatever the other jobs cost, the order is above `scale`."""

    @property
    def is_midpoint(self) -> bool:
        return bool(_is_midpoint(self))

    def cost(self, penalties: Penalties, total: int) -> float:
        """Convert a sum of `minorant_cost`s into a lower bound in the problem's own cost."""
        penalty, rate = total / self.units * self.scale, penalties.slope * self.k
        return penalty + rate - _ROUNDING * (abs(penalty) + rate)

    def total(self, penalties: Penalties, cost: float) -> int:
        """The reverse: a sum of `minorant_cost`s that is enough to prove `cost`."""
        rate = penalties.slope * self.k
        penalty = cost - rate + 4 * _ROUNDING * (abs(cost) + 2 * rate)
        return math.ceil(max(penalty / self.scale * self.units, -self.ceiling))


@register_jitable  # type: ignore[untyped-decorator]
def _is_midpoint(minorants: Minorants) -> bool:
    """Kernels cannot read a property, so they share this plain function with `is_midpoint`."""
    return minorants.lo < minorants.k < minorants.hi


@kernel
def _slope(minorants: Minorants, point: float, fall: float, rise: float) -> float:
    """The slope of the minorant through a breakpoint.

    At an endpoint, a later breakpoint never has a greater slope. The bounds on ranges rely on that.
    """
    if point <= minorants.lo:
        return rise
    if point >= minorants.hi:
        return -fall
    if _is_midpoint(minorants):
        return -fall if point < minorants.k else rise
    # The chord's slope has the same error at both endpoints. No minorant may dip below −depth.
    early = (minorants.hi - point) / (minorants.hi - minorants.lo)
    slope = min(early * rise - (1 - early) * fall, minorants.depth / (point - minorants.lo))
    return max(slope, -minorants.depth / (minorants.hi - point))


@kernel
def minorant_cost(minorants: Minorants, point: float, fall: float, rise: float) -> int:
    """The value at k of the minorant through a breakpoint, in whole units, rounded down."""
    return in_units(minorants, _slope(minorants, point, fall, rise) * (minorants.k - point))


@kernel
def least_minorant_cost(
    minorants: Minorants, first: float, last: float, fall: float, rise: float
) -> int:
    """A lower bound on `minorant_cost` for every breakpoint from `first` to `last`."""
    if last <= minorants.lo or first == last:
        return minorant_cost(minorants, last, fall, rise)
    if first >= minorants.hi:
        return minorant_cost(minorants, first, fall, rise)
    first, last = max(first, minorants.lo), min(last, minorants.hi)
    if _is_midpoint(minorants):
        return in_units(minorants, min(fall * (first - minorants.k), rise * (minorants.k - last)))
    most, least = _slope(minorants, first, fall, rise), _slope(minorants, last, fall, rise)
    near, far = minorants.k - first, minorants.k - last
    height = min(most * near, most * far, least * near, least * far)
    return in_units(minorants, max(height, -minorants.depth * (1 + _ROUNDING)))


@kernel
def most_minorant_cost(
    minorants: Minorants, first: float, last: float, fall: float, rise: float
) -> int:
    """At an endpoint, an upper bound on `minorant_cost` for the same range of breakpoints."""
    most, least = _slope(minorants, first, fall, rise), _slope(minorants, last, fall, rise)
    near, far = minorants.k - first, minorants.k - last
    return in_units(minorants, max(most * near, most * far, least * near, least * far))


@kernel
def in_units(minorants: Minorants, height: float) -> int:
    """Round a cost down to whole units, by more than floating point can have rounded it up."""
    units = min(height / minorants.scale * minorants.units, minorants.ceiling)
    return int(np.floor(units - _ROUNDING * abs(units)))
