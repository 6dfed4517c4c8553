"""Bounds the sequencing problem at one end of an interval, by ever tighter relaxations."""

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.relaxations.adjacent_pairs import AdjacentPairs
from duedate_worker.engines.lagrangian.relaxations.bundle import (
    BundleSettings,
    RelaxedSolution,
    integer_prices,
    maximise_dual,
)
from duedate_worker.engines.lagrangian.relaxations.graph import Graph, GraphRelaxation, SizeLimit
from duedate_worker.engines.lagrangian.relaxations.initial_prices import (
    prices_from_capacity,
    prices_from_transport,
)
from duedate_worker.engines.lagrangian.relaxations.pseudo_schedules import PseudoSchedules
from duedate_worker.engines.lagrangian.relaxations.shop_pseudo_schedules import ShopPseudoSchedules
from duedate_worker.engines.lagrangian.relaxations.shop_subsets import search_shop_sets
from duedate_worker.engines.lagrangian.relaxations.sublimation import sublimate
from duedate_worker.engines.lagrangian.relaxations.subsets import (
    CompletionBounds,
    byte_sums,
    search_sets,
)
from duedate_worker.engines.lagrangian.relaxations.successive_sublimation import (
    ReducedGraph,
    SuccessiveSublimation,
    record,
)
from duedate_worker.engines.lagrangian.relaxations.tracking import TrackedType
from duedate_worker.engines.lagrangian.subproblems.grid import TimeGrid
from duedate_worker.engines.lagrangian.subproblems.priorities import NO_PRIORITIES
from duedate_worker.engines.lagrangian.subproblems.strategy import BoundingStrategy
from duedate_worker.engines.lagrangian.subproblems.subproblem import (
    DOMINANT_ERROR,
    LARGE_ERROR,
    Interrupted,
    Subproblem,
)
from duedate_worker.engines.lagrangian.subproblems.table import (
    BLOCK,
    CostTable,
    ShopCostTable,
    tabulate,
)
from duedate_worker.model.problem import Problem

_IN_A_SHOP = BundleSettings(steps=15, share=0.15, first_step=1.0)
_ON_ONE_MACHINE = BundleSettings(steps=12, share=0.08, first_step=1.0)
_WARM_START = BundleSettings(steps=15, share=0.03, first_step=0.2)
_SECOND_TRY = BundleSettings(steps=50, share=0.02, first_step=1.0)
_SECOND_TRY_IN_A_LARGE_SHOP = BundleSettings(steps=60, share=0.03, first_step=0.1)
_MANY_TYPES = 48
"""From here on, a fluid guess at the prices saves more steps than it costs."""
_FEW_TYPES = 24
"""With more, narrower intervals are soon cheaper than graphs."""
_MANY_CELLS = 2**22


def bound_subproblem(
    subproblem: Subproblem,
    strategy: BoundingStrategy,
    problem: Problem,
    parent_graph: Graph | None = None,
) -> ReducedGraph | None:
    """Take the attempt as far as its budget, its effort and the memory allow.

    The graph that remains of a wider interval takes the place of walks and pairs.
    """
    try:
        if parent_graph:
            return SuccessiveSublimation(
                subproblem, strategy, tabulate(strategy.grid, subproblem)
            ).from_parent_graph(parent_graph)
        if strategy.coarse and not _tune_prices(
            subproblem, strategy.coarse, _pseudo_schedules(subproblem, strategy.coarse)
        ):
            return None
        pseudo = _pseudo_schedules(subproblem, strategy.grid)
        if (strategy.coarse and strategy.by_sets) or _tune_prices(
            subproblem, strategy.grid, pseudo
        ):
            return _finish(subproblem, strategy, pseudo, problem)
    except Interrupted:
        subproblem.interrupted = True
    return None


def _finish(
    subproblem: Subproblem,
    strategy: BoundingStrategy,
    pseudo: PseudoSchedules | ShopPseudoSchedules,
    problem: Problem,
) -> ReducedGraph | None:
    """Close the gap that walks have left: by graphs, by sets, or by one and then the other."""
    table = pseudo.table
    reduced = (
        SuccessiveSublimation(subproblem, strategy, table).from_pseudo_schedules(pseudo)
        if strategy.by_graphs
        else None
    )
    if not strategy.by_sets:
        return reduced
    if isinstance(table, ShopCostTable):
        search_shop_sets(subproblem, table, problem, strategy.spare_bytes)
        return None
    if not strategy.by_graphs:
        completion_bounds = CompletionBounds.of_pseudo_schedules(
            table, integer_prices(table, subproblem.prices), subproblem.goal
        )
    elif reduced and reduced.best.is_order(table.counts):
        completion_bounds = CompletionBounds.of_graph(
            reduced.paths, reduced.best.prices, reduced.limit
        )
    else:
        return None
    del reduced  # The sets need its room.
    search_sets(
        subproblem,
        table,
        completion_bounds,
        byte_sums(problem.processing_times),
        strategy.spare_bytes,
    )
    return None


def _pseudo_schedules(
    subproblem: Subproblem, grid: TimeGrid
) -> PseudoSchedules | ShopPseudoSchedules:
    table = tabulate(grid, subproblem)
    return (
        ShopPseudoSchedules(table)
        if isinstance(table, ShopCostTable)
        else PseudoSchedules(table, subproblem.goal)
    )


def _tune_prices(
    subproblem: Subproblem, grid: TimeGrid, pseudo: PseudoSchedules | ShopPseudoSchedules
) -> bool:
    """Tune the prices on walks, and say whether a tighter relaxation is worth its cost."""
    table, relax = pseudo.table, pseudo.relax
    is_under_way = subproblem.splits_early and subproblem.prices.any()

    def adopt(best: RelaxedSolution) -> None:
        subproblem.prices = best.prices.astype(np.float64)
        record(subproblem, grid, best, subproblem.goal)

    if (fresh := _guess(subproblem, grid, table)) is not None:
        guesses = [subproblem.prices, fresh] if subproblem.prices.any() else [fresh]
        adopt(
            max((relax(integer_prices(table, guess)) for guess in guesses), key=lambda r: r.bound)
        )
        subproblem.abandoned = table.costs.size > _MANY_CELLS and subproblem.cannot_raise_bound()
        if subproblem.is_settled or subproblem.abandoned:
            return False
    settings = _WARM_START if is_under_way else _IN_A_SHOP
    settings = _ON_ONE_MACHINE if isinstance(pseudo, PseudoSchedules) else settings
    adopt(
        maximise_dual(
            relax, table, subproblem.prices, subproblem.goal, settings, subproblem.budget
        )[0]
    )
    # Walks seldom fall far short, unless uneven weights, times or machines slow the ascent.
    if (subproblem.is_far or subproblem.splits_early) and not (
        subproblem.is_settled or subproblem.is_too_wide()
    ):
        settings = _SECOND_TRY_IN_A_LARGE_SHOP if subproblem.splits_early else _SECOND_TRY
        adopt(
            maximise_dual(
                relax, table, subproblem.prices, subproblem.goal, settings, subproblem.budget
            )[0]
        )
    is_costly = subproblem.splits_early or (
        isinstance(pseudo, PseudoSchedules) and len(table.counts) > _FEW_TYPES
    )
    return not (
        subproblem.is_settled
        or subproblem.is_too_wide(LARGE_ERROR if is_costly else DOMINANT_ERROR)
    )


def _guess(
    subproblem: Subproblem, grid: TimeGrid, table: CostTable | ShopCostTable
) -> Floats | None:
    if isinstance(table, ShopCostTable):
        is_of_use = len(table.counts) >= _MANY_TYPES and not subproblem.is_warm
        return prices_from_transport(table, subproblem.check_cancelled) if is_of_use else None
    if subproblem.capacity_multipliers is None:
        return None
    bucket = float(grid.latest[-1]) / len(subproblem.capacity_multipliers)
    return prices_from_capacity(
        table,
        subproblem.capacity_multipliers
        * bucket
        / subproblem.minorants.scale
        * subproblem.minorants.units,
    )


def warm_up() -> None:
    """Compile the kernels that small problems may not need."""
    table = CostTable(
        np.zeros((1, 2, BLOCK), dtype=np.int64), np.array([1, 2]), np.array([1, 1]), 3
    )
    prices, size_limit = np.zeros(2, dtype=np.int64), SizeLimit(32, 64)
    prices_from_capacity(table, np.zeros(1))
    pairs = AdjacentPairs(
        PseudoSchedules(table, 1), table.costs, NO_PRIORITIES, prices, 1, lambda: None
    )
    if graph := pairs.graph(1, size_limit):
        paths = GraphRelaxation(graph, table.counts)
        paths.relax(prices)
        paths.prune(prices, 1)
        sublimate(
            paths, [TrackedType(0, 0, 3)], paths.pruning_bounds(prices, 1), size_limit, lambda: None
        )
