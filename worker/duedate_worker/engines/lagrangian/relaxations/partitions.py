"""Bounds an interval of k for a few jobs with idle time, without a grid.

The cost of one machine's sequence, at its best start times, is convex in k. So its tangent at the
interval's midpoint is a linear minorant. At each endpoint, the best sequence for every set of jobs
is found by enumeration, and then the best partition of the jobs among the machines.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.subproblems.shop_grid import ShopTimes
from duedate_worker.engines.sequencing.orders import as_order
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays, sequence_cost
from duedate_worker.kernels.compiler import kernel

_ROUNDING = 2.0**-46


class _BestSequences(NamedTuple):
    """One machine's best sequence, by endpoint and then by set of jobs."""

    costs: Floats
    sequences: Ints
    """Each is packed as job numbers plus one, in four bits each, with the last job lowest."""


def bound_by_partitions(
    times: ShopTimes, lo: float, hi: float, limit: float, check: Callable[[], None]
) -> tuple[float, list[Ints]]:
    """Return a lower bound of at most `limit`, and the orders below it at either endpoint."""
    problem, arrays = times.problem, ShopArrays.of(times.problem)
    count, bests = len(problem), []
    for machine in times.representatives.tolist():
        best = _BestSequences(
            np.full((2, 1 << count), np.inf), np.zeros((2, 1 << count), dtype=np.int64)
        )
        best.costs[:, 0] = 0.0
        for first in range(count):
            check()
            _try_sequences(arrays, machine, first, (lo, hi, limit), best)
        bests.append(best)
    bound, orders = limit, []
    for side, k in enumerate((lo, hi)):
        costs = np.array([bests[group].costs[side] for group in times.groups])
        sets = np.empty(len(costs), dtype=np.int64)
        if (
            cost := _best_partition(costs, sets) + problem.objective.slope * k * (1 - _ROUNDING)
        ) < limit:
            sequences: list[list[int]] = [[] for _ in problem.shop.names]
            for machine, group, members in zip(times.machines, times.groups, sets, strict=True):
                digits = f"{bests[group].sequences[side, members]:x}".lstrip("0")
                sequences[machine] = [int(digit, 16) - 1 for digit in digits]
            bound = min(bound, cost)
            orders.append(as_order(problem, sequences))
    return bound, orders


@kernel
def _try_sequences(
    arrays: ShopArrays,
    machine: int,
    first: int,
    span: tuple[float, float, float],
    best: _BestSequences,
) -> None:
    """Try each sequence that begins with `first`, depth first.

    One that reaches the limit is not extended, since more jobs never make it cheaper.
    """
    (lo, hi, limit), count = span, len(arrays.families)
    sequence, heap = np.empty(count + 1, dtype=np.int64), np.empty((count + 1, 3))
    sequence[0], depth, members, code, middle = first, 0, 0, 0, lo + (hi - lo) / 2
    while depth > 0 or sequence[0] == first:
        job = sequence[depth]
        if job == count:
            depth -= 1
            members, code = members ^ 1 << sequence[depth], code >> 4
        elif not members >> job & 1 and arrays.durations[machine, job] < np.inf:
            cost, slope = sequence_cost(arrays, machine, sequence[: depth + 1], middle, heap)
            cost -= _ROUNDING * (cost + abs(slope) * (hi - lo))
            ends = cost + slope * (lo - middle), cost + slope * (hi - middle)
            if min(ends[0] + arrays.slope * lo, ends[1] + arrays.slope * hi) < limit:
                members, code, depth = members | 1 << job, code << 4 | job + 1, depth + 1
                for side in range(2):
                    if ends[side] < best.costs[side, members]:
                        best.costs[side, members], best.sequences[side, members] = ends[side], code
                sequence[depth] = -1
        sequence[depth] += 1


@kernel
def _best_partition(costs: Floats, sets: Ints) -> float:
    """Write the set of jobs that each machine gets in the cheapest partition; return its cost."""
    machines, size = costs.shape
    totals, choices = np.full((machines + 1, size), np.inf), np.zeros((machines, size), np.int64)
    totals[0, 0] = 0.0
    for machine in range(machines):
        for dealt in range(size):
            totals[machine + 1, dealt], own = totals[machine, dealt], dealt
            while own:
                total = totals[machine, dealt ^ own] + costs[machine, own]
                if total < totals[machine + 1, dealt]:
                    totals[machine + 1, dealt], choices[machine, dealt] = total, own
                own = own - 1 & dealt
    left = size - 1
    for machine in range(machines - 1, -1, -1):
        sets[machine] = choices[machine, left]
        left ^= sets[machine]
    return float(totals[-1, -1])
