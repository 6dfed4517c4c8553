"""What is known so far about the sequencing problem at one end of an interval."""

from dataclasses import dataclass, field

import numpy as np

from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.search.budget import Budget
from duedate_worker.search.exact.ends.kinds import Kinds
from duedate_worker.search.exact.ends.lines import UNREACHABLE, End, Penalties

SLIGHT, WIDE, HOPELESS = 0.05, 0.3, 1.0
"""Shares of an end's gap that its lines may account for."""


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
    bound: int = -UNREACHABLE
    path: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    completion: Floats = field(default_factory=lambda: np.zeros(0))
    """The witness: the last relaxation's cheapest sequence of kinds, and when each job ends."""
    order: Ints | None = None
    """The best order, once it is found to cost less than `goal`."""
    interrupted: bool = False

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
        with np.errstate(over="ignore"):
            return points, (inside - lo) / (hi - lo or 1.0) * (hi - inside) * (falls + rises)[jobs]

    def too_wide(self, share: float = WIDE) -> bool:
        """Do the lines give away so much of the gap that a narrower interval is the better way?"""
        gap = max(self.goal - self.bound, 0) / self.end.units * self.end.scale
        return bool(self.misses()[1].sum() > share * gap)

    def check_cancelled(self) -> None:
        if self.budget.cancelled():
            raise Interrupted

    def check_budget(self) -> None:
        if self.budget.spent():
            raise Interrupted
