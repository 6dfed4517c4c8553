"""Pseudo-schedules on blocks of ticks, against a plain recursion over ticks and last types."""

import math
from functools import cache

import numpy as np
import pytest

from duedate_worker.engines.lagrangian.relaxations.pseudo_schedules import PseudoSchedules
from duedate_worker.engines.lagrangian.subproblems.table import BLOCK, CostTable


def random_table(rng):
    ticks = np.sort(rng.integers(1, rng.choice([4, 12, 40]), rng.integers(1, 7)))
    counts = rng.choice([1, 1, 1, 2], len(ticks))
    horizon = int(ticks @ counts)
    costs = rng.integers(0, 50, (horizon // BLOCK + 1, len(ticks), BLOCK))
    return CostTable(costs, ticks, counts, horizon)


def cost_of(table, prices, tick, job_type):
    return int(table.costs[tick // BLOCK, job_type, tick % BLOCK] - prices[job_type])


def cheapest_path(table, prices):
    @cache
    def rest(tick, last):
        ways = [0 if tick == table.horizon else math.inf]
        for job_type, length in enumerate(table.ticks.tolist()):
            if tick + length <= table.horizon and (job_type != last or table.counts[job_type] > 1):
                ways.append(
                    cost_of(table, prices, tick + length, job_type) + rest(tick + length, job_type)
                )
        return min(ways)

    return rest(0, None) + prices @ table.counts


@pytest.mark.parametrize("seed", range(3))
def test_a_pseudo_schedule_is_the_cheapest_and_costs_what_its_jobs_do(seed):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        table = random_table(rng)
        prices = rng.integers(-20, 60, len(table.ticks))
        found = PseudoSchedules(table, 10**6).relax(prices)
        assert found.bound == cheapest_path(table, prices)
        assert np.array_equal(np.cumsum(table.ticks[found.path]), found.ends)
        own = sum(cost_of(table, prices, *job) for job in zip(found.ends, found.path, strict=True))
        assert found.bound == own + prices @ table.counts


def test_pruning_drops_entries_but_no_order_below_the_limit():
    rng, dropped = np.random.default_rng(3), 0
    for _ in range(200):
        table = random_table(rng)
        order = rng.permutation(np.repeat(np.arange(len(table.ticks)), table.counts))
        ends, free = np.cumsum(table.ticks[order]), np.zeros_like(table.ticks)
        table.costs[ends // BLOCK, order, ends % BLOCK] //= 4
        cost = sum(cost_of(table, free, *job) for job in zip(ends, order, strict=True))
        pseudo = PseudoSchedules(table, cost + 1)
        dropped += pseudo.active.first[-1]
        for _ in range(3):
            assert pseudo.relax(rng.integers(0, 9, len(free))).bound <= cost
            pseudo.prune()
        first, types = pseudo.active
        dropped -= first[-1]
        for block, job_type in zip(ends // BLOCK, order, strict=True):
            assert job_type in types[first[block] : first[block + 1]]
    assert dropped > 1000
