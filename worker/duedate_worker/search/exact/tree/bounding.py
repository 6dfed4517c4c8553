"""Bounds a node: the lesser of what can be proven at the two ends of its interval."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.maths.problem import Problem
from duedate_worker.search.budget import Budget
from duedate_worker.search.exact.ends.attempt import FAR, NEAR, Attempt
from duedate_worker.search.exact.ends.kinds import Kinds
from duedate_worker.search.exact.ends.lines import End, Penalties
from duedate_worker.search.exact.ends.reach import Reach
from duedate_worker.search.exact.relaxations import subsets
from duedate_worker.search.exact.relaxations.sequencing import pursue
from duedate_worker.search.exact.tree.incumbent import Incumbent
from duedate_worker.search.exact.tree.nodes import (
    JOBS_IN_STAGES,
    MOST_PRICES_INHERITED,
    Node,
    storable,
)

_DEEPEST = 0.1
"""A line may dip below zero by this share of a mean job's cost at most."""
_DEPTH_A_WIDTH = 4
"""And by no more than this many times the interval's relative width."""
_LARGE_SHOP = 40
_CELLS_A_SLICE, _MOST_SLICES = 2**19, 16
"""Work on a graph is lost when time runs out, so a large table starts with more."""
_LEAST_SECONDS = 0.25
"""However short the slice, a node gets long enough to make progress."""


class Bounder:
    def __init__(self, problem: Problem, reach: Reach, order: Ints, budget: Budget) -> None:
        self._problem, self._reach, self._budget = problem, reach, budget
        self._penalties = Penalties.of(problem)
        self._uncut = Kinds.of(problem)
        self.splits_early = len(problem) > _LARGE_SHOP and not problem.is_gapless
        cells = len(self._uncut.counts) * len(reach.grid.latest) if problem.is_gapless else 0
        self._slices = min(max(cells / _CELLS_A_SLICE, 1), _MOST_SLICES / 2)
        self._latest: tuple[float, ...] | None = None
        self.best = Incumbent(problem, order, _own_completion_times(problem, reach))
        # Rounding each job's cost loses 2^−36 in all, unless a long walk could then overflow.
        self._units = min(len(problem) * 2.0**36, 2.0**57 / reach.longest_walk)

    def tighten(self, node: Node, rents: tuple[Floats, ...] = ()) -> tuple[Node, Attempt | None]:
        """Return the node with its new bounds and prices, and the attempt that left it open."""
        follows_on = self.splits_early and not node.end_bounds
        only_walks = self._reach._replace(by_graphs=False, by_sets=False)
        reach = only_walks if self.walks_first(node) else self._reach
        node, kinds = self._prepared(node), Kinds.of(self._problem, node.cuts)
        slices = min(self._slices * 2**node.effort, _MOST_SLICES)
        seconds = max(self._budget.seconds, _LEAST_SECONDS) * slices
        budget = replace(self._budget, seconds=seconds, started=time.monotonic())
        bounds, prices = list(node.end_bounds), list(node.prices)
        ends, failed = (node.lo, node.hi), None
        goal = aim = self._aim(node) if follows_on else self.best.target
        for side in sorted((0, 1), key=lambda side: (bounds[side], abs(ends[side] - self.best.k))):
            if bounds[side] >= goal and bounds[side] > node.bound:
                continue
            latest = self._latest if follows_on else None
            attempt = self._attempt(node, side, kinds, goal, budget, latest or prices[side])
            attempt.splits_early, attempt.is_warm = self.splits_early, latest is not None
            if rents:
                attempt.rents = rents[side]
                attempt.known = attempt.end.total(self._penalties, node.bound)
            pursue(attempt, reach, self._problem)
            self.best.offer(attempt.order)
            bounds[side] = max(bounds[side], attempt.end.cost(self._penalties, attempt.bound))
            prices[side] = self._latest = self._stored(attempt)
            if failed is None and bounds[side] < aim:
                failed = attempt
            if failed and failed.too_wide() and self._problem.is_gapless:  # It will be split.
                hands_on_prices = rents and len(kinds.counts) <= MOST_PRICES_INHERITED
                if bounds[side] <= node.bound and not hands_on_prices:
                    break
                reach = only_walks
            # The other end need only match this one, and is owed some time to do so.
            goal = min(bounds[side], aim)
            budget = replace(budget, seconds=seconds - min(0, budget.remaining() - seconds / 3))
        node = replace(node, bound=min(bounds), end_bounds=tuple(bounds), prices=tuple(prices))
        return node, failed

    def walks_first(self, node: Node) -> bool:
        """In a large book every interval gets its walks before any gets graphs."""
        is_large = self._problem.is_gapless and len(self._problem) >= JOBS_IN_STAGES
        return is_large and not node.end_bounds and node.bound < (1 - NEAR) * self.best.target

    def _aim(self, node: Node) -> float:
        """Far from a proof, a piece need only get well clear of the lowest bound of all."""
        target = self.best.target
        gap = min(target - node.bound, 4 * FAR * target)
        return target - gap / 2 if gap > FAR * target and node.lo < node.hi else target

    def _prepared(self, node: Node) -> Node:
        """The two ends' bounds combine only under the same lines: keep the scale if it fits."""
        if not node.prices:
            node = replace(node, prices=((0.0,) * len(self._uncut.counts),) * 2)
        if node.end_bounds and node.scale / 2 <= self.best.cutoff <= node.scale:
            return node
        return replace(node, scale=self.best.cutoff, end_bounds=(node.bound, node.bound))

    def _attempt(
        self,
        node: Node,
        side: int,
        kinds: Kinds,
        goal: float,
        budget: Budget,
        start: tuple[float, ...],
    ) -> Attempt:
        lo, hi, scale, jobs = float(node.lo), float(node.hi), float(node.scale), len(self._problem)
        depth = scale / jobs * min(_DEEPEST, _DEPTH_A_WIDTH * (hi - lo) / (hi or 1.0))
        end = End((lo, hi)[side], lo, hi, scale, self._units, depth, (jobs + 1) * self._units)
        with np.errstate(over="ignore"):
            prices = kinds.mean(np.array(start)[self._uncut.of_job]) / node.scale
            prices *= self._units
        total = end.total(self._penalties, goal)
        return Attempt(self._penalties, kinds, end, budget, node.effort, total, prices)

    def _stored(self, attempt: Attempt) -> tuple[float, ...]:
        """Prices in the problem's own cost, for the kinds as they are without cuts."""
        prices = self._uncut.mean(attempt.prices[attempt.kinds.of_job]) / self._units
        with np.errstate(over="ignore"):
            return storable(prices * attempt.end.scale)


def _own_completion_times(problem: Problem, reach: Reach) -> Callable[[Ints], Floats] | None:
    if not problem.is_gapless:
        return None
    if reach.by_sets:
        return partial(subsets.completion_times, subsets.byte_sums(problem.processing_times))
    return reach.grid.completion_times if reach.grid.exact else None
