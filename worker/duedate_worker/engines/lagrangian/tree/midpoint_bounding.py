"""Bounds a narrow node of one machine from its middle, and hands its graph down to its parts.

Only the optimum need survive, and its k* is where its cost stops falling. So one sequencing problem
does for two ends, and a graph that holds the optimum holds it for any part of the interval too.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations.graph import Graph
from duedate_worker.engines.lagrangian.relaxations.stages import bound_subproblem
from duedate_worker.engines.lagrangian.relaxations.successive_sublimation import ReducedGraph
from duedate_worker.engines.lagrangian.subproblems.strategy import BoundingStrategy
from duedate_worker.engines.lagrangian.subproblems.subproblem import SLIGHT_ERROR, Subproblem
from duedate_worker.engines.lagrangian.tree.nodes import (
    MOST_SLICES,
    TOP_EFFORT,
    Node,
    parts,
    slices_of,
)
from duedate_worker.engines.lagrangian.tree.subproblem_builder import SubproblemBuilder
from duedate_worker.engines.lagrangian.tree.upper_bound import UpperBound

_ROUNDING = 2.0**-48
"""Twice what rounding can move a cost by, as a share of the terms that make it up."""
_MOST_NOISE = 2e-11
"""As a share of the incumbent's cost."""
_BREAKPOINT_MARGIN = 2.0**-48
"""A breakpoint gets a part of its own, this far to each side."""
_KEPT_SHARE = 1 / 3
"""Of the spare memory, for a graph that waits for its parts."""


class MidpointBounder:
    def __init__(
        self,
        best: UpperBound,
        builder: SubproblemBuilder,
        strategy: BoundingStrategy,
        budget: Budget,
    ) -> None:
        self._best, self._builder, self._strategy, self._budget = best, builder, strategy, budget
        self._scale = best.cutoff

    def suits(self, node: Node) -> bool:
        """At a limit on k the cost may still be falling, and a heavy job's line could dip far."""
        problem, cutoff, penalties = self._best.problem, self._best.cutoff, self._builder.penalties
        if not (
            problem.runs_back_to_back and self._strategy.grid.exact and self._strategy.by_graphs
        ):
            return False
        least, most = problem.objective.k_range
        if node.cuts or node.effort == TOP_EFFORT or not least < node.lo <= node.hi < most:
            return False
        with np.errstate(over="ignore", invalid="ignore"):
            steepest = np.maximum(penalties.falls, penalties.rises)[penalties.quoted].max()
            is_shallow = steepest * (node.hi - node.lo) < cutoff
            is_clear = self._noise(node) < _MOST_NOISE * cutoff
        return bool(is_shallow and is_clear and self._builder.at_midpoint(node, cutoff).is_midpoint)

    def tighten(
        self, node: Node, strategy: BoundingStrategy, capacity_multipliers: tuple[Floats, ...]
    ) -> tuple[list[Node], Subproblem]:
        """Return the node or its parts with their new bounds, and the attempt on the whole."""
        self._scale, types = self._best.cutoff, self._builder.uncut
        start = np.mean(node.prices or np.zeros((1, len(types.counts))), axis=0)
        prices = self._builder.in_units(start, types, self._scale)
        subproblem = self._subproblem(
            node, prices, slices_of(self._budget, MOST_SLICES * 2**node.effort)
        )
        subproblem.capacity_multipliers = (
            np.mean(capacity_multipliers, axis=0) if capacity_multipliers else None
        )
        return list(self._bound_and_split(node, subproblem, strategy, None)), subproblem

    def _subproblem(self, node: Node, prices: Floats, budget: Budget) -> Subproblem:
        """A graph gets all the room at once, as one that outgrew less would be lost."""
        builder, penalties, types = self._builder, self._builder.penalties, self._builder.uncut
        minorants = builder.at_midpoint(node, self._scale)
        goal = minorants.total(penalties, (self._best.target + self._noise(node)) * (1 + _ROUNDING))
        known = minorants.total(penalties, node.bound)
        return Subproblem(
            penalties, types, minorants, budget, TOP_EFFORT, goal, prices, known=known
        )

    def _bound_and_split(
        self,
        node: Node,
        subproblem: Subproblem,
        strategy: BoundingStrategy,
        parent_graph: Graph | None,
    ) -> Iterator[Node]:
        best, budget = self._best, subproblem.budget
        reduced = bound_subproblem(subproblem, strategy, best.problem, parent_graph)
        best.offer(subproblem.order)
        best.follow(budget)
        bound = subproblem.minorants.cost(subproblem.penalties, subproblem.bound) - self._noise(
            node
        )
        node = replace(node, bound=max(node.bound, bound))
        if parent_graph is None:  # A later turn starts with walks again, and so from their prices.
            node = replace(node, prices=(self._builder.stored(subproblem),) * 2)
        if node.bound >= best.target or budget.cancelled():
            yield node
            return
        pieces = parts(node, _edges(node, subproblem))
        if len(pieces) == 1 or not (reduced and _is_for_keeping(reduced, subproblem, strategy)):
            yield from _handed_back(node, pieces, subproblem, strategy)
            return
        graph, prices = reduced.paths.graph.copy(), reduced.best.prices.astype(np.float64)
        del reduced  # It has all the room that it once filled.
        strategy = strategy._replace(spare_bytes=strategy.spare_bytes - graph.nbytes)
        for piece in pieces:
            if budget.spent():
                yield piece
            else:
                yield from self._bound_and_split(
                    piece, self._subproblem(piece, prices, budget), strategy, graph
                )

    def _noise(self, node: Node) -> float:
        """Urgencies and slopes argue about real numbers, which the costs are only close to."""
        powers, falls, rises, bases, _, slope = self._builder.penalties
        spans = node.hi + (self._strategy.grid.latest[-1] + np.abs(bases)) / powers
        return _ROUNDING * float((falls + rises) @ spans + slope * node.hi)


def _edges(node: Node, subproblem: Subproblem) -> list[float]:
    """Halve the interval, unless an order only looks cheap: then set its worst breakpoint apart."""
    points, errors = subproblem.minorant_errors()
    if not errors.any() or node.hi - node.lo < 4 * _BREAKPOINT_MARGIN * node.hi:
        return []
    if subproblem.order is None:
        return [subproblem.minorants.k]
    worst = float(points[errors.argmax()])
    return [worst * (1 - _BREAKPOINT_MARGIN), worst * (1 + _BREAKPOINT_MARGIN)]


def _is_for_keeping(
    reduced: ReducedGraph, subproblem: Subproblem, strategy: BoundingStrategy
) -> bool:
    """A graph whose limit was lowered may have lost the optimum."""
    fits = reduced.paths.graph.nbytes <= _KEPT_SHARE * strategy.spare_bytes
    return fits and reduced.limit == subproblem.goal


def _handed_back(
    node: Node, pieces: list[Node], subproblem: Subproblem, strategy: BoundingStrategy
) -> list[Node]:
    """Try the cheapest remedy that may help. At the top effort, the two ends take over."""
    if len(pieces) > 1 and (subproblem.order is not None or subproblem.is_too_wide()):
        return pieces
    if not strategy.proves:  # It has had its walks, and gets graphs on its next turn.
        return [replace(node, end_bounds=(node.bound, node.bound))]
    if subproblem.interrupted:
        return [replace(node, effort=node.effort + 1)]
    if len(pieces) > 1 and subproblem.is_too_wide(SLIGHT_ERROR):
        return pieces
    return [replace(node, effort=TOP_EFFORT)]
