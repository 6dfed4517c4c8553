"""Solves a subproblem in true times, by dynamic programming over the sets of jobs run first.

It is for one machine without an exact grid. A set is dropped when its cost, plus a lower bound on
the rest from a rounded grid, reaches the limit. If more sets are left than fit, the limit is
lowered: the bound is then weaker, but valid.
"""

from functools import partial
from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.engines.lagrangian.relaxations.graph import GraphRelaxation
from duedate_worker.engines.lagrangian.relaxations.layers import (
    COST,
    ESTIMATE,
    FULL,
    MEMBERS,
    ORIGIN,
    SCATTER,
    SETS_PER_CALL,
    Rows,
    next_layer,
    width_for,
)
from duedate_worker.engines.lagrangian.relaxations.pseudo_schedules import (
    PseudoSchedules,
    cheapest_adjoining,
)
from duedate_worker.engines.lagrangian.subproblems.minorants import (
    UNREACHABLE,
    Minorants,
    in_units,
    minorant_cost,
)
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.engines.lagrangian.subproblems.table import CostTable
from duedate_worker.kernels.compiler import inner_kernel, kernel

_BYTES_PER_SET = 112


class JobColumns(NamedTuple):
    """What the kernels need to know of the jobs, with one entry for each."""

    types: Ints
    needs: Ints
    """The set of the earlier jobs of its type, which run before it."""
    powers: Floats
    falls: Floats
    rises: Floats
    bases: Floats
    quoted: Bools
    after: Floats
    by: Floats

    @classmethod
    def of(cls, subproblem: Subproblem) -> "JobColumns":
        types, of_job = subproblem.types, subproblem.types.of_job
        needs = np.tril(of_job[:, None] == of_job, -1) @ (1 << np.arange(len(of_job)))
        return cls(of_job, needs, *subproblem.penalties[:-1], types.after[of_job], types.by[of_job])


class CompletionBounds(NamedTuple):
    """Lower bounds on the rest of an order, after a job of some type ends at some tick."""

    prices: Ints
    limit: int
    """The bounds hold for every best order, if that costs less than this."""
    labels: Ints
    """The costs to go of pseudo-schedules. If this is empty, the fields below have a graph's."""
    first: Ints
    """The entries for tick t are those from first[t] up to the next tick's."""
    types: Ints
    costs_to_go: Ints

    @classmethod
    def of_pseudo_schedules(cls, table: CostTable, prices: Ints, limit: int) -> Self:
        nothing = np.zeros(0, dtype=np.int64)
        return cls(
            prices,
            limit,
            PseudoSchedules(table, limit).costs_to_go(prices),
            nothing,
            nothing,
            nothing,
        )

    @classmethod
    def of_graph(cls, paths: GraphRelaxation, prices: Ints, limit: int) -> Self:
        """Take the least cost to go among the copies of each vertex, which stand together."""
        graph, costs_to_go = paths.graph, paths.pruning_bounds(prices, limit).costs_to_go[1:-1]
        ends, types = graph.ends[1:-1].astype(np.int64), graph.types[1:-1].astype(np.int64)
        starts = np.flatnonzero(np.diff(ends * len(prices) + types, prepend=-1))
        first = ends[starts].searchsorted(np.arange(graph.ends[-1] + 2))
        least = np.minimum.reduceat(costs_to_go, starts)
        return cls(prices, limit, np.zeros((0, 0), dtype=np.int64), first, types[starts], least)


class _SubsetSearch(NamedTuple):
    jobs: JobColumns
    minorants: Minorants
    durations: Floats
    ticks: Ints
    counts: Ints
    bounds: CompletionBounds


def byte_sums(times: Floats) -> Floats:
    """Tabulate the total time of each value of each byte of a set, which is a bit mask.

    A set then has one duration, whatever the order in which its jobs were added.
    """
    padded = np.append(times, np.zeros(-len(times) % 8)).reshape(-1, 1, 8)
    sums: Floats = (padded * (np.arange(256)[:, None] >> np.arange(8) & 1)).sum(axis=2)
    return sums


def completion_times(durations: Floats, order: Ints) -> Floats:
    completion = np.empty(len(order))
    completion[order] = [_duration(durations, done) for done in np.cumsum(1 << order).tolist()]
    return completion


def search_sets(
    subproblem: Subproblem,
    table: CostTable,
    bounds: CompletionBounds,
    durations: Floats,
    spare_bytes: int,
) -> None:
    """Solve the subproblem, or raise its bound as far as its effort and the memory allow."""
    count = len(subproblem.types.of_job)
    width = width_for(subproblem, spare_bytes // (_BYTES_PER_SET + 4 * count))
    search = _SubsetSearch(
        JobColumns.of(subproblem),
        subproblem.minorants,
        durations,
        table.ticks,
        table.counts,
        bounds,
    )
    limit, layer = bounds.limit, np.zeros((1, 4), dtype=np.int64)
    layer[0, ESTIMATE] = -UNREACHABLE  # Minorants dip below zero, and so may the limit.
    trail: list[Rows] = []
    while len(layer) and len(trail) < count:
        rows = min(width, len(layer) * count)
        layer, limit = next_layer(subproblem, partial(_extend, search), layer, limit, rows)
        subproblem.raise_bound(int(layer[:, ESTIMATE].min(initial=limit)))
        trail.append(layer[:, ORIGIN].astype(np.int32))
    if len(layer):
        order = _retrace(trail)
        subproblem.record_path(search.jobs.types[order], completion_times(durations, order)[order])
        subproblem.solve(order, int(layer[0, COST]))


def _retrace(trail: list[Rows]) -> Ints:
    order, row = np.empty(len(trail), dtype=np.int64), 0
    for position in reversed(range(len(trail))):
        row, order[position] = divmod(int(trail[position][row]), 64)
    return order


@kernel
def _duration(durations: Floats, members: int) -> float:
    total = 0.0
    for byte in range(len(durations)):
        total += durations[byte, members >> 8 * byte & 255]
    return total


@inner_kernel
def job_cost(jobs: JobColumns, minorants: Minorants, job: int, completion: float) -> int:
    """What a job's minorant costs, in whole units, if the job ends at this true time."""
    if not jobs.after[job] < completion <= jobs.by[job]:
        return int(minorants.ceiling)
    point = (completion - jobs.bases[job]) / jobs.powers[job]
    if jobs.quoted[job]:
        return minorant_cost(minorants, point, jobs.falls[job], jobs.rises[job])
    return in_units(minorants, max(jobs.falls[job] * point, -jobs.rises[job] * point))


@inner_kernel
def _rest(bounds: CompletionBounds, tick: int, job_type: int, count: int) -> int:
    if len(bounds.labels):
        return cheapest_adjoining(bounds.labels, tick, job_type, count)
    for entry in range(bounds.first[tick], bounds.first[tick + 1]):
        if bounds.types[entry] == job_type:
            return int(bounds.costs_to_go[entry])
    return UNREACHABLE


@kernel
def _extend(
    search: _SubsetSearch,
    parents: Ints,
    start: int,
    limit: int,
    layer: Ints,
    slots: Rows,
    count: int,
) -> int:
    """Add the children of the parents from row `start` on to the layer; return its new size."""
    jobs, minorants, durations, ticks, counts, bounds = search
    prices = bounds.prices
    for row in range(start, min(start + SETS_PER_CALL, len(parents))):
        if parents[row, ESTIMATE] >= limit:
            continue
        done, last = parents[row, MEMBERS], parents[row, ORIGIN] & 63
        tick = owed = 0
        for job, job_type in enumerate(jobs.types):
            member = done >> job & 1
            tick, owed = tick + member * ticks[job_type], owed + (1 - member) * prices[job_type]
        last_cost = job_cost(jobs, minorants, last, _duration(durations, done))
        for job, job_type in enumerate(jobs.types):
            if done >> job & 1 or jobs.needs[job] & ~done:
                continue
            rest = _rest(bounds, tick + ticks[job_type], job_type, counts[job_type])
            if rest >= UNREACHABLE:
                continue
            members, rest = done | 1 << job, rest + owed - prices[job_type]
            completion = _duration(durations, members)
            own = job_cost(jobs, minorants, job, completion)
            cost = parents[row, COST] + own
            if cost + rest >= limit:
                continue
            if done and job_type != jobs.types[last]:
                sooner = job_cost(jobs, minorants, job, _duration(durations, members ^ 1 << last))
                if sooner + job_cost(jobs, minorants, last, completion) < last_cost + own:
                    continue
            count = _keep(layer, slots, count, (members, cost, cost + rest, row * 64 + job))
            if count == FULL:
                return FULL
    return count


@kernel
def _keep(layer: Ints, slots: Rows, count: int, child: tuple[int, int, int, int]) -> int:
    """Store a set unless it is there already at no more cost, and return the layer's size."""
    slot = (child[MEMBERS] ^ child[MEMBERS] >> 31) * SCATTER >> 32 & len(slots) - 1
    while slots[slot] >= 0 and layer[slots[slot], MEMBERS] != child[MEMBERS]:
        slot = slot + 1 & len(slots) - 1
    if slots[slot] < 0:
        if count == len(layer):
            return FULL
        slots[slot] = count
        count += 1
    elif layer[slots[slot], COST] <= child[COST]:
        return count
    for column in range(4):
        layer[slots[slot], column] = child[column]
    return count
