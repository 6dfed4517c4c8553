"""Walks in a shop: one for each group of machines, which may wait, set up, and stop at any tick."""

from typing import NamedTuple

import numpy as np

from duedate_worker.maths.arrays import Ints
from duedate_worker.search.compiler import kernel
from duedate_worker.search.exact.ends.lines import UNREACHABLE
from duedate_worker.search.exact.ends.table import ShopTable
from duedate_worker.search.exact.relaxations.ascent import Relaxed

BEST, _SECOND, _BEST_STEP, _SECOND_STEP = range(4)
"""The columns of a label: the two cheapest ways on that begin with different kinds."""
_KIND_BITS = 20
_KIND = (1 << _KIND_BITS) - 1
"""A step is the tick at which its job ends, and below that the job's kind."""
_STOP = -1
_BLOCKS = 256


class Roster(NamedTuple):
    """The kinds that one group of machines may run, family by family."""

    kinds: Ints
    first: Ints
    """Those of family f are from first[f] up to first[f + 1]."""
    lengths: Ints
    """By kind."""
    opens: int

    @classmethod
    def of(cls, table: ShopTable, group: int) -> "Roster":
        layout = table.layout
        kinds = np.flatnonzero(layout.lengths[group])
        kinds = kinds[np.argsort(layout.families[kinds], kind="stable")]
        first = np.searchsorted(layout.families[kinds], np.arange(len(layout.setups) + 1))
        return cls(kinds, first, layout.lengths[group], int(layout.opens[group]))


class ShopWalks:
    def __init__(self, table: ShopTable) -> None:
        self._table, layout, ticks = table, table.layout, len(table.costs)
        self._rosters = [Roster.of(table, group) for group in range(len(layout.opens))]
        self._labels, self._ready = np.empty((2, ticks, len(layout.setups), 4), dtype=np.int64)
        self._steps = np.empty(ticks, dtype=np.int64)
        self._block = ticks // _BLOCKS + 1
        starts = range(0, ticks, self._block)
        self._floors = np.array([table.costs[at : at + self._block].min(axis=0) for at in starts])

    def relax(self, prices: Ints) -> Relaxed:
        """Every machine of a group takes the group's cheapest walk."""
        table, layout, labels = self._table, self._table.layout, self._labels
        # No walk gains by going on past the last tick at which some job is worth its price.
        blocks = np.flatnonzero((self._floors < prices).any(axis=1)).max(initial=0) + 1
        last = min(max(int(blocks) * self._block, int(layout.opens.max())), len(labels) - 1)
        costs, walks = [], []
        for roster, family in zip(self._rosters, layout.firsts.tolist(), strict=True):
            _label(table, roster, prices, labels[: last + 1], self._ready)
            costs.append(int(labels[roster.opens, family, BEST]))
            count = _trace(table, labels, labels[roster.opens, family, _BEST_STEP], self._steps)
            walks.append(self._steps[:count].copy())
        groups = layout.groups.tolist()
        shift = table.stride << _KIND_BITS
        steps = np.concatenate([walks[group] + at * shift for at, group in enumerate(groups)])
        bound = sum(costs[group] for group in groups) + int(prices @ table.counts)
        return Relaxed(bound, prices, steps & _KIND, steps >> _KIND_BITS)

    def remainders(self, prices: Ints) -> Ints:
        """Label each group, tick and last family with the cheapest way on."""
        labels = np.empty((len(self._rosters), *self._labels.shape), dtype=np.int64)
        for roster, own in zip(self._rosters, labels, strict=True):
            _label(self._table, roster, prices, own, self._ready)
        return labels


@kernel
def _label(table: ShopTable, roster: Roster, prices: Ints, labels: Ints, ready: Ints) -> None:
    """Go back in time. `ready` labels a machine that has just been set up for each family."""
    (costs, counts, layout), (kinds, first, lengths, opens) = table, roster
    releases, setups, last = layout.releases, layout.setups, len(labels) - 1
    waiting = np.full((len(setups), 4), UNREACHABLE)
    for tick in range(last, opens - 1, -1):
        for family in range(len(setups)):
            way = waits = _read(waiting, family)
            for index in range(first[family], first[family + 1]):
                # Unsigned indices spare the hottest loop a test for negative ones.
                kind = np.uint64(kinds[np.uint64(index)])
                end, release = tick + lengths[kind], releases[kind]
                if end > last or tick < release:
                    continue
                at = np.uint64(end), np.uint64(family)
                own = costs[at[0], kind] - prices[kind]
                cost = own + labels[at[0], at[1], BEST]
                if cost >= way[_SECOND] and tick != release:
                    continue
                step = end << _KIND_BITS | np.int64(kind)
                if _is_same(labels[at[0], at[1], _BEST_STEP], step) and counts[kind] == 1:
                    cost = own + labels[at[0], at[1], _SECOND]
                way = _offered(way, cost, step)
                if tick == release:
                    waits = _offered(waits, cost, step)
            for column in range(4):
                ready[tick, family, column] = way[column]
                waiting[family, column] = way[column] if layout.idle else waits[column]
        for family in range(len(setups)):
            way = (0, 0, _STOP, _STOP)
            for after in range(len(setups)):
                start = tick + setups[family, after]
                if start <= last and ready[start, after, BEST] < way[_SECOND]:
                    way = _offered(way, ready[start, after, BEST], ready[start, after, _BEST_STEP])
                    way = _offered(
                        way, ready[start, after, _SECOND], ready[start, after, _SECOND_STEP]
                    )
            for column in range(4):
                labels[tick, family, column] = way[column]


_Label = tuple[int, int, int, int]


@kernel
def _read(labels: Ints, row: int) -> _Label:
    return labels[row, 0], labels[row, 1], labels[row, 2], labels[row, 3]


@kernel
def _is_same(step: int, other: int) -> bool:
    return (step ^ other) & _KIND == 0


@kernel
def _offered(label: _Label, cost: int, step: int) -> _Label:
    best, second, best_step, second_step = label
    if best < UNREACHABLE and _is_same(step, best_step):
        return (cost, second, step, second_step) if cost < best else label
    if cost < best:
        return cost, best, step, best_step
    return (best, cost, best_step, step) if cost < second else label


@kernel
def after(labels: Ints, group: int, tick: int, family: int, kind: int, count: int) -> int:
    """The cheapest way on, once a job of this kind has ended at `tick`."""
    repeats = _is_same(labels[group, tick, family, _BEST_STEP], kind) and count == 1
    return int(labels[group, tick, family, _SECOND if repeats else BEST])


@kernel
def _trace(table: ShopTable, labels: Ints, step: int, steps: Ints) -> int:
    """Write the walk that begins with `step`, and return its length."""
    count = 0
    while step != _STOP:
        steps[count], kind, tick = step, step & _KIND, step >> _KIND_BITS
        family = table.layout.families[kind]
        repeats = _is_same(labels[tick, family, _BEST_STEP], kind) and table.counts[kind] == 1
        step, count = labels[tick, family, _SECOND_STEP if repeats else _BEST_STEP], count + 1
    return count
