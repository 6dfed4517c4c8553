"""Bounds a narrow node of one machine from its middle, and hands its graph down to its parts.

Only the optimum need survive, and its k* is where its cost stops falling. So one sequencing problem
does for two ends, and a graph that holds the optimum holds it for any part of the interval too.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.ends.attempt import SLIGHT, Attempt
from duedate_worker.engines.lagrangian.ends.reach import Reach
from duedate_worker.engines.lagrangian.relaxations.graph import Graph
from duedate_worker.engines.lagrangian.relaxations.sequencing import pursue
from duedate_worker.engines.lagrangian.relaxations.tightening import Remains
from duedate_worker.engines.lagrangian.tree.incumbent import Incumbent
from duedate_worker.engines.lagrangian.tree.nodes import (
    MOST_SLICES,
    TOP_EFFORT,
    Node,
    parts,
    slices_of,
)
from duedate_worker.engines.lagrangian.tree.posing import Poser

_ROUNDING = 2.0**-48
"""Twice what rounding can move a cost by, as a share of the terms that make it up."""
_MOST_NOISE = 2e-11
"""As a share of the incumbent's cost."""
_SLIVER = 2.0**-48
"""A breakpoint gets a part of its own, this far to each side."""
_KEPT_SHARE = 1 / 3
"""Of the spare memory, for a graph that waits for its parts."""


class Narrower:
    def __init__(self, best: Incumbent, poser: Poser, reach: Reach, budget: Budget) -> None:
        self._best, self._poser, self._reach, self._budget = best, poser, reach, budget
        self._scale = best.cutoff

    def suits(self, node: Node) -> bool:
        """At a limit on k the cost may still be falling, and a heavy job's line could dip far."""
        problem, cutoff, penalties = self._best.problem, self._best.cutoff, self._poser.penalties
        if not (problem.runs_back_to_back and self._reach.grid.exact and self._reach.by_graphs):
            return False
        least, most = problem.objective.k_range
        if node.cuts or node.effort == TOP_EFFORT or not least < node.lo <= node.hi < most:
            return False
        with np.errstate(over="ignore", invalid="ignore"):
            steepest = np.maximum(penalties.falls, penalties.rises)[penalties.quoted].max()
            is_shallow = steepest * (node.hi - node.lo) < cutoff
            is_clear = self._noise(node) < _MOST_NOISE * cutoff
        return bool(is_shallow and is_clear and self._poser.middle(node, cutoff).is_middle)

    def narrow(
        self, node: Node, reach: Reach, rents: tuple[Floats, ...]
    ) -> tuple[list[Node], Attempt]:
        """Return the node or its parts with their new bounds, and the attempt on the whole."""
        self._scale, kinds = self._best.cutoff, self._poser.uncut
        start = np.mean(node.prices or np.zeros((1, len(kinds.counts))), axis=0)
        prices = self._poser.in_units(start, kinds, self._scale)
        attempt = self._attempt(node, prices, slices_of(self._budget, MOST_SLICES * 2**node.effort))
        attempt.rents = np.mean(rents, axis=0) if rents else None
        return list(self._pieces(node, attempt, reach, None)), attempt

    def _attempt(self, node: Node, prices: Floats, budget: Budget) -> Attempt:
        """A graph gets all the room at once, as one that outgrew less would be lost."""
        poser, penalties, kinds = self._poser, self._poser.penalties, self._poser.uncut
        end = poser.middle(node, self._scale)
        goal = end.total(penalties, (self._best.target + self._noise(node)) * (1 + _ROUNDING))
        known = end.total(penalties, node.bound)
        return Attempt(penalties, kinds, end, budget, TOP_EFFORT, goal, prices, known=known)

    def _pieces(
        self, node: Node, attempt: Attempt, reach: Reach, wider: Graph | None
    ) -> Iterator[Node]:
        best, budget = self._best, attempt.budget
        remains = pursue(attempt, reach, best.problem, wider)
        best.offer(attempt.order)
        best.follow(budget)
        bound = attempt.end.cost(attempt.penalties, attempt.bound) - self._noise(node)
        node = replace(node, bound=max(node.bound, bound))
        if wider is None:  # A later turn starts with walks again, and so from their prices.
            node = replace(node, prices=(self._poser.stored(attempt),) * 2)
        if node.bound >= best.target or budget.cancelled():
            yield node
            return
        pieces = parts(node, _edges(node, attempt))
        if len(pieces) == 1 or not (remains and _is_for_keeping(remains, attempt, reach)):
            yield from _handed_back(node, pieces, attempt, reach)
            return
        graph, prices = remains.paths.graph.copy(), remains.best.prices.astype(np.float64)
        del remains  # It has all the room that it once filled.
        reach = reach._replace(spare_bytes=reach.spare_bytes - graph.nbytes)
        for piece in pieces:
            if budget.spent():
                yield piece
            else:
                yield from self._pieces(piece, self._attempt(piece, prices, budget), reach, graph)

    def _noise(self, node: Node) -> float:
        """Urgencies and slopes argue about real numbers, which the costs are only close to."""
        powers, falls, rises, bases, _, slope = self._poser.penalties
        spans = node.hi + (self._reach.grid.latest[-1] + np.abs(bases)) / powers
        return _ROUNDING * float((falls + rises) @ spans + slope * node.hi)


def _edges(node: Node, attempt: Attempt) -> list[float]:
    """Halve the interval, unless an order only looks cheap: then set its worst breakpoint apart."""
    points, misses = attempt.misses()
    if not misses.any() or node.hi - node.lo < 4 * _SLIVER * node.hi:
        return []
    if attempt.order is None:
        return [attempt.end.k]
    worst = float(points[misses.argmax()])
    return [worst * (1 - _SLIVER), worst * (1 + _SLIVER)]


def _is_for_keeping(remains: Remains, attempt: Attempt, reach: Reach) -> bool:
    """A graph whose limit was lowered may have lost the optimum."""
    fits = remains.paths.graph.nbytes <= _KEPT_SHARE * reach.spare_bytes
    return fits and remains.limit == attempt.goal


def _handed_back(node: Node, pieces: list[Node], attempt: Attempt, reach: Reach) -> list[Node]:
    """Try the cheapest remedy that may help. At the top effort, the two ends take over."""
    if len(pieces) > 1 and (attempt.order is not None or attempt.too_wide()):
        return pieces
    if not reach.proves:  # It has had its walks, and gets graphs on its next turn.
        return [replace(node, end_bounds=(node.bound, node.bound))]
    if attempt.interrupted:
        return [replace(node, effort=node.effort + 1)]
    if len(pieces) > 1 and attempt.too_wide(SLIGHT):
        return pieces
    return [replace(node, effort=TOP_EFFORT)]
