"""The first relaxation: any sequence that fills the time, if no job directly follows itself."""

import numpy as np

from duedate_worker.maths.arrays import Ints
from duedate_worker.search.compiler import kernel
from duedate_worker.search.exact.ends.lines import UNREACHABLE
from duedate_worker.search.exact.ends.table import Table
from duedate_worker.search.exact.relaxations.ascent import Relaxed

BEST, _SECOND, _BEST_KIND, _SECOND_KIND = range(4)
"""The columns of a label: the two cheapest ways to a tick that end in different kinds."""


class Walks:
    def __init__(self, table: Table) -> None:
        self._table = table
        self.labels = np.empty((len(table.costs), 4), dtype=np.int64)
        self._path, self._ends = np.empty((2, len(table.costs)), dtype=np.int64)

    def relax(self, prices: Ints) -> Relaxed:
        """Find the cheapest walk, and leave in `labels` the cheapest way to each tick."""
        _label(self._table, prices, self.labels)
        start = _trace(self._table, self.labels, self._path, self._ends)
        bound = int(self.labels[-1, BEST]) + int(prices @ self._table.counts)
        return Relaxed(bound, prices, self._path[start:].copy(), self._ends[start:].copy())

    def remainders(self, prices: Ints) -> Ints:
        """Label each tick with the cheapest way from it to the end."""
        labels = np.empty_like(self.labels)
        _label_backwards(self._table, prices, labels)
        return labels


@kernel
def beside(labels: Ints, tick: int, kind: int, count: int) -> int:
    """The cheapest way at `tick` that a job of this kind may adjoin."""
    repeats = labels[tick, _BEST_KIND] == kind and count == 1
    return int(labels[tick, _SECOND if repeats else BEST])


@kernel
def _label(table: Table, prices: Ints, labels: Ints) -> None:
    costs, ticks, counts = table
    _write(labels, 0, 0, 0, -1, -1)
    fitting = 0
    for tick in range(1, len(costs)):
        while fitting < len(ticks) and ticks[fitting] <= tick:
            fitting += 1
        best = second = UNREACHABLE
        best_kind = second_kind = -1
        for kind in range(fitting):
            # Unsigned indices spare the search's hottest loop a test for negative ones.
            start, own = np.uint64(tick - ticks[kind]), costs[np.uint64(tick), kind] - prices[kind]
            cost = labels[start, BEST] + own
            if cost >= second:
                continue
            if labels[start, _BEST_KIND] == kind and counts[kind] == 1:
                cost = labels[start, _SECOND] + own
            if cost < best:
                best, second, best_kind, second_kind = cost, best, kind, best_kind
            elif cost < second:
                second, second_kind = cost, kind
        _write(labels, tick, best, second, best_kind, second_kind)


@kernel
def _label_backwards(table: Table, prices: Ints, labels: Ints) -> None:
    costs, ticks, counts = table
    _write(labels, len(costs) - 1, 0, 0, -1, -1)
    for tick in range(len(costs) - 2, -1, -1):
        best = second = UNREACHABLE
        best_kind = -1
        for kind in range(len(prices)):
            end = tick + ticks[kind]
            if end >= len(costs):
                break
            cost = beside(labels, end, kind, counts[kind]) + costs[end, kind] - prices[kind]
            if cost < best:
                best, second, best_kind = cost, best, kind
            elif cost < second:
                second = cost
        _write(labels, tick, best, second, best_kind, -1)


@kernel
def _write(labels: Ints, tick: int, best: int, second: int, kind: int, second_kind: int) -> None:
    labels[tick, BEST], labels[tick, _SECOND] = best, second
    labels[tick, _BEST_KIND], labels[tick, _SECOND_KIND] = kind, second_kind


@kernel
def _trace(table: Table, labels: Ints, path: Ints, ends: Ints) -> int:
    """Write the cheapest walk at the end of `path`, and return where it starts."""
    tick, position, kind = len(labels) - 1, len(path), labels[-1, _BEST_KIND]
    while kind >= 0:
        position -= 1
        path[position], ends[position] = kind, tick
        tick -= table.ticks[kind]
        repeats = labels[tick, _BEST_KIND] == kind and table.counts[kind] == 1
        kind = labels[tick, _SECOND_KIND if repeats else _BEST_KIND]
    return position
