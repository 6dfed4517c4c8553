"""The first relaxation for a shop: the cheapest pseudo-schedule of each group of machines.

Unlike that of a single machine, it may wait, pays for set-ups, and may stop at any tick.
"""

from typing import Any, NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.relaxations.bundle import RelaxedSolution
from duedate_worker.engines.lagrangian.relaxations.graph import Indices
from duedate_worker.engines.lagrangian.subproblems.minorants import UNREACHABLE
from duedate_worker.engines.lagrangian.subproblems.table import ShopCostTable
from duedate_worker.kernels.compiler import inner_kernel, kernel

BEST, _SECOND, _BEST_TYPE = range(3)
"""The columns of a label: the two cheapest ways on that begin with different types."""
_STOP, _ANY = -1, -2
_BLOCKS = 256
"""The grid is cut into this many parts, to find where every job costs more than its price."""

_Label = tuple[int, int, int]


class EligibleTypes(NamedTuple):
    """The types that one group of machines may run, family by family."""

    types: Indices
    first: Indices
    """Those of family f are from first[f] up to first[f + 1]."""
    lengths: Ints
    """By type."""
    free_from: int
    tick_step: int

    @classmethod
    def of(cls, table: ShopCostTable, group: int) -> "EligibleTypes":
        shop = table.shop
        types = np.flatnonzero(shop.lengths[group])
        types = types[np.argsort(shop.families[types], kind="stable")]
        first = np.searchsorted(shop.families[types], np.arange(len(shop.setups) + 1))
        indices = types.astype(np.uint32), first.astype(np.uint32)
        return cls(*indices, shop.lengths[group], int(shop.free_from[group]), shop.tick_step(group))


class ShopPseudoSchedules:
    """The relaxation for one table of costs, with its buffers. `relax` solves it at some prices.

    A *label* is the cost of the cheapest path onwards from a tick and a family.
    """

    def __init__(self, table: ShopCostTable) -> None:
        self.table, shop, ticks = table, table.shop, len(table.costs)
        self._eligible = [EligibleTypes.of(table, group) for group in range(len(shop.free_from))]
        self._ready = np.empty((ticks + 1, len(shop.setups), 3), dtype=np.int64)
        self._labels = np.empty_like(self._ready[1:])
        self._steps = np.empty((2, ticks), dtype=np.int64)
        self._block = ticks // _BLOCKS + 1
        starts = range(0, ticks, self._block)
        self._least_costs = np.array(
            [table.costs[at : at + self._block].min(axis=0) for at in starts]
        )

    def relax(self, prices: Ints) -> RelaxedSolution:
        """Find each group's cheapest path, which every machine of the group then takes."""
        table, shop = self.table, self.table.shop
        costs, paths = [], []
        for eligible, family in zip(self._eligible, shop.first_families.tolist(), strict=True):
            # No path gains by going on past the last tick at which some job is worth its price.
            is_worth_it = (self._least_costs < prices) @ (eligible.lengths > 0)
            blocks = int(np.flatnonzero(is_worth_it).max(initial=0)) + 1
            labels = self._labels[: max(blocks * self._block, eligible.free_from + 1)]
            _label(table, eligible, prices, labels, self._ready)
            costs.append(int(labels[eligible.free_from, family, BEST]))
            count = _trace(table, eligible, prices, labels, family, self._steps)
            paths.append(self._steps[:, :count].copy())
        groups = shop.groups.tolist()
        path = np.concatenate([paths[group][0] for group in groups])
        ends = [paths[group][1] + position * table.stride for position, group in enumerate(groups)]
        bound = sum(costs[group] for group in groups) + int(prices @ table.counts)
        return RelaxedSolution(bound, prices, path, np.concatenate(ends))

    def costs_to_go(self, prices: Ints) -> Ints:
        """Label each group, tick and last family with the cheapest way on."""
        labels = np.empty((len(self._eligible), *self._labels.shape), dtype=np.int64)
        for eligible, own in zip(self._eligible, labels, strict=True):
            _label(self.table, eligible, prices, own, self._ready)
        return labels


@kernel
def _label(
    table: ShopCostTable, eligible: EligibleTypes, prices: Ints, labels: Ints, ready: Ints
) -> None:
    """Label each tick and family with its two cheapest ways on, going back in time.

    `ready` has the labels of a machine that has just been set up for each family, and its last row
    the ways that begin with a wait. These are the hottest loops, so they have unsigned indices,
    which need no test for negative ones, and no branch that is hard to predict.
    """
    (costs, counts, shop), (types, first, lengths, free_from, tick_step) = table, eligible
    releases, setups, last = shop.releases, shop.setups, len(labels) - 1
    families, waiting = np.uint64(len(setups)), np.uint64(len(ready) - 1)
    for family in range(families):
        _write(ready, waiting, family, (UNREACHABLE, UNREACHABLE, _STOP))
    for tick in range(last - last % tick_step, free_from - 1, -tick_step):
        for family in range(families):
            way, waits = (UNREACHABLE, UNREACHABLE, _STOP), _read(ready, waiting, family)
            for index in range(first[family], first[family + np.uint64(1)]):
                job_type = types[index]
                end, release = tick + lengths[job_type], releases[job_type]
                if end <= last and tick >= release:
                    cost = after(labels, np.uint64(end), family, job_type, counts[job_type])
                    only = (
                        cost + costs[np.uint64(end), job_type] - prices[job_type],
                        UNREACHABLE,
                        int(job_type),
                    )
                    way = _merged(way, only)
                    if tick == release:
                        waits = _merged(waits, only)
            way = _merged_with_repeats(way, waits)
            _write(ready, np.uint64(tick), family, way)
            _write(ready, waiting, family, way if shop.idle else waits)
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
        labels[tick, family, _BEST_TYPE],
    )


@inner_kernel
def _write(labels: Ints, tick: Any, family: Any, label: _Label) -> None:
    for column in range(3):
        labels[tick, family, column] = label[column]


@inner_kernel
def _merged(one: _Label, other: _Label) -> _Label:
    """The best two ways of labels that begin with different types."""
    second = min(max(one[BEST], other[BEST]), min(one[_SECOND], other[_SECOND]))
    is_better = other[BEST] - one[BEST] >> 63
    job_type = one[_BEST_TYPE] ^ is_better & (one[_BEST_TYPE] ^ other[_BEST_TYPE])
    return min(one[BEST], other[BEST]), second, job_type


@inner_kernel
def _merged_with_repeats(one: _Label, other: _Label) -> _Label:
    """As `_merged`, for labels whose best ways may begin with the same type."""
    best, second, job_type = _merged(one, other)
    is_repeat = one[_BEST_TYPE] == other[_BEST_TYPE]
    return best, min(one[_SECOND], other[_SECOND]) if is_repeat else second, job_type


@inner_kernel
def after(labels: Ints, tick: Any, family: Any, job_type: Any, count: int) -> int:
    """The cheapest way on, once a job of this type has ended at `tick`."""
    repeats = (labels[tick, family, _BEST_TYPE] == job_type) & (count == 1)
    return int(labels[tick, family, np.uint64(repeats)])


@kernel
def _trace(
    table: ShopCostTable,
    eligible: EligibleTypes,
    prices: Ints,
    labels: Ints,
    family: int,
    steps: Ints,
) -> int:
    """Write the types and the ends of the cheapest path into `steps`, and return its length."""
    (costs, counts, shop), (types, _, lengths, tick, _) = table, eligible
    count, barred, wait, left = 0, _ANY, 0, labels[tick, family, BEST]
    while left < 0 and wait < len(labels):
        for job_type in types:
            own = shop.families[job_type]
            end = (
                max(tick + shop.setups[family, own], shop.releases[job_type])
                + lengths[job_type]
                + wait
            )
            if job_type == barred or end >= len(labels):
                continue
            rest = after(labels, end, own, job_type, counts[job_type])
            if rest + costs[end, job_type] - prices[job_type] == left:
                steps[0, count], steps[1, count], count = job_type, end, count + 1
                tick, family, left, wait = end, own, rest, -1
                barred = int(job_type) if counts[job_type] == 1 else _ANY
                break
        wait += 1
    return count
