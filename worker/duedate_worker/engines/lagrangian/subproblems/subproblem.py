"""The sequencing problem at an endpoint or the midpoint of an interval, and its progress."""

from dataclasses import dataclass, field

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.subproblems.job_types import JobTypes
from duedate_worker.engines.lagrangian.subproblems.minorants import (
    UNREACHABLE,
    Minorants,
    Penalties,
)

SLIGHT_ERROR = 0.05
"""Thresholds for `Subproblem.is_too_wide`. This one applies when nothing else has helped."""
LARGE_ERROR = 0.3
"""The usual threshold."""
DOMINANT_ERROR = 1.0
"""The threshold where going on is cheap."""
FAR_GAP = 0.04
"""A bound is far off if it falls short by this share of the incumbent's cost."""
NEAR_GAP = 0.003
"""Within this share, a proof matters more than a higher bound meanwhile."""
_TYPICAL_ERROR = 1 / 16
"""A large shop's mean minorant error, as a share of a hinge's two slopes times the width."""


class Interrupted(Exception):  # noqa: N818 (It is no error.)
    """The budget ran out. The subproblem's bound holds all the same."""


@dataclass
class Subproblem:
    """A subproblem, and what is known of it so far.

    Every relaxation raises `bound` towards `goal`, and may be stopped anywhere. Costs and prices
    are in the whole units of `minorants`.
    """

    penalties: Penalties
    types: JobTypes
    minorants: Minorants
    budget: Budget
    effort: int
    """The node's. A higher one allows larger graphs and layers."""
    goal: int
    """A bound this high is enough: it usually closes the node."""
    prices: Floats
    """The Lagrange multiplier of each type."""
    splits_early: bool = False
    """True in a large shop, where splitting the interval gains far more than graphs do."""
    is_warm: bool = False
    """Were the prices tuned on a problem much like this one?"""
    capacity_multipliers: Floats | None = None
    """For a unit of time in each of some equal buckets, if the node has just got them."""
    known: int = -UNREACHABLE
    """The bound that the node already has, from the capacity relaxation or from its parent."""
    bound: int = -UNREACHABLE
    path: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The job types on the last relaxation's cheapest path."""
    completion: Floats = field(default_factory=lambda: np.zeros(0))
    """When each job on that path ends."""
    order: Ints | None = None
    """The best order, once it is found to cost less than `goal`."""
    interrupted: bool = False
    abandoned: bool = False
    """True if the interval was found too wide before any prices were tuned."""

    @property
    def is_settled(self) -> bool:
        return self.bound >= self.goal or self.order is not None

    def raise_bound(self, bound: int) -> None:
        self.bound = max(self.bound, bound)

    def record_path(self, path: Ints, completion: Floats) -> None:
        self.path, self.completion = path, completion

    def solve(self, order: Ints, total: int) -> None:
        """Record that `order`, which costs `total`, is the subproblem's optimum."""
        self.raise_bound(total)
        self.order = order

    def minorant_errors(self) -> tuple[Floats, Floats]:
        """Return the breakpoints on `path`, and about how far each minorant is below its hinge."""
        (powers, falls, rises, bases, quoted, _), lo, hi = (
            self.penalties,
            self.minorants.lo,
            self.minorants.hi,
        )
        jobs = self.types.representatives[self.path]
        points = (self.completion - bases[jobs]) / powers[jobs] * quoted[jobs]
        inside = np.clip(points, lo, hi)
        spans = (inside - lo) / (hi - lo or 1.0) * (hi - inside)
        if self.minorants.is_midpoint:
            spans = np.where(spans > 0, np.abs(points - self.minorants.k), 0.0)
        with np.errstate(over="ignore"):
            return points, spans * (falls + rises)[jobs]

    @property
    def is_far(self) -> bool:
        return self.goal - self.bound > FAR_GAP * self.minorants.units

    def is_too_wide(self, share: float = LARGE_ERROR) -> bool:
        """Is the minorants' error over this share of the gap, so that a split would help more?"""
        minorants = self.minorants
        gap = max(self.goal - self.bound, 0) / minorants.units * minorants.scale
        if self.splits_early and self.is_far and share < DOMINANT_ERROR:
            # One path says too little here, so the error is estimated from all the hinges.
            _, falls, rises, _, quoted, _ = self.penalties
            error = _TYPICAL_ERROR * (minorants.hi - minorants.lo) * ((falls + rises) @ quoted)
            return bool(error > share / 3 * gap)
        return self.abandoned or bool(self.minorant_errors()[1].sum() > share * gap)

    def cannot_raise_bound(self) -> bool:
        """Is the minorants' error larger than the gap that the node already has?"""
        gap = (
            (self.goal - max(self.bound, self.known)) / self.minorants.units * self.minorants.scale
        )
        return not self.is_settled and bool(self.minorant_errors()[1].sum() > gap)

    def check_cancelled(self) -> None:
        if self.budget.cancelled():
            raise Interrupted

    def check_budget(self) -> None:
        if self.budget.spent():
            raise Interrupted
