"""Converts between a node, in the problem's own cost, and its subproblems, in whole units."""

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.subproblems.job_types import JobTypes
from duedate_worker.engines.lagrangian.subproblems.minorants import Minorants, Penalties
from duedate_worker.engines.lagrangian.subproblems.strategy import BoundingStrategy
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.engines.lagrangian.tree.nodes import Node, storable
from duedate_worker.model.problem import Problem

_MOST_DEPTH = 0.1
"""A minorant may dip below zero by at most this share of a mean job's cost."""
_DEPTH_PER_WIDTH = 4
"""That share is also at most this many times the interval's relative width."""
_WIDENING = 2.0**-50
"""A midpoint's interval is widened by this share, so that rounding leaves no breakpoint out."""


class SubproblemBuilder:
    """Holds what all subproblems share: the penalties, the types without cuts, and the units."""

    def __init__(self, problem: Problem, strategy: BoundingStrategy) -> None:
        self.penalties, self.uncut, self._jobs = (
            Penalties.of(problem),
            JobTypes.of(problem),
            len(problem),
        )
        # Rounding each job's cost loses 2^−36 in all, unless a long path could then overflow.
        self._units = min(len(problem) * 2.0**36, 2.0**57 / strategy.longest_path)
        self._ceiling = (len(problem) + 1) * self._units

    def at_endpoint(self, node: Node, side: int) -> Minorants:
        """The minorants at `lo` for side 0, and at `hi` for side 1."""
        lo, hi, scale = float(node.lo), float(node.hi), float(node.scale)
        depth = scale / self._jobs * min(_MOST_DEPTH, _DEPTH_PER_WIDTH * (hi - lo) / (hi or 1.0))
        return Minorants((lo, hi)[side], lo, hi, scale, self._units, depth, self._ceiling)

    def at_midpoint(self, node: Node, scale: float) -> Minorants:
        lo, hi = node.lo * (1 - _WIDENING), node.hi * (1 + _WIDENING)
        return Minorants(lo + (hi - lo) / 2, lo, hi, scale, self._units, scale, self._ceiling)

    def in_units(self, prices: tuple[float, ...] | Floats, types: JobTypes, scale: float) -> Floats:
        """Convert a node's prices to whole units, for the types that its cuts make."""
        with np.errstate(over="ignore"):
            return types.mean(np.array(prices)[self.uncut.of_job]) / scale * self._units

    def stored(self, subproblem: Subproblem) -> tuple[float, ...]:
        """The reverse: a subproblem's prices as a node stores them."""
        prices = self.uncut.mean(subproblem.prices[subproblem.types.of_job]) / self._units
        with np.errstate(over="ignore"):
            return storable(prices * subproblem.minorants.scale)
