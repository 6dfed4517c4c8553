"""The best order at one end of an interval, by dynamic programming over all sets of jobs.

It needs no time grid, and its work doubles with each job.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.search.compiler import kernel
from duedate_worker.search.exact.lines import UNREACHABLE, End, Penalties, line_cost

_SLICE = 2**18


class _Sets(NamedTuple):
    """A set of jobs is a bit mask. Its duration is looked up in two halves."""

    low_times: Floats
    high_times: Floats
    low_bits: int


class Subsets:
    def __init__(self, times: Floats, penalties: Penalties) -> None:
        half = len(times) // 2
        self._sets = _Sets(_sums(times[:half]), _sums(times[half:]), half)
        self._penalties = penalties

    def completion_times(self, order: Ints) -> Floats:
        low_times, high_times, half = self._sets
        done = np.cumsum(1 << order)
        completion = np.empty(len(order))
        completion[order] = low_times[done % 2**half] + high_times[done >> half]
        return completion

    def solve(self, end: End, cancelled: Callable[[], bool]) -> tuple[int, Ints] | None:
        """Return the least sum of line costs and an order that has it; None if cancelled."""
        least = np.zeros(2 ** len(self._penalties.powers), dtype=np.int64)
        for start in range(1, len(least), _SLICE):
            if cancelled():
                return None
            _fill(self._sets, self._penalties, end, least, start)
        order = np.empty(len(self._penalties.powers), dtype=np.int64)
        _trace(self._sets, self._penalties, end, least, order)
        return int(least[-1]), order


def _sums(times: Floats) -> Floats:
    sums = np.zeros(1)
    for time in times:
        sums = np.concatenate((sums, sums + time))
    return sums


@kernel
def _best_last(
    sets: _Sets, penalties: Penalties, end: End, least: Ints, done: int
) -> tuple[int, int]:
    """The least cost of running the set `done` first, and the job that then ends it."""
    low = done & ((1 << sets.low_bits) - 1)
    completion = sets.low_times[low] + sets.high_times[done >> sets.low_bits]
    best, last = UNREACHABLE, 0
    for job in range(len(penalties.powers)):
        if done >> job & 1:
            cost = least[done ^ (1 << job)] + line_cost(penalties, end, job, completion)
            if cost < best:
                best, last = cost, job
    return best, last


@kernel
def _fill(sets: _Sets, penalties: Penalties, end: End, least: Ints, start: int) -> None:
    for done in range(start, min(start + _SLICE, len(least))):
        least[done] = _best_last(sets, penalties, end, least, done)[0]


@kernel
def _trace(sets: _Sets, penalties: Penalties, end: End, least: Ints, order: Ints) -> None:
    done = len(least) - 1
    for position in range(len(order) - 1, -1, -1):
        order[position] = _best_last(sets, penalties, end, least, done)[1]
        done ^= 1 << order[position]
