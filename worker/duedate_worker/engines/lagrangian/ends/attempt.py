"""What is known so far about the sequencing problem at one end of an interval."""

from dataclasses import dataclass, field

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.ends.kinds import Kinds
from duedate_worker.engines.lagrangian.ends.lines import UNREACHABLE, End, Penalties

SLIGHT, WIDE, HOPELESS = 0.05, 0.3, 1.0
"""Shares of an end's gap that its lines may account for."""
FAR = 0.04
"""A bound is far off if it falls short by this share of the incumbent's cost."""
NEAR = 0.003
"""Within this share, a proof matters more than a higher bound meanwhile."""
_TYPICAL_MISS = 1 / 16
"""What a large shop's mean line loses, as a share of its hinge's two slopes times the width."""


class Interrupted(Exception):  # noqa: N818 (It is no error.)
    """The budget ran out. The attempt's bound holds all the same."""


@dataclass
class Attempt:
    """Every stage raises `bound` towards `goal`, in the units of `end`, and may stop anywhere."""

    penalties: Penalties
    kinds: Kinds
    end: End
    budget: Budget
    effort: int
    goal: int
    prices: Floats
    """The Lagrange multiplier of each kind."""
    splits_early: bool = False
    """In a large shop, a wide gap yields to narrower intervals long before it does to graphs."""
    is_warm: bool = False
    """Were the prices tuned on a problem much like this one?"""
    rents: Floats | None = None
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
    def settled(self) -> bool:
        return self.bound >= self.goal or self.order is not None

    def raise_bound(self, bound: int) -> None:
        self.bound = max(self.bound, bound)

    def witness(self, path: Ints, completion: Floats) -> None:
        self.path, self.completion = path, completion

    def solve(self, order: Ints, total: int) -> None:
        self.raise_bound(total)
        self.order = order

    def misses(self) -> tuple[Floats, Floats]:
        """Return the witness's breakpoints, and about how far each line is below its hinge."""
        (powers, falls, rises, bases, quoted, _), lo, hi = self.penalties, self.end.lo, self.end.hi
        jobs = self.kinds.samples[self.path]
        points = (self.completion - bases[jobs]) / powers[jobs] * quoted[jobs]
        inside = np.clip(points, lo, hi)
        spans = (inside - lo) / (hi - lo or 1.0) * (hi - inside)
        if self.end.is_middle:
            spans = np.where(spans > 0, np.abs(points - self.end.k), 0.0)
        with np.errstate(over="ignore"):
            return points, spans * (falls + rises)[jobs]

    @property
    def is_far(self) -> bool:
        return self.goal - self.bound > FAR * self.end.units

    def too_wide(self, share: float = WIDE) -> bool:
        """Do the lines give away so much of the gap that a narrower interval is the better way?"""
        gap = max(self.goal - self.bound, 0) / self.end.units * self.end.scale
        if self.splits_early and self.is_far and share < HOPELESS:  # One witness says too little.
            _, falls, rises, _, quoted, _ = self.penalties
            miss = _TYPICAL_MISS * (self.end.hi - self.end.lo) * ((falls + rises) @ quoted)
            return bool(miss > share / 3 * gap)
        return self.abandoned or bool(self.misses()[1].sum() > share * gap)

    def is_in_vain(self) -> bool:
        """Do the lines give away more than the node's whole gap, so that its bound cannot rise?"""
        gap = (self.goal - max(self.bound, self.known)) / self.end.units * self.end.scale
        return not self.settled and bool(self.misses()[1].sum() > gap)

    def check_cancelled(self) -> None:
        if self.budget.cancelled():
            raise Interrupted

    def check_budget(self) -> None:
        if self.budget.spent():
            raise Interrupted
