"""Bounds one subproblem by ever tighter relaxations: pseudo-schedules, graphs, then subsets."""

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.relaxations import settings
from duedate_worker.engines.lagrangian.relaxations.bundle import (
    BundleSettings,
    RelaxedSolution,
    integer_prices,
    maximise_dual,
)
from duedate_worker.engines.lagrangian.relaxations.graph import Graph
from duedate_worker.engines.lagrangian.relaxations.initial_prices import (
    prices_from_capacity,
    prices_from_transport,
)
from duedate_worker.engines.lagrangian.relaxations.pseudo_schedules import PseudoSchedules
from duedate_worker.engines.lagrangian.relaxations.shop_pseudo_schedules import ShopPseudoSchedules
from duedate_worker.engines.lagrangian.relaxations.shop_subsets import search_shop_sets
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
from duedate_worker.engines.lagrangian.subproblems.grid import TimeGrid
from duedate_worker.engines.lagrangian.subproblems.strategy import BoundingStrategy
from duedate_worker.engines.lagrangian.subproblems.subproblem import (
    DOMINANT_ERROR,
    LARGE_ERROR,
    Interrupted,
    Subproblem,
)
from duedate_worker.engines.lagrangian.subproblems.table import (
    CostTable,
    ShopCostTable,
    tabulate,
)
from duedate_worker.model.problem import Problem

_MANY_TYPES = 48
"""From here on, prices from a transport problem save more steps than they cost."""
_FEW_TYPES = 24
"""With more, splitting the interval is soon cheaper than building graphs."""
_MANY_CELLS = 2**22
"""On a larger table, prices are not tuned at all if the interval is clearly too wide."""


def bound_subproblem(
    subproblem: Subproblem,
    strategy: BoundingStrategy,
    problem: Problem,
    parent_graph: Graph | None = None,
) -> ReducedGraph | None:
    """Raise the subproblem's bound as far as its budget, its effort and the memory allow.

    Return the graph that is left, if any. A `parent_graph`, which a wider interval has left, takes
    the place of the first two relaxations.
    """
    grid, coarse = strategy.grid, strategy.coarse
    try:
        if parent_graph:
            sublimation = SuccessiveSublimation(subproblem, strategy, tabulate(grid, subproblem))
            return sublimation.from_parent_graph(parent_graph)
        if coarse and not _tune_prices(subproblem, coarse, _pseudo_schedules(subproblem, coarse)):
            return None
        pseudo = _pseudo_schedules(subproblem, grid)
        if (coarse and strategy.by_sets) or _tune_prices(subproblem, grid, pseudo):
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
    """Close the gap that pseudo-schedules have left: by graphs, by subsets, or by both in turn."""
    table, reduced = pseudo.table, None
    if strategy.by_graphs:
        reduced = SuccessiveSublimation(subproblem, strategy, table).from_pseudo_schedules(pseudo)
    if not strategy.by_sets:
        return reduced
    if isinstance(table, ShopCostTable):
        search_shop_sets(subproblem, table, problem, strategy.spare_bytes)
        return None
    if not strategy.by_graphs:
        prices = integer_prices(table, subproblem.prices)
        bounds = CompletionBounds.of_pseudo_schedules(table, prices, subproblem.goal)
    elif reduced and reduced.best.is_order(table.counts):
        bounds = CompletionBounds.of_graph(reduced.paths, reduced.best.prices, reduced.limit)
    else:
        return None
    del reduced  # The subset search needs the graph's memory.
    durations = byte_sums(problem.processing_times)
    search_sets(subproblem, table, bounds, durations, strategy.spare_bytes)
    return None


def _pseudo_schedules(
    subproblem: Subproblem, grid: TimeGrid
) -> PseudoSchedules | ShopPseudoSchedules:
    table = tabulate(grid, subproblem)
    if isinstance(table, ShopCostTable):
        return ShopPseudoSchedules(table)
    return PseudoSchedules(table, subproblem.goal)


def _tune_prices(
    subproblem: Subproblem, grid: TimeGrid, pseudo: PseudoSchedules | ShopPseudoSchedules
) -> bool:
    """Tune the prices on pseudo-schedules, and say whether to go on to a tighter relaxation."""
    table, relax, is_large_shop = pseudo.table, pseudo.relax, subproblem.splits_early
    is_one_machine = isinstance(pseudo, PseudoSchedules)
    is_under_way = is_large_shop and subproblem.prices.any()

    def adopt(best: RelaxedSolution) -> None:
        subproblem.prices = best.prices.astype(np.float64)
        record(subproblem, grid, best, subproblem.goal)

    def tune(tuning: BundleSettings) -> None:
        prices, goal, budget = subproblem.prices, subproblem.goal, subproblem.budget
        adopt(maximise_dual(relax, table, prices, goal, tuning, budget)[0])

    if (fresh := _guess(subproblem, grid, table)) is not None:
        guesses = [subproblem.prices, fresh] if subproblem.prices.any() else [fresh]
        solutions = (relax(integer_prices(table, guess)) for guess in guesses)
        adopt(max(solutions, key=lambda solution: solution.bound))
        subproblem.abandoned = table.costs.size > _MANY_CELLS and subproblem.cannot_raise_bound()
        if subproblem.is_settled or subproblem.abandoned:
            return False
    if is_one_machine:
        tune(settings.PSEUDO_ON_ONE_MACHINE)
    else:
        tune(settings.PSEUDO_WARM_START if is_under_way else settings.PSEUDO_IN_A_SHOP)
    # This bound is seldom far off, unless uneven weights, times or machines slow the bundle method.
    may_gain_more = subproblem.is_far or is_large_shop
    if may_gain_more and not (subproblem.is_settled or subproblem.is_too_wide()):
        large, other = settings.PSEUDO_SECOND_TRY_IN_A_LARGE_SHOP, settings.PSEUDO_SECOND_TRY
        tune(large if is_large_shop else other)
    are_graphs_costly = is_large_shop or (is_one_machine and len(table.counts) > _FEW_TYPES)
    error_to_split = LARGE_ERROR if are_graphs_costly else DOMINANT_ERROR
    return not (subproblem.is_settled or subproblem.is_too_wide(error_to_split))


def _guess(
    subproblem: Subproblem, grid: TimeGrid, table: CostTable | ShopCostTable
) -> Floats | None:
    """Fresh prices to compare with the inherited ones, if there is a cheap way to get some."""
    if isinstance(table, ShopCostTable):
        is_of_use = len(table.counts) >= _MANY_TYPES and not subproblem.is_warm
        return prices_from_transport(table, subproblem.check_cancelled) if is_of_use else None
    multipliers, minorants = subproblem.capacity_multipliers, subproblem.minorants
    if multipliers is None:
        return None
    bucket = float(grid.latest[-1]) / len(multipliers)
    return prices_from_capacity(table, multipliers * bucket / minorants.scale * minorants.units)
