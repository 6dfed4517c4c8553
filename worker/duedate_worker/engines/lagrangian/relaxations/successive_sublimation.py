"""Successive sublimation: solves a subproblem on a graph whose state grows round by round."""

from typing import NamedTuple

import numpy as np

from duedate_worker.engines.lagrangian.relaxations import settings
from duedate_worker.engines.lagrangian.relaxations.adjacent_pairs import AdjacentPairs
from duedate_worker.engines.lagrangian.relaxations.bundle import (
    BundleSettings,
    RelaxedSolution,
    integer_prices,
    maximise_dual,
)
from duedate_worker.engines.lagrangian.relaxations.graph import Graph, GraphRelaxation, SizeLimit
from duedate_worker.engines.lagrangian.relaxations.pseudo_schedules import PseudoSchedules
from duedate_worker.engines.lagrangian.relaxations.shop_adjacent_pairs import ShopAdjacentPairs
from duedate_worker.engines.lagrangian.relaxations.shop_pseudo_schedules import ShopPseudoSchedules
from duedate_worker.engines.lagrangian.relaxations.sublimation import sublimate
from duedate_worker.engines.lagrangian.relaxations.tracking import choose_tracked_types
from duedate_worker.engines.lagrangian.subproblems.grid import TimeGrid
from duedate_worker.engines.lagrangian.subproblems.priorities import NO_PRIORITIES, priorities_of
from duedate_worker.engines.lagrangian.subproblems.strategy import BoundingStrategy
from duedate_worker.engines.lagrangian.subproblems.subproblem import (
    LARGE_ERROR,
    SLIGHT_ERROR,
    Subproblem,
)
from duedate_worker.engines.lagrangian.subproblems.table import (
    BLOCK,
    CostTable,
    ShopCostTable,
    upper_costs,
)

_FIRST_VERTICES = 2**19
"""The least size limit of a graph. Each level of effort allows four times more."""
_MOST_VERTICES = 2**23
_SMALL_GRAPH = 1 / 4
"""A graph is small while it has fewer arcs than this share of the vertices allowed."""
_FEW_ARCS = 20_000
"""A graph this small is quicker to finish than to build again for two narrower intervals."""


class ReducedGraph(NamedTuple):
    """A pruned graph that holds a best order, if any is below `limit`.

    More rounds would gain little: its cheapest path is an order, or its interval is too wide.
    """

    paths: GraphRelaxation
    best: RelaxedSolution
    limit: int


def record(subproblem: Subproblem, grid: TimeGrid, best: RelaxedSolution, limit: int) -> None:
    """Take a relaxation's result into the subproblem, and stop if the budget is spent.

    The relaxation must allow a best order, unless none is below `limit`.
    """
    subproblem.raise_bound(min(best.bound, limit))
    if best.bound < limit:
        positions, ends = np.divmod(best.ends, len(grid.latest) + 1)
        subproblem.record_path(best.path, (grid.earliest[ends] + grid.latest[ends]) / 2)
        if grid.exact and best.is_order(subproblem.types.counts):
            jobs = subproblem.types.order(best.path)
            subproblem.solve(grid.shop.order_of(jobs, positions) if grid.shop else jobs, best.bound)
    if not subproblem.is_settled:
        subproblem.check_budget()


class SuccessiveSublimation:
    """Tunes prices, prunes and sublimates, until the graph is empty or its best path an order.

    When a graph would not fit, the cost limit is lowered. Emptying that graph proves only the lower
    limit.
    """

    def __init__(
        self, subproblem: Subproblem, strategy: BoundingStrategy, table: CostTable | ShopCostTable
    ) -> None:
        self._subproblem, self._grid, self._table = subproblem, strategy.grid, table
        alone = (
            settings.AT_A_MIDPOINT if subproblem.minorants.is_midpoint else settings.AT_AN_ENDPOINT
        )
        self._settings = settings.IN_A_SHOP if isinstance(table, ShopCostTable) else alone
        first = max(_FIRST_VERTICES, self._settings.vertices_per_cell * table.costs.size)
        most = min(first * 4**subproblem.effort, _MOST_VERTICES)
        self._size_limit = SizeLimit.within(
            strategy.spare_bytes, most, self._settings.arcs_per_vertex
        )
        self._limit = subproblem.goal

    def from_pseudo_schedules(
        self, pseudo: PseudoSchedules | ShopPseudoSchedules
    ) -> ReducedGraph | None:
        """Start from the graph of adjacent pairs."""
        paths = self._first_graph(pseudo)
        return self._run(paths, self._settings.on_pairs) if paths else None

    def from_parent_graph(self, parent_graph: Graph) -> ReducedGraph | None:
        """Start from the graph that a wider interval has left, at this interval's costs."""
        paths = GraphRelaxation(parent_graph.copy(), self._table.counts)
        blocks, ticks = np.divmod(parent_graph.ends[1:-1], BLOCK)
        paths.graph.costs[1:-1] = self._table.costs[blocks, parent_graph.types[1:-1], ticks]
        del blocks, ticks
        return self._run(paths, self._settings.on_sublimated)

    def _run(self, paths: GraphRelaxation, tuning: BundleSettings) -> ReducedGraph | None:
        subproblem, table = self._subproblem, self._table
        prices, error_to_split = subproblem.prices, LARGE_ERROR
        few = max(_FEW_ARCS, self._settings.finish_below * len(paths.graph.tails))
        while True:
            relax = (
                paths.pruning(self._limit) if self._settings.prunes_while_tuning else paths.relax
            )
            best, recent = maximise_dual(
                relax, table, prices, self._limit, tuning, subproblem.budget
            )
            record(subproblem, self._grid, best, self._limit)
            if subproblem.bound >= self._limit:
                return None
            if subproblem.order is not None and not subproblem.minorants.is_midpoint:
                return None  # A solved endpoint has no further use for its graph.
            paths.prune(best.prices, self._limit)
            should_split = len(paths.graph.tails) > few and subproblem.is_too_wide(error_to_split)
            if should_split or best.is_order(table.counts):
                return ReducedGraph(paths, best, self._limit)
            if (graph := self._sublimated(paths, best, recent)) is None:
                return None
            paths.graph = graph
            paths.prune(best.prices, self._limit)
            prices = best.prices.astype(np.float64)
            tuning, error_to_split = self._settings.on_sublimated, self._settings.error_to_split

    def _first_graph(self, pseudo: PseudoSchedules | ShopPseudoSchedules) -> GraphRelaxation | None:
        """Build the graph of adjacent pairs, halving the gap to the limit until it fits."""
        subproblem, table, grid = self._subproblem, self._table, self._grid
        priced = integer_prices(table, subproblem.prices), self._limit, subproblem.check_budget
        if isinstance(pseudo, ShopPseudoSchedules):
            pairs: AdjacentPairs | ShopAdjacentPairs = ShopAdjacentPairs(pseudo.table, *priced)
        else:
            upper = table.costs if grid.exact else upper_costs(grid, subproblem)
            priorities = (
                priorities_of(subproblem, grid)
                if subproblem.minorants.is_midpoint
                else NO_PRIORITIES
            )
            pairs = AdjacentPairs(pseudo, upper, priorities, *priced)
        subproblem.raise_bound(pairs.bound)
        while subproblem.bound < self._limit:
            if graph := pairs.graph(self._limit, self._size_limit):
                return GraphRelaxation(graph, table.counts)
            if subproblem.is_too_wide():
                break
            self._limit = (pairs.bound + self._limit) // 2
        return None

    def _sublimated(
        self, paths: GraphRelaxation, best: RelaxedSolution, recent: list[RelaxedSolution]
    ) -> Graph | None:
        """Build the next graph. If it does not fit, track one type only, then lower the limit."""
        subproblem, size_limit = self._subproblem, self._size_limit
        is_small = len(paths.graph.tails) < _SMALL_GRAPH * size_limit.vertices
        copies = self._settings.most_copies_if_small if is_small else self._settings.most_copies
        tracked = choose_tracked_types(recent, self._table, copies, self._settings.close_repeat)
        while subproblem.bound < (limit := self._limit):
            bounds = paths.pruning_bounds(best.prices, limit)
            if graph := sublimate(paths, tracked, bounds, size_limit, subproblem.check_budget):
                return graph
            if len(tracked) > 1:
                tracked = tracked[:1]
            elif subproblem.minorants.is_midpoint and subproblem.is_too_wide(SLIGHT_ERROR):
                break
            else:
                self._limit = (best.bound + limit) // 2
        return None
