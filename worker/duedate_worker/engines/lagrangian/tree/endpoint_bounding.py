"""Bounds a node by the lesser of the bounds of its two endpoint subproblems."""

from dataclasses import replace

from duedate_worker.arrays import Floats
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations.stages import bound_subproblem
from duedate_worker.engines.lagrangian.subproblems.job_types import JobTypes
from duedate_worker.engines.lagrangian.subproblems.strategy import BoundingStrategy
from duedate_worker.engines.lagrangian.subproblems.subproblem import FAR_GAP, Subproblem
from duedate_worker.engines.lagrangian.tree.nodes import (
    MOST_PRICES_INHERITED,
    MOST_SLICES,
    Node,
    slices_of,
)
from duedate_worker.engines.lagrangian.tree.subproblem_builder import SubproblemBuilder
from duedate_worker.engines.lagrangian.tree.upper_bound import UpperBound

_LARGE_SHOP = 40
"""With more jobs, many are nearly punctual, so the minorants need narrow intervals."""
_CELLS_PER_SLICE = 2**19
"""A node starts with a slice for each so many cells, as work is lost when time runs out."""


class EndpointBounder:
    """Bounds the nodes of one unit. It remembers the latest prices, for the next in a sweep."""

    def __init__(
        self,
        best: UpperBound,
        builder: SubproblemBuilder,
        strategy: BoundingStrategy,
        budget: Budget,
    ) -> None:
        self._best, self._builder, self._budget = best, builder, budget
        self._problem = problem = best.problem
        self.splits_early = len(problem) > _LARGE_SHOP and not problem.runs_back_to_back
        cells = (
            len(builder.uncut.counts) * len(strategy.grid.latest)
            if problem.runs_back_to_back
            else 0
        )
        self._slices = min(max(cells / _CELLS_PER_SLICE, 1), MOST_SLICES / 2)
        self._latest: tuple[float, ...] | None = None

    def tighten(
        self, node: Node, strategy: BoundingStrategy, capacity_multipliers: tuple[Floats, ...] = ()
    ) -> tuple[Node, Subproblem | None]:
        """Return the node with its new bounds and prices, and the subproblem that left it open.

        The endpoint with the lower bound goes first, or else the one nearer the incumbent's k.
        """
        is_in_sweep = self.splits_early and not node.end_bounds
        node, types = self._prepared(node), JobTypes.of(self._problem, node.cuts)
        budget = slices_of(self._budget, min(self._slices * 2**node.effort, MOST_SLICES))
        bounds, prices, seconds = list(node.end_bounds), list(node.prices), budget.seconds
        away, failed = [abs(k - self._best.k) for k in (node.lo, node.hi)], None
        goal = aim = self._aim(node) if is_in_sweep else self._best.target
        for side in sorted((0, 1), key=lambda side: (bounds[side], away[side])):
            if bounds[side] >= goal and bounds[side] > node.bound:
                continue
            warm = self._latest if is_in_sweep else None
            subproblem = self._subproblem(node, side, types, goal, budget, warm)
            if capacity_multipliers:
                subproblem.capacity_multipliers = capacity_multipliers[side]
                subproblem.known = subproblem.minorants.total(subproblem.penalties, node.bound)
            bound, prices[side] = self._solve(subproblem, strategy)
            bounds[side] = max(bounds[side], bound)
            if failed is None and bounds[side] < aim:
                failed = subproblem
            if self._will_be_split(failed):
                # The other endpoint is then of use only for the node's bound or its parts' prices.
                hands_on = capacity_multipliers and len(types.counts) <= MOST_PRICES_INHERITED
                if bounds[side] <= node.bound and not hands_on:
                    break
                strategy = strategy.pseudo_schedules_only()
            goal = min(bounds[side], aim)  # The other endpoint need only match this one.
            budget = _with_a_third_left(budget, seconds)
        bound = max(node.bound, min(bounds))
        return replace(node, bound=bound, end_bounds=tuple(bounds), prices=tuple(prices)), failed

    def _solve(
        self, subproblem: Subproblem, strategy: BoundingStrategy
    ) -> tuple[float, tuple[float, ...]]:
        """Work on one endpoint, and return its bound and its prices in the problem's own cost."""
        bound_subproblem(subproblem, strategy, self._problem)
        self._best.offer(subproblem.order)
        self._latest = self._builder.stored(subproblem)
        return subproblem.minorants.cost(subproblem.penalties, subproblem.bound), self._latest

    def _will_be_split(self, failed: Subproblem | None) -> bool:
        return failed is not None and failed.is_too_wide() and self._problem.runs_back_to_back

    def _aim(self, node: Node) -> float:
        """The bound at which a piece of a sweep stops.

        Far from a proof, it need only get well clear of the lowest bound of all.
        """
        target = self._best.target
        gap = min(target - node.bound, 4 * FAR_GAP * target)
        return target - gap / 2 if gap > FAR_GAP * target and node.lo < node.hi else target

    def _prepared(self, node: Node) -> Node:
        """Give the node prices and a scale, keeping the scale that it has if that still fits.

        The scale decides the minorants, and two endpoints' bounds combine only under the same
        minorants. So a new scale resets them.
        """
        if not node.prices:
            node = replace(node, prices=((0.0,) * len(self._builder.uncut.counts),) * 2)
        if node.end_bounds and node.scale / 2 <= self._best.cutoff <= node.scale:
            return node
        return replace(node, scale=self._best.cutoff, end_bounds=(node.bound, node.bound))

    def _subproblem(
        self,
        node: Node,
        side: int,
        types: JobTypes,
        goal: float,
        budget: Budget,
        warm: tuple[float, ...] | None,
    ) -> Subproblem:
        minorants, penalties = self._builder.at_endpoint(node, side), self._builder.penalties
        prices = self._builder.in_units(warm or node.prices[side], types, minorants.scale)
        total = minorants.total(penalties, goal)
        subproblem = Subproblem(penalties, types, minorants, budget, node.effort, total, prices)
        subproblem.splits_early, subproblem.is_warm = self.splits_early, warm is not None
        return subproblem


def _with_a_third_left(budget: Budget, seconds: float) -> Budget:
    """Extend a budget of `seconds`, if need be, so that the second endpoint has a third of them."""
    return replace(budget, seconds=seconds - min(0, budget.remaining() - seconds / 3))
