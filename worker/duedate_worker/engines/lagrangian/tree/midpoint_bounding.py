"""Bounds a narrow node of one machine at its midpoint, and hands its graph down to its parts.

The search is right so long as one node that holds the optimum has a valid bound, and at the optimum
the cost has slope zero in k. So one subproblem does the work of two, and a graph that holds the
optimum at the midpoint holds it for any part of the interval too. docs/algorithms/exact.md has the
proof.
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
"""A node goes by its endpoints if rounding could reach this share of the incumbent's cost."""
_BREAKPOINT_MARGIN = 2.0**-48
"""A breakpoint gets a part of its own, this far to each side."""
_KEPT_SHARE = 1 / 3
"""The share of the spare memory that a graph may take while it waits for its parts."""


class MidpointBounder:
    def __init__(
        self,
        best: UpperBound,
        builder: SubproblemBuilder,
        strategy: BoundingStrategy,
        budget: Budget,
    ) -> None:
        self._best, self._builder, self._strategy, self._budget = best, builder, strategy, budget

    def suits(self, node: Node) -> bool:
        """Does the midpoint's argument hold for this node, and is it likely to be of use?

        It does not hold at a limit on k, where the cost may still be falling. It is of no use if a
        heavy job's cost could dip below zero by the incumbent's whole cost.
        """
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
        """Return the node or its parts with their new bounds, and the whole node's subproblem."""
        scale, types, noise = self._best.cutoff, self._builder.uncut, self._noise(node)
        start = np.mean(node.prices or np.zeros((1, len(types.counts))), axis=0)
        prices = self._builder.in_units(start, types, scale)
        budget = slices_of(self._budget, MOST_SLICES * 2**node.effort)
        subproblem = self._subproblem(node, scale, noise, prices, budget)
        if capacity_multipliers:
            subproblem.capacity_multipliers = np.mean(capacity_multipliers, axis=0)
        return list(self._bound_and_split(node, subproblem, noise, strategy, None)), subproblem

    def _subproblem(
        self, node: Node, scale: float, noise: float, prices: Floats, budget: Budget
    ) -> Subproblem:
        """State the midpoint subproblem.

        It has the top effort, and so all the memory at once: a graph that outgrew a smaller share
        would need a lower limit, and could then not be handed down.
        """
        penalties, types = self._builder.penalties, self._builder.uncut
        minorants = self._builder.at_midpoint(node, scale)
        goal = minorants.total(penalties, (self._best.target + noise) * (1 + _ROUNDING))
        known = minorants.total(penalties, node.bound)
        return Subproblem(
            penalties, types, minorants, budget, TOP_EFFORT, goal, prices, known=known
        )

    def _bound_and_split(
        self,
        node: Node,
        subproblem: Subproblem,
        noise: float,
        strategy: BoundingStrategy,
        parent_graph: Graph | None,
    ) -> Iterator[Node]:
        """Bound a node, and then each of its parts in turn, from the graph that the node leaves."""
        best, budget, minorants = self._best, subproblem.budget, subproblem.minorants
        reduced = bound_subproblem(subproblem, strategy, best.problem, parent_graph)
        best.offer(subproblem.order)
        best.follow(budget)
        bound = minorants.cost(subproblem.penalties, subproblem.bound) - noise
        node = replace(node, bound=max(node.bound, bound))
        if parent_graph is None:
            # A later unit starts from pseudo-schedules again, which a part's prices do not suit.
            node = replace(node, prices=(self._builder.stored(subproblem),) * 2)
        if node.bound >= best.target or budget.cancelled():
            yield node
            return
        pieces = parts(node, _edges(node, subproblem))
        if len(pieces) == 1 or not (reduced and _is_for_keeping(reduced, subproblem, strategy)):
            yield from _handed_back(node, pieces, subproblem, strategy)
            return
        graph, prices = reduced.paths.graph.copy(), reduced.best.prices.astype(np.float64)
        del reduced  # Its arrays are still as large as before pruning, unlike the copy's.
        strategy = strategy._replace(spare_bytes=strategy.spare_bytes - graph.nbytes)
        for piece in pieces:
            if budget.spent():
                yield piece
                continue
            own_noise = self._noise(piece)
            own = self._subproblem(piece, minorants.scale, own_noise, prices, budget)
            yield from self._bound_and_split(piece, own, own_noise, strategy, graph)

    def _noise(self, node: Node) -> float:
        """How much a bound is lowered for rounding: the argument is about real numbers."""
        powers, falls, rises, bases, _, slope = self._builder.penalties
        spans = node.hi + (self._strategy.grid.latest[-1] + np.abs(bases)) / powers
        return _ROUNDING * float((falls + rises) @ spans + slope * node.hi)


def _edges(node: Node, subproblem: Subproblem) -> list[float]:
    """Where to split: at the midpoint, unless the subproblem was solved.

    Its best order then only looks cheap, and the breakpoint with the largest error gets a part of
    its own.
    """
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
    """May the parts inherit this graph? One whose limit was lowered may have lost the optimum."""
    fits = reduced.paths.graph.nbytes <= _KEPT_SHARE * strategy.spare_bytes
    return fits and reduced.limit == subproblem.goal


def _handed_back(
    node: Node, pieces: list[Node], subproblem: Subproblem, strategy: BoundingStrategy
) -> list[Node]:
    """Return what stays open when no graph is handed down, by the cheapest remedy left.

    At the top effort, the endpoints take over.
    """
    if len(pieces) > 1 and (subproblem.order is not None or subproblem.is_too_wide()):
        return pieces
    if not strategy.proves:  # Graphs were deferred: it gets them on its next turn.
        return [replace(node, end_bounds=(node.bound, node.bound))]
    if subproblem.interrupted:
        return [replace(node, effort=node.effort + 1)]
    if len(pieces) > 1 and subproblem.is_too_wide(SLIGHT_ERROR):
        return pieces
    return [replace(node, effort=TOP_EFFORT)]
