"""Section 3 of the paper: the same sweep for any piecewise linear function of one variable."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker.arrays import Floats, as_floats, as_number, in_range, require
from duedate_worker.errors import InputError, UnboundedError
from duedate_worker.paper.hinges import Hinges, hinge_sum, turning_point


class Optimum(NamedTuple):
    x: float
    value: float


def optimize_piecewise(
    breakpoints: ArrayLike,
    slope_changes: ArrayLike,
    *,
    slope: float,
    intercept: float = 0.0,
    lower: float = -math.inf,
    upper: float = math.inf,
    maximize: bool = False,
) -> Optimum:
    """Minimise a convex function on [lower, upper], or with `maximize` a concave one:

        intercept + slope·x + Σ slope_change·max(0, x − breakpoint)

    The breakpoints may come in any order. The result is the smallest optimal x. If the optimum
    stretches to minus infinity there is no smallest, and it is the first breakpoint (0 without
    any), or `upper` if that is less. Raises `UnboundedError` if the function improves for ever.

    >>> optimize_piecewise([3, 1], [2, 2], slope=-3)
    Optimum(x=3.0, value=-5.0)
    """
    sign = -1.0 if maximize else 1.0
    points, changes = as_floats(breakpoints, "breakpoint"), as_floats(slope_changes, "slope change")
    rises = sign * changes
    slope = sign * as_number(slope, "any", "the slope")
    _check(points, rises, maximize)
    if not (lower <= upper and lower < math.inf and upper > -math.inf):
        raise InputError(f"no number lies between lower = {lower:g} and upper = {upper:g}")

    hinges = Hinges(points, np.zeros_like(rises), rises)
    x = float(min(turning_point(hinges, slope, lower), upper))
    if x == -math.inf and slope == 0:
        x = float(min(points.min() if len(points) else 0.0, upper))
    if math.isinf(x):
        way = "rises" if maximize else "falls"
        raise UnboundedError(f"the function is unbounded: it {way} for ever as x goes to {x}")
    value = sign * (slope * x + hinge_sum(hinges, x))
    return Optimum(x, as_number(intercept, "any", "the intercept") + value)


def _check(points: Floats, rises: Floats, maximize: bool) -> None:
    if len(points) != len(rises):
        raise InputError(f"lengths differ: {len(points)} breakpoints, {len(rises)} slope changes")
    if not (in_range(points, "any") and in_range(rises, "any")):
        raise InputError("breakpoints and slope changes must be finite")
    if not in_range(rises, "non-negative"):
        shape, way = ("concave", "rises") if maximize else ("convex", "falls")
        raise InputError(
            f"the function is not {shape}: its slope {way} at {points[rises < 0][0]:g}"
        )


def common_due_date(completion_times: ArrayLike, weights: ArrayLike | None = None) -> Optimum:
    """Theorem 3: the earliest due date x ≥ 0 that minimises Σ weight·|completion time − x|.

    >>> common_due_date([1, 3, 7], weights=[1, 1, 5])
    Optimum(x=7.0, value=10.0)
    """
    ends = as_floats(completion_times, "completion time")
    masses = np.ones_like(ends) if weights is None else as_floats(weights, "weight")
    if not len(ends):
        raise InputError("there are no jobs")
    if len(ends) != len(masses):
        raise InputError(f"lengths differ: {len(ends)} completion times but {len(masses)} weights")
    require(ends, "non-negative", "completion time")
    require(masses, "non-negative", "weight")
    hinges = Hinges(ends, masses, masses)
    due = turning_point(hinges, 0.0, lower=0.0)
    return Optimum(due, hinge_sum(hinges, due))
