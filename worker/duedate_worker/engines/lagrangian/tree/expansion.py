"""Decides what is done with one node: which bound it gets, and whether it is closed or split."""

import math
import time
from dataclasses import replace

from duedate_worker.arrays import Floats
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.subproblems.strategy import (
    JOBS_FOR_CAPACITY_BOUND,
    BoundingStrategy,
)
from duedate_worker.engines.lagrangian.subproblems.subproblem import (
    FAR_GAP,
    NEAR_GAP,
    SLIGHT_ERROR,
    Subproblem,
)
from duedate_worker.engines.lagrangian.tree.branching import (
    split_around,
    split_evenly,
    split_on_k,
    split_on_time,
)
from duedate_worker.engines.lagrangian.tree.capacity_bounding import bound_by_capacity
from duedate_worker.engines.lagrangian.tree.endpoint_bounding import EndpointBounder
from duedate_worker.engines.lagrangian.tree.midpoint_bounding import MidpointBounder
from duedate_worker.engines.lagrangian.tree.nodes import (
    JOBS_IN_STAGES,
    TOP_EFFORT,
    Node,
)
from duedate_worker.engines.lagrangian.tree.polishing import polish, repaired
from duedate_worker.engines.lagrangian.tree.subproblem_builder import SubproblemBuilder
from duedate_worker.engines.lagrangian.tree.upper_bound import (
    UpperBound,
)
from duedate_worker.engines.sequencing.orders import (
    dispatched_order,
    time_order,
)
from duedate_worker.model.problem import Problem

_JOBS_TO_SPLIT_AT_ONCE = 30
"""From this size on, a bound on the whole range of k is not worth the wait."""
_LEAST_RATIO_TO_SPLIT_AT_ONCE = 1.1
"""A new node counts as such a range if it reaches this many times the incumbent's k."""
_POLISHING_SHARE = 0.06
"""Local search from a relaxation's cheapest path gets this share of the time that it took."""
_LEAST_POLISHING_SECONDS = 0.002
_SLICES_OVER_IN_A_SWEEP = 2
"""A sweep hands its remaining pieces back once it has overrun its unit by this many slices."""


def splits_at_once(problem: Problem, node: Node, best_k: float) -> bool:
    """Is this a new, wide node that should be split for the workers before it is bounded?"""
    is_wide = node.lo < best_k < node.hi / _LEAST_RATIO_TO_SPLIT_AT_ONCE
    return len(problem) >= _JOBS_TO_SPLIT_AT_ONCE and not node.prices and is_wide


class NodeExpander:
    """Bounds the nodes of one unit, and closes or splits each."""

    def __init__(self, best: UpperBound, strategy: BoundingStrategy, budget: Budget) -> None:
        self._problem, self._best = best.problem, best
        self._strategy, self._budget = strategy, budget
        builder = SubproblemBuilder(best.problem, strategy)
        self._endpoints = EndpointBounder(best, builder, strategy, budget)
        self._midpoint = MidpointBounder(best, builder, strategy, budget)
        self.closed_bound = math.inf
        """The least bound of the nodes closed so far."""

    def expand(self, node: Node) -> list[Node]:
        """Bound a node, and return what stays open of it."""
        self._best.follow(self._budget)
        if node.bound >= self._best.target:
            return self._close(node)
        if splits_at_once(self._problem, node, self._best.k):
            return split_around(node, self._best.k)
        if self._is_for_sweeping(node):
            return self._sweep(node)
        capacity_multipliers: tuple[Floats, ...] = ()
        is_large = len(self._problem) >= JOBS_FOR_CAPACITY_BOUND
        if self._problem.runs_back_to_back and is_large and not node.prices:
            has_grid = self._strategy.grid.exact or self._strategy.proves
            node, left, capacity_multipliers = bound_by_capacity(
                node, self._best, has_grid, self._budget
            )
            target = self._best.target
            if left and node.bound < target:
                return left
            # Pseudo-schedules on a rounded grid do better only where this bound is far off.
            if node.bound >= (target if has_grid else (1 - FAR_GAP) * target):
                return self._close(node)
        defers_graphs = self._defers_graphs(node)
        strategy = self._strategy.pseudo_schedules_only() if defers_graphs else self._strategy
        # A node that is still far off after its pseudo-schedules goes by its endpoints.
        if self._midpoint.suits(node) and not (self._is_far(node) and node.end_bounds):
            if self._defers_graphs_at_midpoint(node):
                strategy = strategy.pseudo_schedules_only()
            return self._bound_at_midpoint(node, strategy, capacity_multipliers)
        started = time.monotonic()
        tightened, subproblem = self._endpoints.tighten(node, strategy, capacity_multipliers)
        if subproblem and subproblem.order is None:
            self._polish(subproblem, _POLISHING_SHARE * (time.monotonic() - started))
        if tightened.bound >= self._best.target:
            return self._close(tightened)
        if subproblem is None or self._budget.cancelled():
            return [tightened]
        if subproblem.order is not None:
            return self._after_solving(tightened, subproblem)
        if defers_graphs and self._strategy.proves and not subproblem.is_too_wide():
            return [tightened]
        gained = tightened.bound - node.bound > (self._best.target - node.bound) / 10
        return self._after_failing(tightened, subproblem, gained)

    def _defers_graphs(self, node: Node) -> bool:
        """Should this node get only pseudo-schedules for now?

        With many jobs, every interval gets those before any gets graphs. Stopped early, the search
        then has a good bound on the whole range of k.
        """
        is_large = self._problem.runs_back_to_back and len(self._problem) >= JOBS_IN_STAGES
        return is_large and not node.end_bounds and node.bound < (1 - NEAR_GAP) * self._best.target

    def _defers_graphs_at_midpoint(self, node: Node) -> bool:
        """At any size, a midpoint gets no graphs while its bound is far off.

        They may take many slices, which would be wasted if the gap is due to a poor incumbent.
        """
        return self._is_far(node)

    def _is_far(self, node: Node) -> bool:
        return node.bound < (1 - FAR_GAP) * self._best.target

    def _bound_at_midpoint(
        self, node: Node, strategy: BoundingStrategy, capacity_multipliers: tuple[Floats, ...]
    ) -> list[Node]:
        started = time.monotonic()
        pieces, subproblem = self._midpoint.tighten(node, strategy, capacity_multipliers)
        if subproblem.order is None and min(piece.bound for piece in pieces) < self._best.target:
            self._polish(subproblem, _POLISHING_SHARE * (time.monotonic() - started))
        left = []
        for piece in pieces:
            left += self._close(piece) if piece.bound >= self._best.target else [piece]
        return left

    def _is_for_sweeping(self, node: Node) -> bool:
        """Is this a large shop's interval, still far off after its first bound?"""
        is_tried_once = bool(node.end_bounds) and node.effort == 0
        is_splittable = self._endpoints.splits_early and node.lo < node.hi
        return is_splittable and is_tried_once and self._is_far(node)

    def _sweep(self, node: Node) -> list[Node]:
        """Bound the pieces of a node in a row, so that each starts from its neighbour's prices."""
        left = []
        for piece in split_evenly(node):
            is_late = self._budget.remaining() < -_SLICES_OVER_IN_A_SWEEP * self._budget.seconds
            is_late = is_late or self._budget.cancelled()
            left += [piece] if is_late else self.expand(piece)
        return left

    def _after_solving(self, node: Node, subproblem: Subproblem) -> list[Node]:
        """Go on after an endpoint was solved, and its best order is below the incumbent's cost.

        That cost is under the minorants, so the order may only look cheaper.
        """
        if subproblem.minorant_errors()[1].any():
            return split_on_k(node, subproblem, self._best.k)
        if subproblem.minorants.cost(subproblem.penalties, subproblem.bound) > node.bound:
            return [node]  # The other endpoint is lower still, and has its turn next.
        if self._best.cutoff < node.scale:
            return [replace(node, end_bounds=())]  # A lower cost needs finer units.
        return self._close(node)  # Floating point can tell no more.

    def _after_failing(self, node: Node, subproblem: Subproblem, gained: bool) -> list[Node]:
        """Go on after an endpoint was neither closed nor solved, by the cheapest remedy left."""
        if subproblem.is_too_wide():
            if self._is_for_sweeping(node):
                return [node]
            return split_on_k(node, subproblem, self._best.k)
        if not (self._strategy.proves or subproblem.interrupted):
            return [node] if self._has_a_better_grid(node) else self._close(node)
        if node.effort < TOP_EFFORT:
            return [replace(node, effort=node.effort + 1)]
        if gained and subproblem.interrupted:
            return [node]
        if subproblem.is_too_wide(SLIGHT_ERROR):
            return split_on_k(node, subproblem, self._best.k)
        if not self._strategy.proves:
            return self._close(node)
        return split_on_time(node, subproblem, self._problem, float(self._strategy.grid.latest[-1]))

    def _has_a_better_grid(self, node: Node) -> bool:
        """Would the node get a far shorter horizon, and so a finer grid, in a unit of its own?

        A shop's grid is made for the highest k of the unit's first node.
        """
        if self._problem.runs_back_to_back:
            return False
        own = BoundingStrategy.of(
            self._problem, self._budget.memory_bytes, node.hi, self._best.cost
        )
        return own is not None and own.grid.latest[-1] < self._strategy.grid.latest[-1] / 2

    def _close(self, node: Node) -> list[Node]:
        self.closed_bound = min(self.closed_bound, self._best.reported(node.bound))
        return []

    def _polish(self, subproblem: Subproblem, seconds: float) -> None:
        """Run local search from the order nearest to the subproblem's cheapest path."""
        if seconds < _LEAST_POLISHING_SECONDS or self._budget.cancelled():
            return
        sequence = repaired(subproblem, time_order(self._problem, self._best.order))
        polish(self._best, dispatched_order(self._problem, sequence), seconds, self._budget)
