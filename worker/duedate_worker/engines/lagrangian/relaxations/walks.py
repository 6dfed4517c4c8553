"""The first relaxation: any sequence that fills the time, if no job directly follows itself.

A tile is one kind of job that ends at any of eight ticks in a row, and is worked on as one vector.
Tiles that lie on no walk below a limit are dropped as the prices improve.
"""

from typing import Any, NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.ends.lines import UNREACHABLE
from duedate_worker.engines.lagrangian.ends.table import TILE, Table, cost_at
from duedate_worker.engines.lagrangian.relaxations.ascent import Relaxed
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
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

_BEST, _SECOND, _KIND = range(3)
"""The rows of labels: the two cheapest ways to a tick that differ in kind, and the best's kind.

A tick's column is `TILE` further on, so that a tile may start before time zero.
"""
_ANY = -1
"""No kind at all, so any may follow."""


class Tiles(NamedTuple):
    first: Ints
    """The tiles of block b are those from first[b] up to first[b + 1], shortest kind first."""
    kinds: Indices


class Walks:
    """Bounds hold up to `limit`: a higher one only says that no order is below the limit."""

    def __init__(self, table: Table, limit: int) -> None:
        self.table, self._limit = table, limit
        blocks = len(table.costs)
        fitting = table.ticks.searchsorted(np.arange(1, blocks + 1) * TILE)
        kinds = np.arange(len(table.ticks), dtype=np.uint32)
        kinds = np.broadcast_to(kinds, (blocks, len(kinds)))[kinds < fitting[:, None]]
        self.tiles = Tiles(np.append(0, fitting.cumsum()), kinds)
        self.labels = np.empty((3, (blocks + 1) * TILE), dtype=np.int64)
        self._path, self._ends = np.empty((2, table.longest_walk), dtype=np.int64)
        self._last: Relaxed | None = None
        self._pruned_gap = UNREACHABLE

    def relax(self, prices: Ints) -> Relaxed:
        """Find the cheapest walk, and leave in `labels` the cheapest way to each tick."""
        if self._last and 0 < self._limit - self._last.bound < self._pruned_gap // 2:
            self.prune()
        table, labels = self.table, self.labels
        start = _forwards(*table, *self.tiles, prices, labels, self._path, self._ends)
        bound = int(labels[_BEST, TILE + table.horizon]) + int(prices @ table.counts)
        self._last = Relaxed(bound, prices, self._path[start:].copy(), self._ends[start:].copy())
        return self._last

    def prune(self) -> None:
        """Drop what the last walk's prices rule out. That walk must be below the limit."""
        assert self._last, "there has been a walk"
        prices, self._pruned_gap = self._last.prices, self._limit - self._last.bound
        limit = self._limit - int(prices @ self.table.counts)
        _prune(self.table, self.tiles, prices, self.labels, self.remainders(prices), limit)

    def remainders(self, prices: Ints) -> Ints:
        """Label each tick with the cheapest way from it to the end."""
        labels = np.full_like(self.labels, UNREACHABLE)
        _backwards(self.table, self.tiles, prices, labels)
        return labels


@inner_kernel
def cheapest(labels: Ints, tick: int) -> int:
    return int(labels[_BEST, np.uint64(TILE + tick)])


@inner_kernel
def beside(labels: Ints, tick: int, kind: int, count: int) -> int:
    """The cheapest way at `tick` that a job of this kind may adjoin."""
    column = np.uint64(TILE + tick)
    repeats = labels[_KIND, column] == kind and count == 1
    return int(labels[_SECOND, column] if repeats else labels[_BEST, column])


@inner_kernel
def _offer(labels: Ints, tick: int, kind: int, cost: int) -> None:
    column = np.uint64(TILE + tick)
    best = labels[_BEST, column]
    labels[_KIND, column] = kind if cost < best else labels[_KIND, column]
    labels[_SECOND, column] = min(labels[_SECOND, column], max(best, cost))
    labels[_BEST, column] = min(best, cost)


@inner_kernel
def _read(labels: Ints, tick: int) -> tuple[Any, Any, Any]:
    at, row = TILE + tick, labels.shape[1]
    return load(labels, at), load(labels, at + row), load(labels, at + 2 * row)


@inner_kernel
def _write(labels: Ints, tick: int, ways: tuple[Any, Any, Any]) -> None:
    for row in range(3):
        store(labels, TILE + tick + row * labels.shape[1], ways[row])


@inner_kernel
def _all_beside(labels: Ints, tick: int, kind: int, count: int) -> Any:
    best, second, kinds = _read(labels, tick)
    return if_equal(kinds, repeat(kind), second, best) if count == 1 else best


@inner_kernel
def _own(table: Table, prices: Ints, block: int, kind: int) -> Any:
    return add(load(table.costs, (block * len(prices) + kind) * TILE), repeat(-prices[kind]))


@inner_kernel
def _offer_all(ways: tuple[Any, Any, Any], kind: int, costs: Any) -> tuple[Any, Any, Any]:
    best, second, kinds = ways
    dearer = if_less(costs, best, best, costs)
    return (
        if_less(costs, best, costs, best),
        if_less(dearer, second, dearer, second),
        if_less(costs, best, repeat(kind), kinds),
    )


@inner_kernel
def _first_long(table: Table, tiles: Tiles, block: int) -> int:
    """A kind shorter than a tile may start within it, and so goes tick by tick."""
    tile = tiles.first[block]
    while tile < tiles.first[block + 1] and table.ticks[tiles.kinds[tile]] < TILE:
        tile += 1
    return int(tile)


@lean_kernel
def _forwards(
    costs: Ints,
    ticks: Ints,
    counts: Ints,
    horizon: int,
    first: Ints,
    kinds: Indices,
    prices: Ints,
    labels: Ints,
    path: Ints,
    ends: Ints,
) -> int:
    """Fill in `labels`; write the cheapest walk at the end of `path`, and return its start."""
    table, tiles = Table(costs, ticks, counts, horizon), Tiles(first, kinds)
    none = repeat(UNREACHABLE), repeat(UNREACHABLE), repeat(_ANY)
    _write(labels, -TILE, none)
    for block in range(len(costs)):
        ways, long, at = none, _first_long(table, tiles, block), block * TILE
        for tile in range(long, first[block + 1]):
            kind = kinds[np.uint64(tile)]
            before = _all_beside(labels, at - ticks[kind], kind, counts[kind])
            ways = _offer_all(ways, kind, add(before, _own(table, prices, block, kind)))
        _write(labels, at, ways)
        if block == 0:
            _offer(labels, 0, _ANY, 0)
        for tick in range(at, at + TILE if long > first[block] else at):
            for kind in kinds[first[block] : long]:
                before = beside(labels, tick - ticks[kind], kind, counts[kind])
                _offer(labels, tick, kind, before + cost_at(costs, tick, kind) - prices[kind])
    return _trace(table, tiles, prices, labels, path, ends)


@inner_kernel
def _trace(table: Table, tiles: Tiles, prices: Ints, labels: Ints, path: Ints, ends: Ints) -> int:
    costs, ticks, counts, tick = table
    position, banned = len(path), _ANY
    while tick > 0:
        kind, block, least = labels[_KIND, TILE + tick], tick // TILE, UNREACHABLE
        for other in tiles.kinds[tiles.first[block] : tiles.first[block + (kind == banned)]]:
            cost = beside(labels, tick - ticks[other], other, counts[other])
            cost += cost_at(costs, tick, other) - prices[other]
            if cost < least and other != banned:
                kind, least = other, cost
        position -= 1
        path[position], ends[position] = kind, tick
        tick, banned = tick - ticks[kind], kind if counts[kind] == 1 else _ANY
    return position


@lean_kernel
def _backwards(table: Table, tiles: Tiles, prices: Ints, labels: Ints) -> None:
    (costs, ticks, counts, horizon), (first, kinds) = table, tiles
    _offer(labels, horizon, _ANY, 0)
    for block in range(len(costs) - 1, -1, -1):
        long, at = _first_long(table, tiles, block), block * TILE
        for tick in range(at + TILE - 1, at - 1, -1):
            for kind in kinds[first[block] : long]:
                after = beside(labels, tick, kind, counts[kind]) + cost_at(costs, tick, kind)
                _offer(labels, tick - ticks[kind], kind, after - prices[kind])
        for kind in kinds[long : first[block + 1]]:
            ways = add(
                _all_beside(labels, at, kind, counts[kind]), _own(table, prices, block, kind)
            )
            start = at - ticks[kind]
            _write(labels, start, _offer_all(_read(labels, start), kind, ways))


@lean_kernel
def _prune(table: Table, tiles: Tiles, prices: Ints, before: Ints, after: Ints, limit: int) -> None:
    """Move the tiles that are kept to the front."""
    (_, ticks, counts, _), (first, kinds) = table, tiles
    kept = stop = 0
    for block in range(len(first) - 1):
        start, stop, at = stop, first[block + 1], block * TILE
        for tile in range(start, stop):
            kind = kinds[kept] = kinds[tile]
            ways = _all_beside(before, at - ticks[kind], kind, counts[kind])
            ways = add(ways, _all_beside(after, at, kind, counts[kind]))
            kept += any_less(add(ways, _own(table, prices, block, kind)), repeat(limit))
        first[block + 1] = kept
