"""Beam search for the least tardiness on equal machines without set-ups.

There, the last fraction of a percent lies in loads that fit exactly, which local search seldom
finds. The beam builds many plans side by side, giving one job at a time to the machine that is free
first, and keeps those whose reduced cost is least.
"""

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations.bundle import BundleSettings
from duedate_worker.engines.operations.heuristic.beam_kernels import Beam, Tables, list_choices
from duedate_worker.engines.operations.heuristic.start_prices import StartGrid
from duedate_worker.model import dispatch
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed

_GAP = 2**20
"""Reduced costs are whole numbers, which add up fastest. A plan at this many is no improvement."""
_NOISE = 2**8
"""Each start costs up to this much more, at random, so that each seed breaks ties differently."""
_CHOICES_PER_PLAN = 3
"""So many are ranked for each place in the beam, since several can lead to the same state."""
_PARTS = 6
"""The beam is extended in parts, the best first. Each lowers the limit for the next."""
_PRICING_SHARE = 0.45
_STALL_STEPS, _FIRST_STEP, _FORWARD_SHARE = (30, 120), (1.0, 5.0), (0.0, 0.7)
"""Each search draws these anew, since other prices lead to other plans."""
_STEPS_PER_SECOND = 80_000_000
"""A nominal speed, in width × jobs², for fitting the width to the budget."""
_WIDEST = 20_000
_LEAST_COST = 1e-290
"""Prices are small shares of the cost, and below this they would underflow."""


def beam_search(problem: Problem, best: Schedule, seed: int, budget: Budget) -> Schedule | None:
    """A plan about as good as `best` or better, or None if the beam finds none in time."""
    rng, grid = np.random.default_rng(seed), StartGrid.of(problem)
    cost = problem.objective.score(best.ends).cost
    if cost < _LEAST_COST:
        return None
    settings = BundleSettings(int(rng.integers(*_STALL_STEPS)), 0.03, rng.uniform(*_FIRST_STEP))
    prices = grid.tuned_prices(cost, settings, budget.part(_PRICING_SHARE))
    reduced, besides = grid.reduced_costs(prices, rng.uniform(*_FORWARD_SHARE))
    gap = cost - besides
    width = min(int(budget.remaining() * _STEPS_PER_SECOND / len(problem) ** 2), _WIDEST)
    if not (gap > 0 and width > 0):
        return None
    order = _best_order(grid, _tables(grid, reduced / gap, rng), width, rng, budget)
    return None if order is None else timed(problem, dispatch.in_turn(problem, order))


def _tables(grid: StartGrid, shares_of_gap: Floats, rng: np.random.Generator) -> Tables:
    """Their last tick stands for all later ones, at which nothing may start."""
    shares = np.pad(np.clip(shares_of_gap, 0.0, 2.0), ((0, 1), (0, 0)), constant_values=2.0)
    starting = shares * _GAP + rng.random(shares.shape) * _NOISE
    waiting = np.minimum.accumulate(starting[::-1])[::-1]
    ends = np.maximum(np.arange(len(shares))[:, None], grid.releases) + grid.lengths
    tables = starting, waiting, np.minimum(ends, len(shares) - 1)
    return Tables._make(np.ascontiguousarray(table, np.int32) for table in tables)


def _best_order(
    grid: StartGrid, tables: Tables, width: int, rng: np.random.Generator, budget: Budget
) -> Ints | None:
    """The jobs in the order in which the cheapest plan of the last beam took them."""
    jobs, zero = len(grid.lengths), np.zeros(1, np.int64)
    job_keys, tick_keys = (rng.integers(2**52, size=size) for size in (jobs, len(tables.ends)))
    beam = Beam(np.sort(grid.free_from)[None], np.full((1, jobs), -1, np.int32), zero, zero)
    tardiness, steps = np.zeros(1), []
    for placed in range(jobs):
        if budget.cancelled():
            return None
        if budget.remaining() * _STEPS_PER_SECOND < width * jobs * (jobs - placed) / 4:
            width = width // 2 + 1  # This machine is slow, or busy.
        parents, job = _best_choices(tables, beam, _CHOICES_PER_PLAN * width)
        if not len(job):
            return None
        start = beam.clocks[parents, 0]
        end = tables.ends[start, job]
        keys = beam.keys[parents] + job_keys[job] + tick_keys[end] - tick_keys[start]
        kept = np.sort(np.unique(keys, return_index=True)[1])[:width]
        parents, job, start = parents[kept], job[kept], start[kept]
        clocks, left = beam.clocks[parents], beam.left[parents]
        clocks[:, 0], left[np.arange(len(job)), job] = end[kept], 0
        costs = beam.costs[parents] + tables.starting[start, job]
        beam = Beam(np.sort(clocks), left, costs, keys[kept])
        tardiness = tardiness[parents] + grid.costs[start, job]
        steps.append((parents, job))
    plan, order = tardiness.argmin(), np.empty(jobs, np.int64)
    for turn in reversed(range(jobs)):
        plan, order[turn] = (each[plan] for each in steps[turn])
    return order


def _best_choices(tables: Tables, beam: Beam, count: int) -> tuple[Ints, Ints]:
    """Up to `count` pairs of a partial plan and its next job, the most promising first."""
    plans, jobs = beam.left.shape
    size, limit, found = plans // _PARTS + 1, _GAP + jobs * _NOISE, np.empty(0, np.int64)
    room, pairs = np.empty(size * jobs, np.int64), plans * jobs
    for first in range(0, plans, size):
        more = list_choices(tables, beam, first, min(first + size, plans), limit, room)
        found = np.concatenate((found, room[:more]))
        if len(found) > count:
            found = np.partition(found, count - 1)[:count]
            limit = int(found[-1] // pairs)
    return np.divmod(np.sort(found) % pairs, jobs)
