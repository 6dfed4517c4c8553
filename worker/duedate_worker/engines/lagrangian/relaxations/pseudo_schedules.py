"""The first relaxation: the cheapest pseudo-schedule of one machine that never waits.

A pseudo-schedule fills the machine's time with jobs, and may repeat or omit any, except that no job
directly follows itself. Dynamic programming over the ticks finds the cheapest. It works on a block
of eight ticks at a time, as one vector. As the prices improve, a job type is dropped from each
block where it lies on no pseudo-schedule below a limit.
"""

from typing import Any, NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.relaxations.bundle import RelaxedSolution
from duedate_worker.engines.lagrangian.relaxations.graph import Indices
from duedate_worker.engines.lagrangian.relaxations.vectors import (
    add,
    any_less,
    if_equal,
    if_less,
    load,
    repeat,
    store,
)
from duedate_worker.engines.lagrangian.subproblems.minorants import UNREACHABLE
from duedate_worker.engines.lagrangian.subproblems.table import BLOCK, CostTable, cost_at
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

_BEST, _SECOND, _TYPE = range(3)
"""The rows of labels: the two cheapest ways to a tick that differ in type, and the best's type.

A tick's column is `BLOCK` further on, so that a block may be read from before time zero.
"""
_ANY = -1
"""No type at all, so any may follow."""


class ActiveTypes(NamedTuple):
    """For each block of ticks, the job types that may still end there."""

    first: Ints
    """The entries of block b are those from first[b] up to first[b + 1], shortest type first."""
    types: Indices


class PseudoSchedules:
    """The relaxation, which shrinks as it is used.

    Its bounds hold up to `limit`: a higher one only says that no order is below the limit.
    """

    def __init__(self, table: CostTable, limit: int) -> None:
        self.table, self._limit = table, limit
        blocks = len(table.costs)
        fitting = table.ticks.searchsorted(np.arange(1, blocks + 1) * BLOCK)
        types = np.arange(len(table.ticks), dtype=np.uint32)
        types = np.broadcast_to(types, (blocks, len(types)))[types < fitting[:, None]]
        self.active = ActiveTypes(np.append(0, fitting.cumsum()), types)
        self.labels = np.empty((3, (blocks + 1) * BLOCK), dtype=np.int64)
        self._path, self._ends = np.empty((2, table.longest_path), dtype=np.int64)
        self._last: RelaxedSolution | None = None
        self._pruned_gap = UNREACHABLE

    def relax(self, prices: Ints) -> RelaxedSolution:
        """Find the cheapest path, and leave in `labels` the cheapest way to each tick."""
        if self._last and 0 < self._limit - self._last.bound < self._pruned_gap // 2:
            self.prune()
        table, labels = self.table, self.labels
        start = _forwards(*table, *self.active, prices, labels, self._path, self._ends)
        bound = int(labels[_BEST, BLOCK + table.horizon]) + int(prices @ table.counts)
        self._last = RelaxedSolution(
            bound, prices, self._path[start:].copy(), self._ends[start:].copy()
        )
        return self._last

    def prune(self) -> None:
        """Drop the entries that the last prices rule out. Their bound must be below the limit."""
        assert self._last, "`relax` has been called"
        prices, self._pruned_gap = self._last.prices, self._limit - self._last.bound
        limit = self._limit - int(prices @ self.table.counts)
        _prune(self.table, self.active, prices, self.labels, self.costs_to_go(prices), limit)

    def costs_to_go(self, prices: Ints) -> Ints:
        """Label each tick with the cheapest way from it to the end."""
        labels = np.full_like(self.labels, UNREACHABLE)
        _backwards(self.table, self.active, prices, labels)
        return labels


@inner_kernel
def cheapest(labels: Ints, tick: int) -> int:
    return int(labels[_BEST, np.uint64(BLOCK + tick)])


@inner_kernel
def cheapest_adjoining(labels: Ints, tick: int, job_type: int, count: int) -> int:
    """The cheapest way at `tick` that a job of this type may adjoin without repeating itself."""
    column = np.uint64(BLOCK + tick)
    repeats = labels[_TYPE, column] == job_type and count == 1
    return int(labels[_SECOND, column] if repeats else labels[_BEST, column])


@inner_kernel
def _offer(labels: Ints, tick: int, job_type: int, cost: int) -> None:
    """Update a tick's label with one more way to it."""
    column = np.uint64(BLOCK + tick)
    best = labels[_BEST, column]
    labels[_TYPE, column] = job_type if cost < best else labels[_TYPE, column]
    labels[_SECOND, column] = min(labels[_SECOND, column], max(best, cost))
    labels[_BEST, column] = min(best, cost)


@inner_kernel
def _read(labels: Ints, tick: int) -> tuple[Any, Any, Any]:
    at, row = BLOCK + tick, labels.shape[1]
    return load(labels, at), load(labels, at + row), load(labels, at + 2 * row)


@inner_kernel
def _write(labels: Ints, tick: int, ways: tuple[Any, Any, Any]) -> None:
    for row in range(3):
        store(labels, BLOCK + tick + row * labels.shape[1], ways[row])


@inner_kernel
def _block_adjoining(labels: Ints, tick: int, job_type: int, count: int) -> Any:
    """`cheapest_adjoining` for eight ticks in a row."""
    best, second, types = _read(labels, tick)
    return if_equal(types, repeat(job_type), second, best) if count == 1 else best


@inner_kernel
def _own(table: CostTable, prices: Ints, block: int, job_type: int) -> Any:
    """A type's costs in one block, less its price."""
    return add(
        load(table.costs, (block * len(prices) + job_type) * BLOCK), repeat(-prices[job_type])
    )


@inner_kernel
def _offer_all(ways: tuple[Any, Any, Any], job_type: int, costs: Any) -> tuple[Any, Any, Any]:
    """`_offer` for eight ticks in a row."""
    best, second, types = ways
    dearer = if_less(costs, best, best, costs)
    return (
        if_less(costs, best, costs, best),
        if_less(dearer, second, dearer, second),
        if_less(costs, best, repeat(job_type), types),
    )


@inner_kernel
def _first_long(table: CostTable, active: ActiveTypes, block: int) -> int:
    """Find the block's first entry whose type is at least a block long.

    A shorter job may start within the block in which it ends, and so must go tick by tick.
    """
    entry = active.first[block]
    while entry < active.first[block + 1] and table.ticks[active.types[entry]] < BLOCK:
        entry += 1
    return int(entry)


@lean_kernel
def _forwards(
    costs: Ints,
    ticks: Ints,
    counts: Ints,
    horizon: int,
    first: Ints,
    types: Indices,
    prices: Ints,
    labels: Ints,
    path: Ints,
    ends: Ints,
) -> int:
    """Fill in `labels`; write the cheapest path at the end of `path`, and return its start."""
    table, active = CostTable(costs, ticks, counts, horizon), ActiveTypes(first, types)
    none = repeat(UNREACHABLE), repeat(UNREACHABLE), repeat(_ANY)
    _write(labels, -BLOCK, none)
    for block in range(len(costs)):
        ways, long, at = none, _first_long(table, active, block), block * BLOCK
        for entry in range(long, first[block + 1]):
            job_type = types[np.uint64(entry)]
            before = _block_adjoining(labels, at - ticks[job_type], job_type, counts[job_type])
            ways = _offer_all(ways, job_type, add(before, _own(table, prices, block, job_type)))
        _write(labels, at, ways)
        if block == 0:
            _offer(labels, 0, _ANY, 0)
        for tick in range(at, at + BLOCK if long > first[block] else at):
            for job_type in types[first[block] : long]:
                before = cheapest_adjoining(
                    labels, tick - ticks[job_type], job_type, counts[job_type]
                )
                _offer(
                    labels,
                    tick,
                    job_type,
                    before + cost_at(costs, tick, job_type) - prices[job_type],
                )
    return _trace(table, active, prices, labels, path, ends)


@inner_kernel
def _trace(
    table: CostTable, active: ActiveTypes, prices: Ints, labels: Ints, path: Ints, ends: Ints
) -> int:
    costs, ticks, counts, tick = table
    position, banned = len(path), _ANY
    while tick > 0:
        job_type, block, least = labels[_TYPE, BLOCK + tick], tick // BLOCK, UNREACHABLE
        for other in active.types[active.first[block] : active.first[block + (job_type == banned)]]:
            cost = cheapest_adjoining(labels, tick - ticks[other], other, counts[other])
            cost += cost_at(costs, tick, other) - prices[other]
            if cost < least and other != banned:
                job_type, least = other, cost
        position -= 1
        path[position], ends[position] = job_type, tick
        tick, banned = tick - ticks[job_type], job_type if counts[job_type] == 1 else _ANY
    return position


@lean_kernel
def _backwards(table: CostTable, active: ActiveTypes, prices: Ints, labels: Ints) -> None:
    (costs, ticks, counts, horizon), (first, types) = table, active
    _offer(labels, horizon, _ANY, 0)
    for block in range(len(costs) - 1, -1, -1):
        long, at = _first_long(table, active, block), block * BLOCK
        for tick in range(at + BLOCK - 1, at - 1, -1):
            for job_type in types[first[block] : long]:
                after = cheapest_adjoining(labels, tick, job_type, counts[job_type]) + cost_at(
                    costs, tick, job_type
                )
                _offer(labels, tick - ticks[job_type], job_type, after - prices[job_type])
        for job_type in types[long : first[block + 1]]:
            ways = add(
                _block_adjoining(labels, at, job_type, counts[job_type]),
                _own(table, prices, block, job_type),
            )
            start = at - ticks[job_type]
            _write(labels, start, _offer_all(_read(labels, start), job_type, ways))


@lean_kernel
def _prune(
    table: CostTable, active: ActiveTypes, prices: Ints, before: Ints, after: Ints, limit: int
) -> None:
    """Keep the entries that lie on a path below `limit`, and move them to the front."""
    (_, ticks, counts, _), (first, types) = table, active
    kept = stop = 0
    for block in range(len(first) - 1):
        start, stop, at = stop, first[block + 1], block * BLOCK
        for entry in range(start, stop):
            job_type = types[kept] = types[entry]
            ways = _block_adjoining(before, at - ticks[job_type], job_type, counts[job_type])
            ways = add(ways, _block_adjoining(after, at, job_type, counts[job_type]))
            kept += any_less(add(ways, _own(table, prices, block, job_type)), repeat(limit))
        first[block + 1] = kept
