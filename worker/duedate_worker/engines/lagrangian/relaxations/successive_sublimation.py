"""Takes an end from walks to graphs, and makes those ever tighter."""

from typing import NamedTuple

import numpy as np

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
    DOMINANT_ERROR,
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


class _SublimationSettings(NamedTuple):
    on_pairs: BundleSettings
    on_sublimated: BundleSettings
    arcs_per_vertex: int
    vertices_per_cell: int
    """The room for a graph at the lowest effort, if the table is large."""
    copies: tuple[int, int]
    """The most of a vertex in one round, with little room and with plenty."""
    close: float
    """Repeats within this share of the schedule are close together."""
    lost: float
    """Once kinds are counted, go on until the lines account for this share of the gap."""
    nearly_done: float
    """A graph that has shrunk to this share of the first is finished, whatever the lines lose."""
    prunes_often: bool


_ON_ONE_MACHINE = _SublimationSettings(
    BundleSettings(8, 0.12, 0.5),
    BundleSettings(20, 0.2, 3.0),
    6,
    2,
    (8, 32),
    0.25,
    DOMINANT_ERROR,
    0.15,
    True,
)
_AT_A_MIDPOINT = _ON_ONE_MACHINE._replace(
    on_pairs=BundleSettings(20, 0.1, 2.0),
    copies=(8, 16),
    close=0.5,
    lost=LARGE_ERROR,
    nearly_done=0.0,
)
_IN_A_SHOP = _SublimationSettings(
    BundleSettings(20, 0.05, 1.0),
    BundleSettings(15, 0.04, 0.3),
    2,
    0,
    (4, 32),
    0.25,
    LARGE_ERROR,
    0.0,
    False,
)
_FIRST_VERTICES = 2**19
_MOST_VERTICES = 2**23
_FEW_ARCS = 20_000
"""A graph this small is quicker to finish than to build again for two narrower intervals."""


class ReducedGraph(NamedTuple):
    """A graph that holds every path below `limit`, and that counting more would do little for."""

    paths: GraphRelaxation
    best: RelaxedSolution
    limit: int


def record(subproblem: Subproblem, grid: TimeGrid, best: RelaxedSolution, limit: int) -> None:
    """Take in a relaxation that holds a best order, unless none is below `limit`."""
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
    """Tunes, prunes and tightens a graph in turn, until it is empty or its best path is an order.

    When a graph would not fit, the limit is lowered. Emptying that graph proves less.
    """

    def __init__(
        self, subproblem: Subproblem, strategy: BoundingStrategy, table: CostTable | ShopCostTable
    ) -> None:
        self._subproblem, self._grid, self._table = subproblem, strategy.grid, table
        alone = _AT_A_MIDPOINT if subproblem.minorants.is_midpoint else _ON_ONE_MACHINE
        self._settings = _IN_A_SHOP if isinstance(table, ShopCostTable) else alone
        first = max(_FIRST_VERTICES, self._settings.vertices_per_cell * table.costs.size)
        most = min(first * 4**subproblem.effort, _MOST_VERTICES)
        self._size_limit = SizeLimit.within(
            strategy.spare_bytes, most, self._settings.arcs_per_vertex
        )
        self._limit = subproblem.goal

    def from_pseudo_schedules(
        self, pseudo: PseudoSchedules | ShopPseudoSchedules
    ) -> ReducedGraph | None:
        paths = self._first_graph(pseudo)
        return self._run(paths, self._settings.on_pairs) if paths else None

    def from_parent_graph(self, parent_graph: Graph) -> ReducedGraph | None:
        """Go on from what a wider interval has left, at this interval's costs."""
        paths = GraphRelaxation(parent_graph.copy(), self._table.counts)
        blocks, ticks = np.divmod(parent_graph.ends[1:-1], BLOCK)
        paths.graph.costs[1:-1] = self._table.costs[blocks, parent_graph.types[1:-1], ticks]
        del blocks, ticks
        return self._run(paths, self._settings.on_sublimated)

    def _run(self, paths: GraphRelaxation, tuning: BundleSettings) -> ReducedGraph | None:
        subproblem, table, prices, lost = (
            self._subproblem,
            self._table,
            self._subproblem.prices,
            LARGE_ERROR,
        )
        few = max(_FEW_ARCS, self._settings.nearly_done * len(paths.graph.tails))
        while True:
            relax = paths.pruning(self._limit) if self._settings.prunes_often else paths.relax
            best, met = maximise_dual(relax, table, prices, self._limit, tuning, subproblem.budget)
            record(subproblem, self._grid, best, self._limit)
            if subproblem.bound >= self._limit:
                return None
            if subproblem.order is not None and not subproblem.minorants.is_midpoint:
                return None  # A solved endpoint has no further use for its graph.
            paths.prune(best.prices, self._limit)
            should_split = len(paths.graph.tails) > few and subproblem.is_too_wide(lost)
            if should_split or best.is_order(table.counts):
                return ReducedGraph(paths, best, self._limit)
            if (graph := self._sublimated(paths, best, met)) is None:
                return None
            paths.graph = graph
            paths.prune(best.prices, self._limit)
            prices = best.prices.astype(np.float64)
            tuning, lost = self._settings.on_sublimated, self._settings.lost

    def _first_graph(self, pseudo: PseudoSchedules | ShopPseudoSchedules) -> GraphRelaxation | None:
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
        self, paths: GraphRelaxation, best: RelaxedSolution, met: list[RelaxedSolution]
    ) -> Graph | None:
        subproblem, size_limit = self._subproblem, self._size_limit
        has_space = 8 * len(paths.graph.tails) < 2 * size_limit.vertices
        tracked = choose_tracked_types(
            met, self._table, self._settings.copies[has_space], self._settings.close
        )
        while subproblem.bound < (limit := self._limit):
            pruning_bounds = paths.pruning_bounds(best.prices, limit)
            if graph := sublimate(
                paths, tracked, pruning_bounds, size_limit, subproblem.check_budget
            ):
                return graph
            if len(tracked) > 1:
                tracked = tracked[:1]
            elif subproblem.minorants.is_midpoint and subproblem.is_too_wide(SLIGHT_ERROR):
                break
            else:
                self._limit = (best.bound + limit) // 2
        return None
