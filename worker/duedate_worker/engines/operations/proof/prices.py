"""Tunes the prices of a relaxation. Nothing here can make a bound invalid, only weaker."""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations.bundle import (
    BundleSettings,
    RelaxedSolution,
    maximise_dual,
)
from duedate_worker.engines.operations.proof.relaxation import Grid, Relaxation
from duedate_worker.engines.operations.proof.small_shop import SmallShop
from duedate_worker.model.schedule import Schedule

_FROM_AFAR = BundleSettings(stall_steps=40, stall_gain=0.03, first_step=1.0)
_FROM_NEARBY = BundleSettings(stall_steps=25, stall_gain=0.03, first_step=0.5)
_UNITS = 2.0**40
"""The bundle method takes whole numbers, so the goal is counted as this many units."""
_COARSE_STEPS, _FINE_STEPS = 40_000, 600_000
"""Steps of work to solve a relaxation once, on each grid."""
_LEAST_TICKS = 32
_HORIZON_SHARE = 1.25
_PENALTIES = (1.0, 4.0, 16.0, 64.0, 256.0, 1024.0)
_WORTHWHILE_GAIN = 0.05
"""A higher penalty is tried while the last one closed this share of the gap."""


class Relaxations(NamedTuple):
    """The two that prune a search: of the cost that it minimises, and of the tardiness alone."""

    main: Relaxation
    side: Relaxation


class _Counts(NamedTuple):
    counts: Ints
    longest_path: int = 2**8


def untuned(shop: SmallShop, most_late: float) -> Relaxations:
    """Price each job at its least cost, which needs no pseudo-schedules."""
    grid = Grid.of(shop, float(shop.earliest_ends.max()), 1)
    return Relaxations(*(Relaxation(shop, grid, 1.0, each, most_late) for each in (True, False)))


def tuned(
    shop: SmallShop, best: Schedule, most_late: float, most_flow_time: float | None, budget: Budget
) -> Relaxations:
    """Raise the bounds towards these limits. Without one on flow time, the two are the same."""
    coarse, fine = _grids(shop, best)
    side = Relaxation(shop, coarse, 1.0, False, most_late)
    if most_late > 0:
        _tune(side, side.least_costs, most_late, _FROM_AFAR, budget)
    sides = side.prices

    def refined(rough: Relaxation, with_flow_time: bool, goal: float) -> Relaxation:
        if fine.tick == coarse.tick or goal <= 0 or rough.bound > goal:
            return rough
        finer = Relaxation(shop, fine, rough.penalty, with_flow_time, most_late)
        _tune(finer, rough.prices, goal, _FROM_NEARBY, budget)
        return finer if finer.bound > rough.bound else rough

    if most_flow_time is None:
        side = refined(side, False, most_late)
        return Relaxations(side, side)
    main = _best_penalty(shop, coarse, sides, most_late, most_flow_time, budget)
    main = refined(main, True, most_flow_time + main.penalty * most_late)
    return Relaxations(main, refined(side, False, most_late))


def _best_penalty(
    shop: SmallShop, grid: Grid, sides: Floats, most_late: float, most: float, budget: Budget
) -> Relaxation:
    """Relax the limit on tardiness too: add it to the flow time, at the penalty that does best."""
    best = Relaxation(shop, grid, 0.0, True, most_late)
    gap = most - _tune(best, best.least_costs, most, _FROM_AFAR, budget)
    for penalty in _PENALTIES if most_late > 0 else ():
        if gap < 0 or budget.spent():
            break
        other, goal = Relaxation(shop, grid, penalty, True, most_late), most + penalty * most_late
        prices = best.prices + (penalty - best.penalty) * sides
        others_gap = goal - _tune(other, prices, goal, _FROM_AFAR, budget)
        best = other if others_gap < gap else best
        if others_gap > (1 - _WORTHWHILE_GAIN) * gap:
            break
        gap = others_gap
    return best


def _grids(shop: SmallShop, best: Schedule) -> tuple[Grid, Grid]:
    """Both reach somewhat further than any job would end, if it were moved to the end of `best`."""
    origin = min(group.free_from for group in shop.groups)
    longest = np.min([group.durations for group in shop.groups], axis=0).max()
    horizon = origin + _HORIZON_SHARE * (float(best.ends[shop.jobs].max() + longest) - origin)
    steps = len(shop.groups) * (len(shop.types.counts) + shop.groups[0].setups.size)
    coarse, fine = (max(_LEAST_TICKS, each // steps) for each in (_COARSE_STEPS, _FINE_STEPS))
    return Grid.of(shop, horizon, coarse), Grid.of(shop, horizon, fine)


def _tune(
    relaxation: Relaxation, prices: Floats, goal: float, settings: BundleSettings, budget: Budget
) -> float:
    """Leave the relaxation solved at the best prices found, and return its bound.

    While tuning, a price may exceed the highest. Its jobs then also run once off the grid.
    """
    counts, highest = relaxation.shop.types.counts, relaxation.highest_prices
    kinds, unit = np.arange(len(counts)), max(goal / _UNITS, np.finfo(np.float64).tiny)

    def relax(whole_prices: Ints) -> RelaxedSolution:
        uses = relaxation.solve(whole_prices.astype(np.float64) * unit)
        excess = np.maximum(relaxation.prices - highest, 0.0)
        bound = np.clip((relaxation.bound - excess @ counts) / unit, -(2.0**61), 2.0**61)
        path = np.repeat(kinds, uses + counts * (excess > 0))
        return RelaxedSolution(int(bound), whole_prices, path, path)

    start = np.clip(np.minimum(prices, highest), -(2**11) * goal, 2**11 * goal) / unit
    found, _ = maximise_dual(relax, _Counts(counts), start, int(_UNITS) + 2**8, settings, budget)
    relaxation.solve(np.minimum(found.prices * unit, highest))
    return relaxation.bound
