"""Closes an end without a time grid, by dynamic programming over the sets of jobs run first.

A set is dropped when its cost, with the cheapest walk from it to the end on a rough grid, reaches
the limit. If more sets are left than fit, the limit is lowered: the bound is weaker but valid.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.search.compiler import kernel
from duedate_worker.search.exact.ends.attempt import Attempt
from duedate_worker.search.exact.ends.lines import UNREACHABLE, End, line_cost
from duedate_worker.search.exact.ends.table import Table
from duedate_worker.search.exact.relaxations.ascent import whole_prices
from duedate_worker.search.exact.relaxations.walks import Walks, beside

_Rows: TypeAlias = NDArray[np.int32]

_FIRST_WIDTH = 2**15
"""How many sets of one size are kept at the lowest effort."""
_MOST_WIDTH = 2**22
_NARROW = 2**9
"""And in an interval that is likely to be split anyway."""
_BYTES_A_SET = 112
_SETS_A_SLICE = 2**14
_FULL = -1
_MEMBERS, _COST, _ESTIMATE, _ORIGIN = range(4)
"""The columns of a layer. An origin is the parent's row times 64, plus the last job."""
_SCATTER = 0x61C8864680B583EB
"""The golden section of 2^64, which spreads similar sets over the hash table."""


class _Columns(NamedTuple):
    """One entry for each job."""

    kinds: Ints
    needs: Ints
    """The set of the earlier jobs of its kind, which run before it."""
    powers: Floats
    falls: Floats
    rises: Floats
    after: Floats
    by: Floats


class _Search(NamedTuple):
    jobs: _Columns
    end: End
    durations: Floats
    ticks: Ints
    counts: Ints
    prices: Ints
    remainders: Ints


def byte_sums(times: Floats) -> Floats:
    """The total time of each value of each byte of a set, which is a bit mask."""
    padded = np.append(times, np.zeros(-len(times) % 8)).reshape(-1, 1, 8)
    sums: Floats = (padded * (np.arange(256)[:, None] >> np.arange(8) & 1)).sum(axis=2)
    return sums


def completion_times(durations: Floats, order: Ints) -> Floats:
    completion = np.empty(len(order))
    completion[order] = [_duration(durations, done) for done in np.cumsum(1 << order).tolist()]
    return completion


def search_sets(attempt: Attempt, table: Table, durations: Floats, spare_bytes: int) -> None:
    """Settle the attempt, or raise its bound as far as its effort and the memory allow."""
    width = min(spare_bytes // (_BYTES_A_SET + 4 * len(attempt.kinds.of_job)), _MOST_WIDTH)
    width = min(width, _NARROW if attempt.too_wide() else _FIRST_WIDTH * 4**attempt.effort)
    prices = whole_prices(table, attempt.prices)
    remainders = Walks(table).remainders(prices)
    search = _Search(
        _columns(attempt), attempt.end, durations, table.ticks, table.counts, prices, remainders
    )
    limit, layer = attempt.goal, np.zeros((1, 4), dtype=np.int64)
    layer[0, _ESTIMATE] = -UNREACHABLE  # Lines dip below zero, and so may the limit.
    trail: list[_Rows] = []
    while len(layer) and len(trail) < len(search.jobs.kinds):
        layer, limit = _next_layer(attempt, search, layer, limit, width)
        attempt.raise_bound(int(layer[:, _ESTIMATE].min(initial=limit)))
        trail.append(layer[:, _ORIGIN].astype(np.int32))
    if len(layer):
        order = _retrace(trail)
        attempt.witness(search.jobs.kinds[order], completion_times(durations, order)[order])
        attempt.solve(search.jobs.kinds[order], int(layer[0, _COST]))


def _columns(attempt: Attempt) -> _Columns:
    kinds, (powers, falls, rises, _) = attempt.kinds, attempt.penalties
    twins = np.tril(kinds.of_job[:, None] == kinds.of_job, -1)
    needs = twins @ (1 << np.arange(len(powers)))
    after, by = kinds.after[kinds.of_job], kinds.by[kinds.of_job]
    return _Columns(kinds.of_job, needs, powers, falls, rises, after, by)


def _next_layer(
    attempt: Attempt, search: _Search, parents: Ints, limit: int, width: int
) -> tuple[Ints, int]:
    """Add one job to each set in every way, and return the sets with the limit that they met."""
    layer = np.empty((min(width, len(parents) * len(search.jobs.kinds)), 4), dtype=np.int64)
    slots = np.full(2 << len(layer).bit_length(), -1, dtype=np.int32)
    start = count = 0
    while start < len(parents):
        attempt.check_budget()
        count = _extend(search, parents, start, limit, layer, slots, count)
        start += _SETS_A_SLICE
        if count == _FULL:
            limit = int(np.partition(layer[:, _ESTIMATE], len(layer) // 4)[len(layer) // 4])
            start = count = 0
            slots[:] = -1
    return layer[:count], limit


def _retrace(trail: list[_Rows]) -> Ints:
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


@kernel
def _cost(jobs: _Columns, end: End, job: int, completion: float) -> int:
    if not jobs.after[job] < completion <= jobs.by[job]:
        return int(end.ceiling)
    return line_cost(end, completion / jobs.powers[job], jobs.falls[job], jobs.rises[job])


@kernel
def _extend(
    search: _Search, parents: Ints, start: int, limit: int, layer: Ints, slots: _Rows, count: int
) -> int:
    """Add the children of one slice of parents to the layer, and return its new size."""
    jobs, end, durations, ticks, counts, prices, remainders = search
    for row in range(start, min(start + _SETS_A_SLICE, len(parents))):
        if parents[row, _ESTIMATE] >= limit:
            continue
        done, last = parents[row, _MEMBERS], parents[row, _ORIGIN] & 63
        tick = owed = 0
        for job, kind in enumerate(jobs.kinds):
            member = done >> job & 1
            tick, owed = tick + member * ticks[kind], owed + (1 - member) * prices[kind]
        last_cost = _cost(jobs, end, last, _duration(durations, done))
        for job, kind in enumerate(jobs.kinds):
            if done >> job & 1 or jobs.needs[job] & ~done:
                continue
            members = done | 1 << job
            completion = _duration(durations, members)
            own = _cost(jobs, end, job, completion)
            cost = parents[row, _COST] + own
            rest = beside(remainders, tick + ticks[kind], kind, counts[kind]) + owed - prices[kind]
            if cost + rest >= limit:
                continue
            if done and kind != jobs.kinds[last]:
                sooner = _cost(jobs, end, job, _duration(durations, members ^ 1 << last))
                if sooner + _cost(jobs, end, last, completion) < last_cost + own:
                    continue
            count = _keep(layer, slots, count, (members, cost, cost + rest, row * 64 + job))
            if count == _FULL:
                return _FULL
    return count


@kernel
def _keep(layer: Ints, slots: _Rows, count: int, child: tuple[int, int, int, int]) -> int:
    """Store a set unless it is there already at no more cost, and return the layer's size."""
    slot = child[_MEMBERS] * _SCATTER >> 32 & len(slots) - 1
    while slots[slot] >= 0 and layer[slots[slot], _MEMBERS] != child[_MEMBERS]:
        slot = slot + 1 & len(slots) - 1
    if slots[slot] < 0:
        if count == len(layer):
            return _FULL
        slots[slot] = count
        count += 1
    elif layer[slots[slot], _COST] <= child[_COST]:
        return count
    for column in range(4):
        layer[slots[slot], column] = child[column]
    return count
