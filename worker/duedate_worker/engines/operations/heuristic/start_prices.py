"""The tardiness of equal machines on a grid of times, with prices that say what a start costs.

This guides `beam.py`. It gives no bound, so times that lie on no short grid are simply rounded.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations.bundle import (
    BundleSettings,
    RelaxedSolution,
    maximise_dual,
)
from duedate_worker.engines.lagrangian.relaxations.initial_prices import prices_from_transport
from duedate_worker.engines.lagrangian.subproblems.grid import DiscreteShop
from duedate_worker.engines.lagrangian.subproblems.shop_grid import ShopTimes
from duedate_worker.engines.lagrangian.subproblems.table import ShopCostTable
from duedate_worker.engines.operations.heuristic.beam_kernels import (
    STOP,
    WAIT,
    gains_after,
    gains_before,
)
from duedate_worker.model.problem import Problem

_MOST_TICKS = 3_000
_MOST_TICKS_OF_A_GRID = 2**24
_UNITS = 2**40
"""The bundle method takes whole numbers, so the incumbent's cost is counted as this many units."""


@dataclass(frozen=True, eq=False)
class StartGrid:
    """Jobs of a shop with equal machines and no set-ups. Times are in ticks."""

    costs: Floats
    """By tick and then by job: its weighted tardiness if it starts then, or once it is released."""
    lengths: Ints
    releases: Ints
    free_from: Ints

    @classmethod
    def of(cls, problem: Problem) -> Self:
        shop, objective = problem.shop, problem.objective
        durations, origin = problem.processing_times / shop.speeds[0], shop.free_from.min()
        releases = np.maximum(problem.releases - origin, 0.0)
        last_start = max(releases.max(), np.ptp(shop.free_from)) + durations.sum() / len(shop)
        tick = ShopTimes.of(problem, 0.0).tick(_MOST_TICKS_OF_A_GRID) or 0.0
        tick = max(tick, (last_start + durations.max()) / _MOST_TICKS)

        def in_ticks(times: Floats) -> Ints:
            return np.rint(times / tick).astype(np.int64)

        lengths, releases = np.maximum(in_ticks(durations), 1), in_ticks(releases)
        free_from = in_ticks(shop.free_from - origin)
        ticks = np.arange(max(releases.max(), free_from.max()) + lengths.sum() // len(shop) + 1)
        ends = origin + np.maximum(ticks[:, None], releases) * tick + durations
        costs = objective.late_weights * np.maximum(ends - objective.bases, 0.0)
        return cls(costs, lengths, releases, free_from)

    @property
    def counts(self) -> Ints:
        """For the bundle method, as is `longest_path`: each job is a type of its own."""
        return np.ones(len(self.lengths), np.int64)

    @property
    def longest_path(self) -> int:
        return len(self.lengths)

    def reduced_costs(self, prices: Floats, forward_share: float) -> tuple[Floats, float]:
        """Return what each start adds to a plan's cost, at least, and what a plan costs besides.

        The value of a machine's time is a mean of what the best pseudo-schedules gain before and
        after it. Any `forward_share` is right, but each ranks partial plans in another way.
        """
        after, before = self._solved(prices)[0], np.zeros(self._size)
        gains_before(self.costs, self.lengths, self.releases, prices, before)
        values = (1 - forward_share) * after - forward_share * before
        ticks = np.arange(len(self.costs))[:, None]
        ends = np.maximum(ticks, self.releases) + self.lengths
        besides = prices.sum() + (values[self.free_from] - values[-1]).sum()
        return self.costs - prices + values[ends] - values[ticks], float(besides)

    def tuned_prices(self, known_cost: float, settings: BundleSettings, budget: Budget) -> Floats:
        """Prices at which the cheapest pseudo-schedules run every job about once."""
        unit = known_cost / _UNITS
        starts, machines = np.unique(self.free_from, return_counts=True)

        def relax(whole_prices: Ints) -> RelaxedSolution:
            prices = whole_prices.astype(np.float64) * unit
            after, choices = self._solved(prices)
            paths = [self._path(choices, start) for start in starts.tolist()]
            path = np.concatenate(list(map(np.repeat, paths, machines)))
            bound = (prices.sum() + after[starts] @ machines) / unit
            return RelaxedSolution(int(np.clip(bound, -(2**61), 2**61)), whole_prices, path, path)

        first = self._first_prices(starts, machines) / unit
        found, _ = maximise_dual(relax, self, first, _UNITS, settings, budget)
        return found.prices.astype(np.float64) * unit

    def _first_prices(self, starts: Ints, machines: Ints) -> Floats:
        """Those of the exact search for shops, which groups the machines by their `starts`."""
        jobs, zeros = np.arange(len(self.lengths)), np.zeros(len(starts), np.int64)
        shop = DiscreteShop(
            lengths=np.tile(self.lengths, (len(starts), 1)),
            releases=self.releases,
            families=0 * jobs,
            setups=np.zeros((1, 1), np.int64),
            speeds=np.ones(len(starts)),
            free_from=starts,
            first_families=zeros,
            machines=np.arange(len(self.free_from)),
            groups=np.repeat(np.arange(len(starts)), machines),
            machine_count=len(self.free_from),
            idle=False,
        )
        begun = np.clip(np.arange(self._size)[:, None] - self.lengths, 0, len(self.costs) - 1)
        unit = float(self.costs.max()) / _UNITS or 1.0
        by_end = (self.costs[begun, jobs] / unit).astype(np.int64)
        return prices_from_transport(ShopCostTable(by_end, self.counts, shop), lambda: None) * unit

    @property
    def _size(self) -> int:
        return len(self.costs) + int(self.lengths.max())

    def _solved(self, prices: Floats) -> tuple[Floats, Ints]:
        after, choices = np.zeros(self._size), np.full(self._size, STOP)
        gains_after(self.costs, self.lengths, self.releases, prices, after, choices)
        return after, choices

    def _path(self, choices: Ints, tick: int) -> Ints:
        path = []
        while (job := choices[tick]) != STOP:
            path += [] if job == WAIT else [job]
            tick += 1 if job == WAIT else self.lengths[job]
        return np.array(path, np.int64)
