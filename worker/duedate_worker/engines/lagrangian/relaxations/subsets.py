"""Closes an end without a time grid, by dynamic programming over the sets of jobs run first.

A set is dropped when its cost, with the cheapest way from it to the end on a rough grid, reaches
the limit. If more sets are left than fit, the limit is lowered: the bound is weaker but valid.
"""

from functools import partial
from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.engines.lagrangian.ends.attempt import Attempt
from duedate_worker.engines.lagrangian.ends.lines import UNREACHABLE, End, in_units, line_cost
from duedate_worker.engines.lagrangian.ends.table import Table
from duedate_worker.engines.lagrangian.relaxations.graph import Paths
from duedate_worker.engines.lagrangian.relaxations.layers import (
    COST,
    ESTIMATE,
    FULL,
    MEMBERS,
    ORIGIN,
    SCATTER,
    SETS_A_SLICE,
    Rows,
    next_layer,
    width_for,
)
from duedate_worker.engines.lagrangian.relaxations.walks import Walks, beside
from duedate_worker.kernels.compiler import inner_kernel, kernel

_BYTES_A_SET = 112


class Columns(NamedTuple):
    """One entry for each job."""

    kinds: Ints
    needs: Ints
    """The set of the earlier jobs of its kind, which run before it."""
    powers: Floats
    falls: Floats
    rises: Floats
    bases: Floats
    quoted: Bools
    after: Floats
    by: Floats

    @classmethod
    def of(cls, attempt: Attempt) -> "Columns":
        kinds, of_job = attempt.kinds, attempt.kinds.of_job
        needs = np.tril(of_job[:, None] == of_job, -1) @ (1 << np.arange(len(of_job)))
        return cls(of_job, needs, *attempt.penalties[:-1], kinds.after[of_job], kinds.by[of_job])


class Outlook(NamedTuple):
    """The least that the rest of an order can cost, after a job of some kind ends at some tick."""

    prices: Ints
    limit: int
    """It holds for every best order, if that costs less than this."""
    labels: Ints
    """Of walks from each tick. Where there are none, the rest is from a graph."""
    first: Ints
    """The entries for tick t are those from first[t] up to the next tick's."""
    kinds: Ints
    remainders: Ints

    @classmethod
    def of_walks(cls, table: Table, prices: Ints, limit: int) -> Self:
        nothing = np.zeros(0, dtype=np.int64)
        return cls(prices, limit, Walks(table, limit).remainders(prices), nothing, nothing, nothing)

    @classmethod
    def of_paths(cls, paths: Paths, prices: Ints, limit: int) -> Self:
        """A vertex may have many copies, which stand together. The cheapest counts."""
        graph, remainders = paths.graph, paths.pricing(prices, limit).remainders[1:-1]
        ends, kinds = graph.ends[1:-1].astype(np.int64), graph.kinds[1:-1].astype(np.int64)
        starts = np.flatnonzero(np.diff(ends * len(prices) + kinds, prepend=-1))
        first = ends[starts].searchsorted(np.arange(graph.ends[-1] + 2))
        least = np.minimum.reduceat(remainders, starts)
        return cls(prices, limit, np.zeros((0, 0), dtype=np.int64), first, kinds[starts], least)


class _Search(NamedTuple):
    jobs: Columns
    end: End
    durations: Floats
    ticks: Ints
    counts: Ints
    outlook: Outlook


def byte_sums(times: Floats) -> Floats:
    """The total time of each value of each byte of a set, which is a bit mask."""
    padded = np.append(times, np.zeros(-len(times) % 8)).reshape(-1, 1, 8)
    sums: Floats = (padded * (np.arange(256)[:, None] >> np.arange(8) & 1)).sum(axis=2)
    return sums


def completion_times(durations: Floats, order: Ints) -> Floats:
    completion = np.empty(len(order))
    completion[order] = [_duration(durations, done) for done in np.cumsum(1 << order).tolist()]
    return completion


def search_sets(
    attempt: Attempt, table: Table, outlook: Outlook, durations: Floats, spare_bytes: int
) -> None:
    """Settle the attempt, or raise its bound as far as its effort and the memory allow."""
    count = len(attempt.kinds.of_job)
    width = width_for(attempt, spare_bytes // (_BYTES_A_SET + 4 * count))
    search = _Search(
        Columns.of(attempt), attempt.end, durations, table.ticks, table.counts, outlook
    )
    limit, layer = outlook.limit, np.zeros((1, 4), dtype=np.int64)
    layer[0, ESTIMATE] = -UNREACHABLE  # Lines dip below zero, and so may the limit.
    trail: list[Rows] = []
    while len(layer) and len(trail) < count:
        room = min(width, len(layer) * count)
        layer, limit = next_layer(attempt, partial(_extend, search), layer, limit, room)
        attempt.raise_bound(int(layer[:, ESTIMATE].min(initial=limit)))
        trail.append(layer[:, ORIGIN].astype(np.int32))
    if len(layer):
        order = _retrace(trail)
        attempt.witness(search.jobs.kinds[order], completion_times(durations, order)[order])
        attempt.solve(order, int(layer[0, COST]))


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
def job_cost(jobs: Columns, end: End, job: int, completion: float) -> int:
    if not jobs.after[job] < completion <= jobs.by[job]:
        return int(end.ceiling)
    point = (completion - jobs.bases[job]) / jobs.powers[job]
    if jobs.quoted[job]:
        return line_cost(end, point, jobs.falls[job], jobs.rises[job])
    return in_units(end, max(jobs.falls[job] * point, -jobs.rises[job] * point))


@inner_kernel
def _rest(outlook: Outlook, tick: int, kind: int, count: int) -> int:
    if len(outlook.labels):
        return beside(outlook.labels, tick, kind, count)
    for entry in range(outlook.first[tick], outlook.first[tick + 1]):
        if outlook.kinds[entry] == kind:
            return int(outlook.remainders[entry])
    return UNREACHABLE


@kernel
def _extend(
    search: _Search, parents: Ints, start: int, limit: int, layer: Ints, slots: Rows, count: int
) -> int:
    """Add the children of one slice of parents to the layer, and return its new size."""
    jobs, end, durations, ticks, counts, outlook = search
    prices = outlook.prices
    for row in range(start, min(start + SETS_A_SLICE, len(parents))):
        if parents[row, ESTIMATE] >= limit:
            continue
        done, last = parents[row, MEMBERS], parents[row, ORIGIN] & 63
        tick = owed = 0
        for job, kind in enumerate(jobs.kinds):
            member = done >> job & 1
            tick, owed = tick + member * ticks[kind], owed + (1 - member) * prices[kind]
        last_cost = job_cost(jobs, end, last, _duration(durations, done))
        for job, kind in enumerate(jobs.kinds):
            if done >> job & 1 or jobs.needs[job] & ~done:
                continue
            rest = _rest(outlook, tick + ticks[kind], kind, counts[kind])
            if rest >= UNREACHABLE:
                continue
            members, rest = done | 1 << job, rest + owed - prices[kind]
            completion = _duration(durations, members)
            own = job_cost(jobs, end, job, completion)
            cost = parents[row, COST] + own
            if cost + rest >= limit:
                continue
            if done and kind != jobs.kinds[last]:
                sooner = job_cost(jobs, end, job, _duration(durations, members ^ 1 << last))
                if sooner + job_cost(jobs, end, last, completion) < last_cost + own:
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
