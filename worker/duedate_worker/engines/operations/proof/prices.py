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
from duedate_worker.engines.operations.proof.nodes import Prices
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
_MOST_STEPS = 600_000
"""If even the shortest grid takes more, too few prices could be tried to gain anything."""
_HORIZON_SHARE = 1.25
_PENALTIES = (1.0, 4.0, 16.0, 64.0, 256.0, 1024.0)
_WORTHWHILE_GAIN = 0.05
"""A higher penalty is tried while the last one closed this share of the gap."""


class Sought(NamedTuple):
    """The most that a schedule's job types may cost."""

    tardiness: float
    flow_time: float | None
    """None while only the tardiness counts."""


class Relaxations(NamedTuple):
    """The two that prune a search: of the cost that it minimises, and of the tardiness alone."""

    main: Relaxation
    side: Relaxation

    @property
    def prices(self) -> Prices:
        main, side = (tuple(each.prices.tolist()) for each in self)
        return Prices(main, side, self.main.penalty)


class _Counts(NamedTuple):
    counts: Ints
    longest_path: int = 2**8


def untuned(shop: SmallShop, most_late: float) -> Relaxations:
    """Price each job at its least cost, which needs no pseudo-schedules."""
    grid = Grid.of(shop, float(shop.earliest_ends.max()), 1)
    return Relaxations(*(Relaxation(shop, grid, 1.0, each, most_late) for each in (True, False)))


def tuned(shop: SmallShop, best: Schedule, sought: Sought, budget: Budget) -> Relaxations:
    """Raise the bounds towards the limits of what is sought, on a coarse grid."""
    if _LEAST_TICKS * _steps_per_tick(shop) > _MOST_STEPS:
        return untuned(shop, sought.tardiness)
    grid = _grid(shop, best, _COARSE_STEPS)
    side = Relaxation(shop, grid, 1.0, False, sought.tardiness)
    _tune(side, side.least_costs, sought.tardiness, _FROM_AFAR, budget)
    if sought.flow_time is None:
        return Relaxations(side, side)
    return Relaxations(
        _best_penalty(shop, grid, side.prices, sought.tardiness, sought.flow_time, budget), side
    )


def refined(
    shop: SmallShop, best: Schedule, sought: Sought, prices: Prices, budget: Budget
) -> Relaxations:
    """Go on from these prices, on a fine grid."""
    grid, (most_late, most_flow_time) = _grid(shop, best, _FINE_STEPS), sought
    main = side = Relaxation(shop, grid, 1.0, False, most_late)
    if most_flow_time is not None:
        main = Relaxation(shop, grid, min(prices.penalty, _PENALTIES[-1]), True, most_late)
        goal = most_flow_time + main.penalty * most_late
        _tune(main, np.array(prices.main), goal, _FROM_NEARBY, budget)
    _tune(side, np.array(prices.side), most_late, _FROM_NEARBY, budget)
    return Relaxations(main, side)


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


def _grid(shop: SmallShop, best: Schedule, steps: int) -> Grid:
    """It reaches somewhat further than any job would end, if it were moved to the end of `best`."""
    origin = min(group.free_from for group in shop.groups)
    longest = np.min([group.durations for group in shop.groups], axis=0).max()
    horizon = origin + _HORIZON_SHARE * (float(best.ends[shop.jobs].max() + longest) - origin)
    return Grid.of(shop, horizon, max(_LEAST_TICKS, steps // _steps_per_tick(shop)))


def _steps_per_tick(shop: SmallShop) -> int:
    return len(shop.groups) * (len(shop.types.counts) + shop.groups[0].setups.size)


def _tune(
    relaxation: Relaxation, prices: Floats, goal: float, settings: BundleSettings, budget: Budget
) -> float:
    """Leave the relaxation solved at the best prices found, and return its bound.

    While tuning, a price may exceed the highest. Its jobs then also run once off the grid.
    """
    if goal <= 0:
        return relaxation.bound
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
