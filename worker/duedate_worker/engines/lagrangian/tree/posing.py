"""Turns a node into an attempt in whole units, and that attempt's prices back into a node's."""

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.ends.attempt import Attempt
from duedate_worker.engines.lagrangian.ends.kinds import Kinds
from duedate_worker.engines.lagrangian.ends.lines import End, Penalties
from duedate_worker.engines.lagrangian.ends.reach import Reach
from duedate_worker.engines.lagrangian.tree.nodes import Node, storable
from duedate_worker.model.problem import Problem

_DEEPEST = 0.1
"""A line may dip below zero by this share of a mean job's cost at most."""
_DEPTH_A_WIDTH = 4
"""And by no more than this many times the interval's relative width."""
_WIDENING = 2.0**-50
"""A breakpoint that rounding may have moved out of an interval counts as inside."""


class Poser:
    def __init__(self, problem: Problem, reach: Reach) -> None:
        self.penalties, self.uncut, self._jobs = (
            Penalties.of(problem),
            Kinds.of(problem),
            len(problem),
        )
        # Rounding each job's cost loses 2^−36 in all, unless a long walk could then overflow.
        self._units = min(len(problem) * 2.0**36, 2.0**57 / reach.longest_walk)
        self._ceiling = (len(problem) + 1) * self._units

    def end(self, node: Node, side: int) -> End:
        lo, hi, scale = float(node.lo), float(node.hi), float(node.scale)
        depth = scale / self._jobs * min(_DEEPEST, _DEPTH_A_WIDTH * (hi - lo) / (hi or 1.0))
        return End((lo, hi)[side], lo, hi, scale, self._units, depth, self._ceiling)

    def middle(self, node: Node, scale: float) -> End:
        lo, hi = node.lo * (1 - _WIDENING), node.hi * (1 + _WIDENING)
        return End(lo + (hi - lo) / 2, lo, hi, scale, self._units, scale, self._ceiling)

    def in_units(self, prices: tuple[float, ...] | Floats, kinds: Kinds, scale: float) -> Floats:
        with np.errstate(over="ignore"):
            return kinds.mean(np.array(prices)[self.uncut.of_job]) / scale * self._units

    def stored(self, attempt: Attempt) -> tuple[float, ...]:
        """Prices in the problem's own cost, for the kinds as they are without cuts."""
        prices = self.uncut.mean(attempt.prices[attempt.kinds.of_job]) / self._units
        with np.errstate(over="ignore"):
            return storable(prices * attempt.end.scale)
