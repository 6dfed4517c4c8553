"""Bounds the sequencing problem at one end of an interval, by ever tighter relaxations."""

import numpy as np

from duedate_worker.maths.arrays import Floats
from duedate_worker.maths.problem import Problem
from duedate_worker.search.exact.ends.attempt import HOPELESS, WIDE, Attempt, Interrupted
from duedate_worker.search.exact.ends.grid import Grid
from duedate_worker.search.exact.ends.reach import Reach
from duedate_worker.search.exact.ends.table import ShopTable, Table, tabulate
from duedate_worker.search.exact.relaxations.ascent import Patience, Relaxed, ascend, whole_prices
from duedate_worker.search.exact.relaxations.fluid import fluid_prices, rented_prices
from duedate_worker.search.exact.relaxations.graph import BYTES_AN_ARC, Graph, Paths
from duedate_worker.search.exact.relaxations.pairs import Pairs
from duedate_worker.search.exact.relaxations.shop_pairs import ShopPairs
from duedate_worker.search.exact.relaxations.shop_subsets import search_shop_sets
from duedate_worker.search.exact.relaxations.shop_walks import ShopWalks
from duedate_worker.search.exact.relaxations.sublimation import sublimate
from duedate_worker.search.exact.relaxations.subsets import byte_sums, search_sets
from duedate_worker.search.exact.relaxations.walks import Walks
from duedate_worker.search.exact.relaxations.watches import Watch, choose_watches

_ON_WALKS = Patience(steps=15, share=0.15, boldness=1.0)
_ON_WARM_WALKS = Patience(steps=15, share=0.03, boldness=0.2)
_ON_SLOW_WALKS = Patience(steps=50, share=0.02, boldness=1.0)
_ON_MANY_MACHINES = Patience(steps=60, share=0.03, boldness=0.1)
_ON_PAIRS = Patience(steps=20, share=0.05, boldness=1.0)
_ON_COUNTED = Patience(steps=15, share=0.04, boldness=0.3)
_MANY_KINDS = 48
"""From here on, a fluid guess at the prices saves more steps than it costs."""
_MANY_CELLS = 2**22
_FIRST_ARCS = 2**20
_MOST_ARCS = 2**24
_FEW_ARCS = 20_000
"""A graph this small is quicker to finish than to build again for two narrower intervals."""
_MOST_COPIES = 32


def pursue(attempt: Attempt, reach: Reach, problem: Problem) -> None:
    """Take the attempt as far as its budget, its effort and the memory allow."""
    try:
        if reach.coarse and not _walk(attempt, reach.coarse, tabulate(reach.coarse, attempt)):
            return
        table = tabulate(reach.grid, attempt)
        if reach.by_sets:
            if not (reach.coarse or _walk(attempt, reach.grid, table)):
                return
            if isinstance(table, ShopTable):
                search_shop_sets(attempt, table, problem, reach.spare_bytes)
            else:
                search_sets(attempt, table, byte_sums(problem.processing_times), reach.spare_bytes)
        elif _walk(attempt, reach.grid, table) and reach.by_graphs:
            _Sublimation(attempt, reach, table).run()
    except Interrupted:
        attempt.interrupted = True


def _walk(attempt: Attempt, grid: Grid, table: Table | ShopTable) -> bool:
    """Tune the prices on walks, and say whether a tighter relaxation is worth its cost."""
    relax = (ShopWalks(table) if isinstance(table, ShopTable) else Walks(table)).relax

    is_under_way = attempt.splits_early and attempt.prices.any()

    def adopt(best: Relaxed) -> None:
        attempt.prices = best.prices.astype(np.float64)
        _record(attempt, grid, best, attempt.goal)

    if (fresh := _guess(attempt, grid, table)) is not None:
        guesses = [attempt.prices, fresh] if attempt.prices.any() else [fresh]
        adopt(max((relax(whole_prices(table, guess)) for guess in guesses), key=lambda r: r.bound))
        if attempt.settled or (table.costs.size > _MANY_CELLS and attempt.too_wide(HOPELESS)):
            return False
    patience = _ON_WARM_WALKS if is_under_way else _ON_WALKS
    adopt(ascend(relax, table, attempt.prices, attempt.goal, patience, attempt.budget)[0])
    # Walks seldom fall far short, unless uneven weights, times or machines slow the ascent.
    if (attempt.is_far or attempt.splits_early) and not (attempt.settled or attempt.too_wide()):
        patience = _ON_MANY_MACHINES if attempt.splits_early else _ON_SLOW_WALKS
        adopt(ascend(relax, table, attempt.prices, attempt.goal, patience, attempt.budget)[0])
    return not (attempt.settled or attempt.too_wide(WIDE if attempt.splits_early else HOPELESS))


def _guess(attempt: Attempt, grid: Grid, table: Table | ShopTable) -> Floats | None:
    if isinstance(table, ShopTable):
        is_of_use = len(table.counts) >= _MANY_KINDS and not attempt.is_warm
        return fluid_prices(table, attempt.check_cancelled) if is_of_use else None
    if attempt.rents is None:
        return None
    bucket = float(grid.latest[-1]) / len(attempt.rents)
    return rented_prices(table, attempt.rents * bucket / attempt.end.scale * attempt.end.units)


def _record(attempt: Attempt, grid: Grid, best: Relaxed, limit: int) -> None:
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


class _Sublimation:
    """Tunes, prunes and tightens a graph in turn, until it is empty or its best path is an order.

    When a graph would not fit, the limit is lowered. Emptying that graph proves less.
    """

    def __init__(self, attempt: Attempt, reach: Reach, table: Table | ShopTable) -> None:
        self._attempt, self._grid, self._table = attempt, reach.grid, table
        room = reach.spare_bytes // BYTES_AN_ARC
        self._arcs = min(_FIRST_ARCS * 4**attempt.effort, _MOST_ARCS, room)
        self._limit = attempt.goal

    def run(self) -> None:
        attempt, table = self._attempt, self._table
        if (paths := self._first_paths()) is None:
            return
        prices, patience = attempt.prices, _ON_PAIRS
        while True:
            best, met = ascend(paths.relax, table, prices, self._limit, patience, attempt.budget)
            _record(attempt, self._grid, best, self._limit)
            if attempt.settled or attempt.bound >= self._limit:
                return
            paths.prune(best.prices, self._limit)
            if len(paths.graph.tails) > _FEW_ARCS and attempt.too_wide():
                return
            if (graph := self._tighter(paths, best, met)) is None:
                return
            paths.graph = graph
            paths.prune(best.prices, self._limit)
            prices, patience = best.prices.astype(np.float64), _ON_COUNTED

    def _first_paths(self) -> Paths | None:
        attempt, table = self._attempt, self._table
        priced = whole_prices(table, attempt.prices), self._limit, attempt.check_budget
        pairs = ShopPairs(table, *priced) if isinstance(table, ShopTable) else Pairs(table, *priced)
        attempt.raise_bound(pairs.bound)
        while attempt.bound < self._limit:
            if graph := pairs.graph(self._limit, self._arcs):
                return Paths(graph, table.counts)
            if attempt.too_wide():
                break
            self._limit = (pairs.bound + self._limit) // 2
        return None

    def _tighter(self, paths: Paths, best: Relaxed, met: list[Relaxed]) -> Graph | None:
        attempt, arcs = self._attempt, self._arcs
        roomy = 8 * len(paths.graph.tails) < arcs
        watches = choose_watches(met, self._table, _MOST_COPIES if roomy else 4)
        while attempt.bound < (limit := self._limit):
            pricing = paths.pricing(best.prices, limit)
            if graph := sublimate(paths, watches, pricing, arcs, attempt.check_budget):
                return graph
            if len(watches) == 1:
                self._limit = (best.bound + limit) // 2
            watches = watches[:1]
        return None


def warm_up() -> None:
    """Compile the kernels that small problems may not need."""
    table = Table(np.zeros((4, 2), dtype=np.int64), np.array([1, 2]), np.array([1, 1]))
    prices = np.zeros(2, dtype=np.int64)
    rented_prices(table, np.zeros(1))
    if graph := Pairs(table, prices, 1, lambda: None).graph(1, 64):
        paths = Paths(graph, table.counts)
        paths.relax(prices)
        paths.prune(prices, 1)
        sublimate(paths, [Watch(0, 0, 3)], paths.pricing(prices, 1), 64, lambda: None)
