"""Many orders on one machine, each written as the tail in which it differs from the one before.

In lexicographic order a tail has e = 2.7 jobs on average, however many jobs there are.
"""

import math
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints, Wholes
from duedate_worker.batches.permutations import orders_from
from duedate_worker.errors import InputError

NO_ORDER = "every order must list each job once"

_PATTERN_JOBS = 8


class Tails(NamedTuple):
    lengths: Wholes
    """Of each order's tail. The first order is all tail."""
    jobs: Wholes
    """The tails, end to end."""

    @classmethod
    def of(cls, orders: Ints) -> Self:
        count, size = orders.shape
        jobs, kept = orders.astype(np.min_scalar_type(size)), np.zeros(count, dtype=np.int64)
        kept[1:] = (jobs[1:] != jobs[:-1]).argmax(axis=1)
        return cls((size - kept).astype(jobs.dtype), jobs[np.arange(size) >= kept[:, None]])

    @classmethod
    def from_rank(cls, size: int, first: int, count: int) -> Self:
        """The same orders as `orders_from`, many times sooner.

        Behind any head, the last few jobs go through the same pattern of tails.
        """
        moving, kind = min(size, _PATTERN_JOBS), np.min_scalar_type(size)
        pattern, ends = _pattern(moving)
        lengths, jobs, rank = [], [], first
        while rank < first + count:
            start = rank % len(ends)
            stop = min(len(ends), start + first + count - rank)
            order = orders_from(size, rank, 1)[0].astype(kind)
            places = pattern.jobs[ends[start] : ends[stop - 1]]
            lengths += [np.array([size], dtype=kind), pattern.lengths[start + 1 : stop]]
            jobs += [order, np.sort(order[-moving:]).take(places)]
            rank += stop - start
        return cls(np.concatenate(lengths), np.concatenate(jobs))

    def require_within(self, size: int) -> None:
        """Kernels index without checks, so no tail may reach outside an order or its jobs."""
        lengths, jobs = self
        is_whole = len(lengths) and lengths[0] == size and lengths.sum() == len(jobs)
        if not (is_whole and lengths.max() <= size and jobs.max() < size):
            raise InputError(NO_ORDER)

    def orders(self) -> Wholes:
        size = int(self.lengths[0])
        places = np.zeros((len(self.lengths), size), dtype=np.int32)
        places[np.arange(size, 0, -1) <= self.lengths[:, None]] = np.arange(len(self.jobs))
        return self.jobs[np.maximum.accumulate(places, out=places)]


def back_to_back(times: Floats, orders: Ints | Wholes) -> Floats:
    """The completion times of each row of `orders`, listed as the jobs are."""
    if orders.shape[1] != len(times) or orders.min() < 0 or orders.max() >= len(times):
        raise InputError(NO_ORDER)
    schedules = np.zeros(orders.shape)
    with np.errstate(over="ignore"):
        np.put_along_axis(schedules, orders, np.cumsum(times[orders], axis=1), axis=1)
    if not schedules.all():
        raise InputError(NO_ORDER)
    return schedules


@cache
def _pattern(size: int) -> tuple[Tails, Ints]:
    """All orders of `size` jobs, and where each one's tail ends."""
    tails = Tails.of(orders_from(size, 0, math.factorial(size)))
    return tails, np.cumsum(tails.lengths, dtype=np.int64)
