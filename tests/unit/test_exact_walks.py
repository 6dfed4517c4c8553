"""Walks on tiles of ticks, against a plain recursion over ticks and last kinds."""

import math
from functools import cache

import numpy as np
import pytest

from duedate_worker.engines.lagrangian.ends.table import TILE, Table
from duedate_worker.engines.lagrangian.relaxations.walks import Walks


def random_table(rng):
    ticks = np.sort(rng.integers(1, rng.choice([4, 12, 40]), rng.integers(1, 7)))
    counts = rng.choice([1, 1, 1, 2], len(ticks))
    horizon = int(ticks @ counts)
    costs = rng.integers(0, 50, (horizon // TILE + 1, len(ticks), TILE))
    return Table(costs, ticks, counts, horizon)


def cost_of(table, prices, tick, kind):
    return int(table.costs[tick // TILE, kind, tick % TILE] - prices[kind])


def cheapest_walk(table, prices):
    @cache
    def rest(tick, last):
        ways = [0 if tick == table.horizon else math.inf]
        for kind, length in enumerate(table.ticks.tolist()):
            if tick + length <= table.horizon and (kind != last or table.counts[kind] > 1):
                ways.append(cost_of(table, prices, tick + length, kind) + rest(tick + length, kind))
        return min(ways)

    return rest(0, None) + prices @ table.counts


@pytest.mark.parametrize("seed", range(3))
def test_a_walk_is_the_cheapest_and_costs_what_its_jobs_do(seed):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        table = random_table(rng)
        prices = rng.integers(-20, 60, len(table.ticks))
        found = Walks(table, 10**6).relax(prices)
        assert found.bound == cheapest_walk(table, prices)
        assert np.array_equal(np.cumsum(table.ticks[found.path]), found.ends)
        own = sum(cost_of(table, prices, *job) for job in zip(found.ends, found.path, strict=True))
        assert found.bound == own + prices @ table.counts


def test_pruning_drops_tiles_but_no_order_below_the_limit():
    rng, dropped = np.random.default_rng(3), 0
    for _ in range(200):
        table = random_table(rng)
        order = rng.permutation(np.repeat(np.arange(len(table.ticks)), table.counts))
        ends, free = np.cumsum(table.ticks[order]), np.zeros_like(table.ticks)
        table.costs[ends // TILE, order, ends % TILE] //= 4
        cost = sum(cost_of(table, free, *job) for job in zip(ends, order, strict=True))
        walks = Walks(table, cost + 1)
        dropped += walks.tiles.first[-1]
        for _ in range(3):
            assert walks.relax(rng.integers(0, 9, len(free))).bound <= cost
            walks.prune()
        first, kinds = walks.tiles
        dropped -= first[-1]
        for block, kind in zip(ends // TILE, order, strict=True):
            assert kind in kinds[first[block] : first[block + 1]]
    assert dropped > 1000
