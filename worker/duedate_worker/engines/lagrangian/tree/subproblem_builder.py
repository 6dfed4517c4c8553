"""Turns a node into an attempt in whole units, and that attempt's prices back into a node's."""

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.subproblems.job_types import JobTypes
from duedate_worker.engines.lagrangian.subproblems.minorants import Minorants, Penalties
from duedate_worker.engines.lagrangian.subproblems.strategy import BoundingStrategy
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.engines.lagrangian.tree.nodes import Node, storable
from duedate_worker.model.problem import Problem

_DEEPEST = 0.1
"""A line may dip below zero by this share of a mean job's cost at most."""
_DEPTH_PER_WIDTH = 4
"""And by no more than this many times the interval's relative width."""
_WIDENING = 2.0**-50
"""A breakpoint that rounding may have moved out of an interval counts as inside."""


class SubproblemBuilder:
    def __init__(self, problem: Problem, strategy: BoundingStrategy) -> None:
        self.penalties, self.uncut, self._jobs = (
            Penalties.of(problem),
            JobTypes.of(problem),
            len(problem),
        )
        # Rounding each job's cost loses 2^−36 in all, unless a long walk could then overflow.
        self._units = min(len(problem) * 2.0**36, 2.0**57 / strategy.longest_path)
        self._ceiling = (len(problem) + 1) * self._units

    def at_endpoint(self, node: Node, side: int) -> Minorants:
        lo, hi, scale = float(node.lo), float(node.hi), float(node.scale)
        depth = scale / self._jobs * min(_DEEPEST, _DEPTH_PER_WIDTH * (hi - lo) / (hi or 1.0))
        return Minorants((lo, hi)[side], lo, hi, scale, self._units, depth, self._ceiling)

    def at_midpoint(self, node: Node, scale: float) -> Minorants:
        lo, hi = node.lo * (1 - _WIDENING), node.hi * (1 + _WIDENING)
        return Minorants(lo + (hi - lo) / 2, lo, hi, scale, self._units, scale, self._ceiling)

    def in_units(self, prices: tuple[float, ...] | Floats, types: JobTypes, scale: float) -> Floats:
        with np.errstate(over="ignore"):
            return types.mean(np.array(prices)[self.uncut.of_job]) / scale * self._units

    def stored(self, subproblem: Subproblem) -> tuple[float, ...]:
        """Prices in the problem's own cost, for the kinds as they are without cuts."""
        prices = self.uncut.mean(subproblem.prices[subproblem.types.of_job]) / self._units
        with np.errstate(over="ignore"):
            return storable(prices * subproblem.minorants.scale)
