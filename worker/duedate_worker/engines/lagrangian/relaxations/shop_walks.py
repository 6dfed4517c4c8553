"""Walks in a shop: one for each group of machines, which may wait, set up, and stop at any tick."""

from typing import Any, NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.ends.lines import UNREACHABLE
from duedate_worker.engines.lagrangian.ends.table import ShopTable
from duedate_worker.engines.lagrangian.relaxations.ascent import Relaxed
from duedate_worker.engines.lagrangian.relaxations.graph import Indices
from duedate_worker.kernels.compiler import inner_kernel, kernel

BEST, _SECOND, _BEST_KIND = range(3)
"""The columns of a label: the two cheapest ways on that begin with different kinds."""
_STOP, _ANY = -1, -2
_BLOCKS = 256

_Label = tuple[int, int, int]


class Roster(NamedTuple):
    """The kinds that one group of machines may run, family by family."""

    kinds: Indices
    first: Indices
    """Those of family f are from first[f] up to first[f + 1]."""
    lengths: Ints
    """By kind."""
    opens: int
    pace: int

    @classmethod
    def of(cls, table: ShopTable, group: int) -> "Roster":
        layout = table.layout
        kinds = np.flatnonzero(layout.lengths[group])
        kinds = kinds[np.argsort(layout.families[kinds], kind="stable")]
        first = np.searchsorted(layout.families[kinds], np.arange(len(layout.setups) + 1))
        indices = kinds.astype(np.uint32), first.astype(np.uint32)
        return cls(*indices, layout.lengths[group], int(layout.opens[group]), layout.pace(group))


class ShopWalks:
    def __init__(self, table: ShopTable) -> None:
        self.table, layout, ticks = table, table.layout, len(table.costs)
        self._rosters = [Roster.of(table, group) for group in range(len(layout.opens))]
        self._ready = np.empty((ticks + 1, len(layout.setups), 3), dtype=np.int64)
        self._labels = np.empty_like(self._ready[1:])
        self._steps = np.empty((2, ticks), dtype=np.int64)
        self._block = ticks // _BLOCKS + 1
        starts = range(0, ticks, self._block)
        self._floors = np.array([table.costs[at : at + self._block].min(axis=0) for at in starts])

    def relax(self, prices: Ints) -> Relaxed:
        """Every machine of a group takes the group's cheapest walk."""
        table, layout = self.table, self.table.layout
        costs, walks = [], []
        for roster, family in zip(self._rosters, layout.firsts.tolist(), strict=True):
            # No walk gains by going on past the last tick at which some job is worth its price.
            is_worth_it = (self._floors < prices) @ (roster.lengths > 0)
            blocks = int(np.flatnonzero(is_worth_it).max(initial=0)) + 1
            labels = self._labels[: max(blocks * self._block, roster.opens + 1)]
            _label(table, roster, prices, labels, self._ready)
            costs.append(int(labels[roster.opens, family, BEST]))
            count = _trace(table, roster, prices, labels, family, self._steps)
            walks.append(self._steps[:, :count].copy())
        groups = layout.groups.tolist()
        path = np.concatenate([walks[group][0] for group in groups])
        ends = [walks[group][1] + place * table.stride for place, group in enumerate(groups)]
        bound = sum(costs[group] for group in groups) + int(prices @ table.counts)
        return Relaxed(bound, prices, path, np.concatenate(ends))

    def remainders(self, prices: Ints) -> Ints:
        """Label each group, tick and last family with the cheapest way on."""
        labels = np.empty((len(self._rosters), *self._labels.shape), dtype=np.int64)
        for roster, own in zip(self._rosters, labels, strict=True):
            _label(self.table, roster, prices, own, self._ready)
        return labels


@kernel
def _label(table: ShopTable, roster: Roster, prices: Ints, labels: Ints, ready: Ints) -> None:
    """Go back in time. `ready` labels a machine that has just been set up for each family.

    Its last row has the ways that begin with a wait. These are the hottest loops, so they have
    unsigned indices, which need no test for negative ones, and no branch that is hard to predict.
    """
    (costs, counts, layout), (kinds, first, lengths, opens, pace) = table, roster
    releases, setups, last = layout.releases, layout.setups, len(labels) - 1
    families, waiting = np.uint64(len(setups)), np.uint64(len(ready) - 1)
    for family in range(families):
        _write(ready, waiting, family, (UNREACHABLE, UNREACHABLE, _STOP))
    for tick in range(last - last % pace, opens - 1, -pace):
        for family in range(families):
            way, waits = (UNREACHABLE, UNREACHABLE, _STOP), _read(ready, waiting, family)
            for index in range(first[family], first[family + np.uint64(1)]):
                kind = kinds[index]
                end, release = tick + lengths[kind], releases[kind]
                if end <= last and tick >= release:
                    cost = after(labels, np.uint64(end), family, kind, counts[kind])
                    only = (
                        cost + costs[np.uint64(end), kind] - prices[kind],
                        UNREACHABLE,
                        int(kind),
                    )
                    way = _merged(way, only)
                    if tick == release:
                        waits = _merged(waits, only)
            way = _merged_with_repeats(way, waits)
            _write(ready, np.uint64(tick), family, way)
            _write(ready, waiting, family, way if layout.idle else waits)
        for family in range(families):
            way = (0, 0, _STOP)
            for other in range(families):
                start = tick + setups[family, other]
                if start <= last:
                    way = _merged(way, _read(ready, np.uint64(start), other))
            _write(labels, np.uint64(tick), family, way)


@inner_kernel
def _read(labels: Ints, tick: Any, family: Any) -> _Label:
    return (
        labels[tick, family, BEST],
        labels[tick, family, _SECOND],
        labels[tick, family, _BEST_KIND],
    )


@inner_kernel
def _write(labels: Ints, tick: Any, family: Any, label: _Label) -> None:
    for column in range(3):
        labels[tick, family, column] = label[column]


@inner_kernel
def _merged(one: _Label, other: _Label) -> _Label:
    """The best two ways of labels that begin with different kinds."""
    second = min(max(one[BEST], other[BEST]), min(one[_SECOND], other[_SECOND]))
    is_better = other[BEST] - one[BEST] >> 63
    kind = one[_BEST_KIND] ^ is_better & (one[_BEST_KIND] ^ other[_BEST_KIND])
    return min(one[BEST], other[BEST]), second, kind


@inner_kernel
def _merged_with_repeats(one: _Label, other: _Label) -> _Label:
    best, second, kind = _merged(one, other)
    is_repeat = one[_BEST_KIND] == other[_BEST_KIND]
    return best, min(one[_SECOND], other[_SECOND]) if is_repeat else second, kind


@inner_kernel
def after(labels: Ints, tick: Any, family: Any, kind: Any, count: int) -> int:
    """The cheapest way on, once a job of this kind has ended at `tick`."""
    repeats = (labels[tick, family, _BEST_KIND] == kind) & (count == 1)
    return int(labels[tick, family, np.uint64(repeats)])


@kernel
def _trace(
    table: ShopTable, roster: Roster, prices: Ints, labels: Ints, family: int, steps: Ints
) -> int:
    """Write the kinds and the ends of the cheapest walk, and return its length."""
    (costs, counts, layout), (kinds, _, lengths, tick, _) = table, roster
    count, barred, wait, left = 0, _ANY, 0, labels[tick, family, BEST]
    while left < 0 and wait < len(labels):
        for kind in kinds:
            own = layout.families[kind]
            end = (
                max(tick + layout.setups[family, own], layout.releases[kind]) + lengths[kind] + wait
            )
            if kind == barred or end >= len(labels):
                continue
            rest = after(labels, end, own, kind, counts[kind])
            if rest + costs[end, kind] - prices[kind] == left:
                steps[0, count], steps[1, count], count = kind, end, count + 1
                tick, family, left, wait = end, own, rest, -1
                barred = int(kind) if counts[kind] == 1 else _ANY
                break
        wait += 1
    return count
