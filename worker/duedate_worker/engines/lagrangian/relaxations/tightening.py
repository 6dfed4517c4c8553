"""Takes an end from walks to graphs, and makes those ever tighter."""

from typing import NamedTuple

import numpy as np

from duedate_worker.engines.lagrangian.ends.attempt import HOPELESS, SLIGHT, WIDE, Attempt
from duedate_worker.engines.lagrangian.ends.grid import Grid
from duedate_worker.engines.lagrangian.ends.reach import Reach
from duedate_worker.engines.lagrangian.ends.table import TILE, ShopTable, Table, dearest_costs
from duedate_worker.engines.lagrangian.ends.urgency import NO_URGENCIES, urgencies_of
from duedate_worker.engines.lagrangian.relaxations.ascent import (
    Patience,
    Relaxed,
    ascend,
    whole_prices,
)
from duedate_worker.engines.lagrangian.relaxations.graph import Graph, Paths, Room
from duedate_worker.engines.lagrangian.relaxations.pairs import Pairs
from duedate_worker.engines.lagrangian.relaxations.shop_pairs import ShopPairs
from duedate_worker.engines.lagrangian.relaxations.shop_walks import ShopWalks
from duedate_worker.engines.lagrangian.relaxations.sublimation import sublimate
from duedate_worker.engines.lagrangian.relaxations.walks import Walks
from duedate_worker.engines.lagrangian.relaxations.watches import choose_watches


class _Habits(NamedTuple):
    on_pairs: Patience
    on_counted: Patience
    arcs_a_vertex: int
    vertices_a_cell: int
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


_ON_ONE_MACHINE = _Habits(
    Patience(8, 0.12, 0.5), Patience(20, 0.2, 3.0), 6, 2, (8, 32), 0.25, HOPELESS, 0.15, True
)
_IN_THE_MIDDLE = _ON_ONE_MACHINE._replace(
    on_pairs=Patience(20, 0.1, 2.0), copies=(8, 16), close=0.5, lost=WIDE, nearly_done=0.0
)
_IN_A_SHOP = _Habits(
    Patience(20, 0.05, 1.0), Patience(15, 0.04, 0.3), 2, 0, (4, 32), 0.25, WIDE, 0.0, False
)
_FIRST_VERTICES = 2**19
_MOST_VERTICES = 2**23
_FEW_ARCS = 20_000
"""A graph this small is quicker to finish than to build again for two narrower intervals."""


class Remains(NamedTuple):
    """A graph that holds every path below `limit`, and that counting more would do little for."""

    paths: Paths
    best: Relaxed
    limit: int


def record(attempt: Attempt, grid: Grid, best: Relaxed, limit: int) -> None:
    """Take in a relaxation that holds a best order, unless none is below `limit`."""
    attempt.raise_bound(min(best.bound, limit))
    if best.bound < limit:
        places, ends = np.divmod(best.ends, len(grid.latest) + 1)
        attempt.witness(best.path, (grid.earliest[ends] + grid.latest[ends]) / 2)
        if grid.exact and best.is_order(attempt.kinds.counts):
            jobs = attempt.kinds.order(best.path)
            attempt.solve(grid.layout.order_of(jobs, places) if grid.layout else jobs, best.bound)
    if not attempt.settled:
        attempt.check_budget()


class Tightening:
    """Tunes, prunes and tightens a graph in turn, until it is empty or its best path is an order.

    When a graph would not fit, the limit is lowered. Emptying that graph proves less.
    """

    def __init__(self, attempt: Attempt, reach: Reach, table: Table | ShopTable) -> None:
        self._attempt, self._grid, self._table = attempt, reach.grid, table
        alone = _IN_THE_MIDDLE if attempt.end.is_middle else _ON_ONE_MACHINE
        self._habits = _IN_A_SHOP if isinstance(table, ShopTable) else alone
        first = max(_FIRST_VERTICES, self._habits.vertices_a_cell * table.costs.size)
        most = min(first * 4**attempt.effort, _MOST_VERTICES)
        self._room = Room.within(reach.spare_bytes, most, self._habits.arcs_a_vertex)
        self._limit = attempt.goal

    def after_walks(self, walks: Walks | ShopWalks) -> Remains | None:
        paths = self._first_paths(walks)
        return self._run(paths, self._habits.on_pairs) if paths else None

    def after_graph(self, wider: Graph) -> Remains | None:
        """Go on from what a wider interval has left, at this interval's costs."""
        paths = Paths(wider.copy(), self._table.counts)
        blocks, ticks = np.divmod(wider.ends[1:-1], TILE)
        paths.graph.costs[1:-1] = self._table.costs[blocks, wider.kinds[1:-1], ticks]
        del blocks, ticks
        return self._run(paths, self._habits.on_counted)

    def _run(self, paths: Paths, patience: Patience) -> Remains | None:
        attempt, table, prices, lost = self._attempt, self._table, self._attempt.prices, WIDE
        few = max(_FEW_ARCS, self._habits.nearly_done * len(paths.graph.tails))
        while True:
            relax = paths.pruning(self._limit) if self._habits.prunes_often else paths.relax
            best, met = ascend(relax, table, prices, self._limit, patience, attempt.budget)
            record(attempt, self._grid, best, self._limit)
            if attempt.bound >= self._limit:
                return None
            paths.prune(best.prices, self._limit)
            is_too_wide = len(paths.graph.tails) > few and attempt.too_wide(lost)
            if is_too_wide or best.is_order(table.counts):
                return Remains(paths, best, self._limit)
            if (graph := self._tighter(paths, best, met)) is None:
                return None
            paths.graph = graph
            paths.prune(best.prices, self._limit)
            prices = best.prices.astype(np.float64)
            patience, lost = self._habits.on_counted, self._habits.lost

    def _first_paths(self, walks: Walks | ShopWalks) -> Paths | None:
        attempt, table, grid = self._attempt, self._table, self._grid
        priced = whole_prices(table, attempt.prices), self._limit, attempt.check_budget
        if isinstance(walks, ShopWalks):
            pairs: Pairs | ShopPairs = ShopPairs(walks.table, *priced)
        else:
            dearest = table.costs if grid.exact else dearest_costs(grid, attempt)
            urgencies = urgencies_of(attempt, grid) if attempt.end.is_middle else NO_URGENCIES
            pairs = Pairs(walks, dearest, urgencies, *priced)
        attempt.raise_bound(pairs.bound)
        while attempt.bound < self._limit:
            if graph := pairs.graph(self._limit, self._room):
                return Paths(graph, table.counts)
            if attempt.too_wide():
                break
            self._limit = (pairs.bound + self._limit) // 2
        return None

    def _tighter(self, paths: Paths, best: Relaxed, met: list[Relaxed]) -> Graph | None:
        attempt, room = self._attempt, self._room
        roomy = 8 * len(paths.graph.tails) < 2 * room.vertices
        watches = choose_watches(met, self._table, self._habits.copies[roomy], self._habits.close)
        while attempt.bound < (limit := self._limit):
            pricing = paths.pricing(best.prices, limit)
            if graph := sublimate(paths, watches, pricing, room, attempt.check_budget):
                return graph
            if len(watches) == 1 and attempt.end.is_middle and attempt.too_wide(SLIGHT):
                break
            if len(watches) == 1:
                self._limit = (best.bound + limit) // 2
            watches = watches[:1]
        return None
