"""Bounds a node: the lesser of what can be proven at the two ends of its interval."""

from dataclasses import replace

from duedate_worker.arrays import Floats
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.ends.attempt import FAR, Attempt
from duedate_worker.engines.lagrangian.ends.kinds import Kinds
from duedate_worker.engines.lagrangian.ends.reach import Reach
from duedate_worker.engines.lagrangian.relaxations.sequencing import pursue
from duedate_worker.engines.lagrangian.tree.incumbent import Incumbent
from duedate_worker.engines.lagrangian.tree.nodes import (
    MOST_PRICES_INHERITED,
    MOST_SLICES,
    Node,
    slices_of,
)
from duedate_worker.engines.lagrangian.tree.posing import Poser

_LARGE_SHOP = 40
_CELLS_A_SLICE = 2**19
"""Work on a graph is lost when time runs out, so a large table starts with more."""


class Bounder:
    def __init__(self, best: Incumbent, poser: Poser, reach: Reach, budget: Budget) -> None:
        self._best, self._poser, self._budget = best, poser, budget
        self._problem = problem = best.problem
        self.splits_early = len(problem) > _LARGE_SHOP and not problem.runs_back_to_back
        cells = len(poser.uncut.counts) * len(reach.grid.latest) if problem.runs_back_to_back else 0
        self._slices = min(max(cells / _CELLS_A_SLICE, 1), MOST_SLICES / 2)
        self._latest: tuple[float, ...] | None = None

    def tighten(
        self, node: Node, reach: Reach, rents: tuple[Floats, ...] = ()
    ) -> tuple[Node, Attempt | None]:
        """Return the node with its new bounds and prices, and the attempt that left it open."""
        follows_on = self.splits_early and not node.end_bounds
        node, kinds = self._prepared(node), Kinds.of(self._problem, node.cuts)
        budget = slices_of(self._budget, min(self._slices * 2**node.effort, MOST_SLICES))
        bounds, prices, seconds = list(node.end_bounds), list(node.prices), budget.seconds
        away, failed = [abs(k - self._best.k) for k in (node.lo, node.hi)], None
        goal = aim = self._aim(node) if follows_on else self._best.target
        for side in sorted((0, 1), key=lambda side: (bounds[side], away[side])):
            if bounds[side] >= goal and bounds[side] > node.bound:
                continue
            latest = self._latest if follows_on else None
            attempt = self._attempt(node, side, kinds, goal, budget, latest)
            if rents:
                attempt.rents = rents[side]
                attempt.known = attempt.end.total(attempt.penalties, node.bound)
            pursue(attempt, reach, self._problem)
            self._best.offer(attempt.order)
            bounds[side] = max(bounds[side], attempt.end.cost(attempt.penalties, attempt.bound))
            prices[side] = self._latest = self._poser.stored(attempt)
            if failed is None and bounds[side] < aim:
                failed = attempt
            if (
                failed and failed.too_wide() and self._problem.runs_back_to_back
            ):  # It will be split.
                hands_on_prices = rents and len(kinds.counts) <= MOST_PRICES_INHERITED
                if bounds[side] <= node.bound and not hands_on_prices:
                    break
                reach = reach.by_walks_alone()
            # The other end need only match this one, and is owed some time to do so.
            goal = min(bounds[side], aim)
            budget = replace(budget, seconds=seconds - min(0, budget.remaining() - seconds / 3))
        bound = max(node.bound, min(bounds))
        return replace(node, bound=bound, end_bounds=tuple(bounds), prices=tuple(prices)), failed

    def _aim(self, node: Node) -> float:
        """Far from a proof, a piece need only get well clear of the lowest bound of all."""
        target = self._best.target
        gap = min(target - node.bound, 4 * FAR * target)
        return target - gap / 2 if gap > FAR * target and node.lo < node.hi else target

    def _prepared(self, node: Node) -> Node:
        """The two ends' bounds combine only under the same lines: keep the scale if it fits."""
        if not node.prices:
            node = replace(node, prices=((0.0,) * len(self._poser.uncut.counts),) * 2)
        if node.end_bounds and node.scale / 2 <= self._best.cutoff <= node.scale:
            return node
        return replace(node, scale=self._best.cutoff, end_bounds=(node.bound, node.bound))

    def _attempt(
        self,
        node: Node,
        side: int,
        kinds: Kinds,
        goal: float,
        budget: Budget,
        warm: tuple[float, ...] | None,
    ) -> Attempt:
        end, penalties = self._poser.end(node, side), self._poser.penalties
        prices = self._poser.in_units(warm or node.prices[side], kinds, end.scale)
        total = end.total(penalties, goal)
        attempt = Attempt(penalties, kinds, end, budget, node.effort, total, prices)
        attempt.splits_early, attempt.is_warm = self.splits_early, warm is not None
        return attempt
