"""The lower bound that puts prices on the machines' time in place of their capacity."""

import math
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.job_shop.proof.costs import Costs
from duedate_worker.engines.job_shop.proof.job_paths import Grid, cheapest_paths, fill_grid
from duedate_worker.engines.job_shop.proof.remainder import Remainder

_ROUNDING = 2e-11
"""Relative to the grid's last time. It covers the `ROUNDING` of downtime too."""
_NEW_USAGE = 0.05
"""The weight of the latest paths in the average that prices follow."""
_FIRST_PACE, _LAST_PACE, _PATIENCE = 0.03, 0.001, 15
_FIRST_LEVEL = 0.2
"""The first prices add up to this share of the gap."""


class Guide(NamedTuple):
    """A solved relaxation, from which the search bounds any state in a few steps."""

    step: float
    longest_setup: float
    constant: float
    """The cost of the least k, less an allowance for rounding."""
    heads: Floats
    origins: Floats
    to_go: Floats
    totals: Floats


NO_GUIDE = Guide(0.0, 0.0, 0.0, np.empty(0), np.empty(0), np.empty((0, 0)), np.empty((0, 0)))


class Tuned(NamedTuple):
    prices: Floats
    """By machine and cell, for the whole of the cell."""
    bound: float
    is_final: bool
    """Has the bound stopped rising on this grid?"""


class Relaxation:
    """The relaxation of a remainder, on a grid of so many cells over `span`."""

    def __init__(
        self, rest: Remainder, costs: Costs, limits: Floats, span: float, cells: int
    ) -> None:
        shop, machines = rest.shop, len(rest.machines)
        self._shop, self._grid = shop, _empty_grid(rest, span, cells)
        fill_grid(shop, rest.state, costs, limits, self._grid)
        self._totals, self._scratch = np.zeros((machines, 2 * cells + 5)), np.empty((3, cells + 3))
        self._to_go = np.empty((len(rest.operations), cells))
        self._for_k = costs.slope * costs.least_k
        self._complete = _cost_of_complete_jobs(rest, costs)

    def solve(self, prices: Floats) -> tuple[float, Floats]:
        """The bound that these prices give, and how much of each cell the jobs take at them."""
        cells, totals, usage = prices.shape[1], self._totals, np.zeros(prices.shape)
        np.cumsum(prices, axis=1, out=totals[:, 1 : cells + 1])
        totals[:, cells + 1 :] = totals[:, cells, None]
        paths = cheapest_paths(self._shop, self._grid, totals, self._to_go, usage, self._scratch)
        bound = (paths + self._complete) * (1 - 1e-11) - float(totals[:, -1].sum())
        return bound + self._constant(prices), usage

    def tuned(self, prices: Floats, target: float, rounds: int, budget: Budget) -> Tuned:
        """Better prices, or the same. `target` is the cost of a known schedule."""
        if prices.any():
            return self._ascent(prices, target, rounds, budget)
        # Jobs with time to spare avoid any few small prices, so an ascent could not leave zero.
        unpriced = self.solve(prices)[0]
        if unpriced >= target:
            return Tuned(prices, unpriced, True)
        level = prices + _FIRST_LEVEL * (target - unpriced) / prices.size
        found = self._ascent(level, target, rounds, budget)
        return found if found.bound > unpriced else Tuned(prices, unpriced, found.is_final)

    def _ascent(self, prices: Floats, target: float, rounds: int, budget: Budget) -> Tuned:
        """The volume algorithm: raise prices where the average of recent paths overloads a cell."""
        bound, average = self.solve(prices)
        pace, failures = _FIRST_PACE, 0
        for done in range(rounds):
            excess = np.where((prices > 0) | (average > 1), average - 1, 0.0)
            size = float(np.square(excess).sum())
            if bound >= target or pace < _LAST_PACE or size < 1e-12:
                break
            if budget.spent():
                return Tuned(prices, bound, False)
            trial = np.maximum(prices + pace * (target - bound) / size * excess, 0.0)
            value, usage = self.solve(trial)
            average += max(_NEW_USAGE, 1 / (done + 2)) * (usage - average)
            if value > bound:
                prices, bound, failures = trial, value, 0
                pace = min(2.0, pace * 1.2) if (excess * (usage - 1)).sum() > 0 else pace
            elif (failures := failures + 1) == _PATIENCE:
                pace, failures = pace * 0.66, 0
        return Tuned(prices, bound, True)

    def guide(self, prices: Floats) -> Guide:
        self.solve(prices)
        grid, constant = self._grid, self._constant(prices)
        tables = grid.heads, grid.origins, self._to_go, self._totals
        return Guide(grid.step, grid.longest_setup, constant, *tables)

    def _constant(self, prices: Floats) -> float:
        """Each operation, and each machine's first, may be misplaced by the rounding of times."""
        misplaced = 8 * len(self._to_go) * self._grid.rounding / self._grid.step
        return self._for_k * (1 - 1e-14) - misplaced * float(prices.max())


def finer(prices: Floats) -> Floats:
    """The same prices, for twice as many cells."""
    return np.repeat(prices / 2, 2, axis=1)


def _cost_of_complete_jobs(rest: Remainder, costs: Costs) -> float:
    """As `timing.cost_with_own_k`."""
    is_complete = np.diff(rest.shop.first_operations) == 0
    own, completion = costs.of_jobs(np.flatnonzero(is_complete)), rest.state.ready[is_complete]
    lateness = completion - own.bases - own.least_k * own.powers
    room = np.where(own.powers > 0, own.most_k - own.least_k, 0.0) * own.powers
    late = own.share * np.maximum(lateness, 0) + (1 - own.share) * np.maximum(lateness - room, 0)
    late[completion <= own.deadlines] = 0.0
    return float(own.late_weights @ late + own.early_weights @ np.maximum(-lateness, 0))


def _empty_grid(rest: Remainder, span: float, cells: int) -> Grid:
    shop, state = rest.shop, rest.state
    counts, first_choices = np.diff(shop.first_operations), shop.first_choices[:-1]
    least = (np.minimum.reduceat(shop.durations, first_choices) + shop.waits).tolist()
    free = np.minimum.reduceat(np.maximum(state.free, state.clock)[shop.machines], first_choices)
    heads, is_last = np.empty(len(least)), np.zeros(len(least), dtype=bool)
    for job in np.flatnonzero(counts).tolist():
        first, end = shop.first_operations[job : job + 2].tolist()
        heads[first:end] = np.cumsum([max(state.ready[job], free[first]), *least[first : end - 1]])
        is_last[end - 1] = True
    is_final = np.repeat(is_last, np.diff(shop.first_choices))
    last_time = max(heads.max() + span, state.free.max()) + shop.longest.max()
    return Grid(
        step=span / cells,
        rounding=float(_ROUNDING * last_time),
        first_start=float(heads.min()),
        longest_setup=float(shop.least_setups.max()),
        heads=heads,
        origins=np.full(len(rest.machines), math.nan),
        positions=np.empty((len(is_final), cells), dtype=np.uint16),
        next_cells=np.zeros((len(is_final), cells), dtype=np.uint16),
        rows=np.where(is_final, np.cumsum(is_final) - 1, -1),
        final_costs=np.empty((int(is_final.sum()), cells)),
    )
