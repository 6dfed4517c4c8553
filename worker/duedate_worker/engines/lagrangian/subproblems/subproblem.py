"""What is known so far about the sequencing problem at one end of an interval."""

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

SLIGHT_ERROR, LARGE_ERROR, DOMINANT_ERROR = 0.05, 0.3, 1.0
"""Shares of an end's gap that its lines may account for."""
FAR_GAP = 0.04
"""A bound is far off if it falls short by this share of the incumbent's cost."""
NEAR_GAP = 0.003
"""Within this share, a proof matters more than a higher bound meanwhile."""
_TYPICAL_ERROR = 1 / 16
"""What a large shop's mean line loses, as a share of its hinge's two slopes times the width."""


class Interrupted(Exception):  # noqa: N818 (It is no error.)
    """The budget ran out. The attempt's bound holds all the same."""


@dataclass
class Subproblem:
    """Every stage raises `bound` towards `goal`, in the units of `end`, and may stop anywhere."""

    penalties: Penalties
    types: JobTypes
    minorants: Minorants
    budget: Budget
    effort: int
    goal: int
    prices: Floats
    """The Lagrange multiplier of each kind."""
    splits_early: bool = False
    """In a large shop, a wide gap yields to narrower intervals long before it does to graphs."""
    is_warm: bool = False
    """Were the prices tuned on a problem much like this one?"""
    capacity_multipliers: Floats | None = None
    """What a unit of time costs in each of some equal buckets, if that is known."""
    known: int = -UNREACHABLE
    """The bound that the node has from those rents, or from its parent."""
    bound: int = -UNREACHABLE
    path: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    completion: Floats = field(default_factory=lambda: np.zeros(0))
    """The witness: the last relaxation's cheapest sequence of kinds, and when each job ends."""
    order: Ints | None = None
    """The best order, once it is found to cost less than `goal`."""
    interrupted: bool = False
    abandoned: bool = False
    """For the width of its interval, before any prices were tuned."""

    @property
    def is_settled(self) -> bool:
        return self.bound >= self.goal or self.order is not None

    def raise_bound(self, bound: int) -> None:
        self.bound = max(self.bound, bound)

    def record_path(self, path: Ints, completion: Floats) -> None:
        self.path, self.completion = path, completion

    def solve(self, order: Ints, total: int) -> None:
        self.raise_bound(total)
        self.order = order

    def minorant_errors(self) -> tuple[Floats, Floats]:
        """Return the witness's breakpoints, and about how far each line is below its hinge."""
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
        """Do the lines give away so much of the gap that a narrower interval is the better way?"""
        gap = max(self.goal - self.bound, 0) / self.minorants.units * self.minorants.scale
        if (
            self.splits_early and self.is_far and share < DOMINANT_ERROR
        ):  # One witness says too little.
            _, falls, rises, _, quoted, _ = self.penalties
            error = (
                _TYPICAL_ERROR
                * (self.minorants.hi - self.minorants.lo)
                * ((falls + rises) @ quoted)
            )
            return bool(error > share / 3 * gap)
        return self.abandoned or bool(self.minorant_errors()[1].sum() > share * gap)

    def cannot_raise_bound(self) -> bool:
        """Do the lines give away more than the node's whole gap, so that its bound cannot rise?"""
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
