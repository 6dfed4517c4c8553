"""Bounds the sequencing problem at one end of an interval, by ever tighter relaxations."""

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.ends.attempt import HOPELESS, WIDE, Attempt, Interrupted
from duedate_worker.engines.lagrangian.ends.grid import Grid
from duedate_worker.engines.lagrangian.ends.reach import Reach
from duedate_worker.engines.lagrangian.ends.table import TILE, ShopTable, Table, tabulate
from duedate_worker.engines.lagrangian.ends.urgency import NO_URGENCIES
from duedate_worker.engines.lagrangian.relaxations.ascent import (
    Patience,
    Relaxed,
    ascend,
    whole_prices,
)
from duedate_worker.engines.lagrangian.relaxations.fluid import fluid_prices, rented_prices
from duedate_worker.engines.lagrangian.relaxations.graph import Graph, Paths, Room
from duedate_worker.engines.lagrangian.relaxations.pairs import Pairs
from duedate_worker.engines.lagrangian.relaxations.shop_subsets import search_shop_sets
from duedate_worker.engines.lagrangian.relaxations.shop_walks import ShopWalks
from duedate_worker.engines.lagrangian.relaxations.sublimation import sublimate
from duedate_worker.engines.lagrangian.relaxations.subsets import Outlook, byte_sums, search_sets
from duedate_worker.engines.lagrangian.relaxations.tightening import Remains, Tightening, record
from duedate_worker.engines.lagrangian.relaxations.walks import Walks
from duedate_worker.engines.lagrangian.relaxations.watches import Watch
from duedate_worker.model.problem import Problem

_ON_WALKS = Patience(steps=15, share=0.15, boldness=1.0)
_ON_TILES = Patience(steps=12, share=0.08, boldness=1.0)
_ON_WARM_WALKS = Patience(steps=15, share=0.03, boldness=0.2)
_ON_SLOW_WALKS = Patience(steps=50, share=0.02, boldness=1.0)
_ON_MANY_MACHINES = Patience(steps=60, share=0.03, boldness=0.1)
_MANY_KINDS = 48
"""From here on, a fluid guess at the prices saves more steps than it costs."""
_FEW_KINDS = 24
"""With more, narrower intervals are soon cheaper than graphs."""
_MANY_CELLS = 2**22


def pursue(
    attempt: Attempt, reach: Reach, problem: Problem, wider: Graph | None = None
) -> Remains | None:
    """Take the attempt as far as its budget, its effort and the memory allow.

    The graph that remains of a wider interval takes the place of walks and pairs.
    """
    try:
        if wider:
            return Tightening(attempt, reach, tabulate(reach.grid, attempt)).after_graph(wider)
        if reach.coarse and not _walk(attempt, reach.coarse, _walks(attempt, reach.coarse)):
            return None
        walks = _walks(attempt, reach.grid)
        if (reach.coarse and reach.by_sets) or _walk(attempt, reach.grid, walks):
            return _finish(attempt, reach, walks, problem)
    except Interrupted:
        attempt.interrupted = True
    return None


def _finish(
    attempt: Attempt, reach: Reach, walks: Walks | ShopWalks, problem: Problem
) -> Remains | None:
    """Close the gap that walks have left: by graphs, by sets, or by one and then the other."""
    table = walks.table
    remains = Tightening(attempt, reach, table).after_walks(walks) if reach.by_graphs else None
    if not reach.by_sets:
        return remains
    if isinstance(table, ShopTable):
        search_shop_sets(attempt, table, problem, reach.spare_bytes)
        return None
    if not reach.by_graphs:
        outlook = Outlook.of_walks(table, whole_prices(table, attempt.prices), attempt.goal)
    elif remains and remains.best.is_order(table.counts):
        outlook = Outlook.of_paths(remains.paths, remains.best.prices, remains.limit)
    else:
        return None
    del remains  # The sets need its room.
    search_sets(attempt, table, outlook, byte_sums(problem.processing_times), reach.spare_bytes)
    return None


def _walks(attempt: Attempt, grid: Grid) -> Walks | ShopWalks:
    table = tabulate(grid, attempt)
    return ShopWalks(table) if isinstance(table, ShopTable) else Walks(table, attempt.goal)


def _walk(attempt: Attempt, grid: Grid, walks: Walks | ShopWalks) -> bool:
    """Tune the prices on walks, and say whether a tighter relaxation is worth its cost."""
    table, relax = walks.table, walks.relax
    is_under_way = attempt.splits_early and attempt.prices.any()

    def adopt(best: Relaxed) -> None:
        attempt.prices = best.prices.astype(np.float64)
        record(attempt, grid, best, attempt.goal)

    if (fresh := _guess(attempt, grid, table)) is not None:
        guesses = [attempt.prices, fresh] if attempt.prices.any() else [fresh]
        adopt(max((relax(whole_prices(table, guess)) for guess in guesses), key=lambda r: r.bound))
        attempt.abandoned = table.costs.size > _MANY_CELLS and attempt.is_in_vain()
        if attempt.settled or attempt.abandoned:
            return False
    patience = _ON_WARM_WALKS if is_under_way else _ON_WALKS
    patience = _ON_TILES if isinstance(walks, Walks) else patience
    adopt(ascend(relax, table, attempt.prices, attempt.goal, patience, attempt.budget)[0])
    # Walks seldom fall far short, unless uneven weights, times or machines slow the ascent.
    if (attempt.is_far or attempt.splits_early) and not (attempt.settled or attempt.too_wide()):
        patience = _ON_MANY_MACHINES if attempt.splits_early else _ON_SLOW_WALKS
        adopt(ascend(relax, table, attempt.prices, attempt.goal, patience, attempt.budget)[0])
    is_dear = attempt.splits_early or (isinstance(walks, Walks) and len(table.counts) > _FEW_KINDS)
    return not (attempt.settled or attempt.too_wide(WIDE if is_dear else HOPELESS))


def _guess(attempt: Attempt, grid: Grid, table: Table | ShopTable) -> Floats | None:
    if isinstance(table, ShopTable):
        is_of_use = len(table.counts) >= _MANY_KINDS and not attempt.is_warm
        return fluid_prices(table, attempt.check_cancelled) if is_of_use else None
    if attempt.rents is None:
        return None
    bucket = float(grid.latest[-1]) / len(attempt.rents)
    return rented_prices(table, attempt.rents * bucket / attempt.end.scale * attempt.end.units)


def warm_up() -> None:
    """Compile the kernels that small problems may not need."""
    table = Table(np.zeros((1, 2, TILE), dtype=np.int64), np.array([1, 2]), np.array([1, 1]), 3)
    prices, room = np.zeros(2, dtype=np.int64), Room(32, 64)
    rented_prices(table, np.zeros(1))
    pairs = Pairs(Walks(table, 1), table.costs, NO_URGENCIES, prices, 1, lambda: None)
    if graph := pairs.graph(1, room):
        paths = Paths(graph, table.counts)
        paths.relax(prices)
        paths.prune(prices, 1)
        sublimate(paths, [Watch(0, 0, 3)], paths.pricing(prices, 1), room, lambda: None)
