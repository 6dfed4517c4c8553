"""A shop in the form that kernels take, and the cost of one machine's jobs at a given k."""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.kernels.compiler import kernel
from duedate_worker.model.problem import Problem

_POINT, _RATE, _WEIGHT = range(3)
"""The columns of a heap."""


class ShopArrays(NamedTuple):
    durations: Floats
    """By machine, then by job; infinite where the job may not run."""
    free_from: Floats
    first_families: Ints
    setups: Floats
    families: Ints
    releases: Floats
    bases: Floats
    powers: Floats
    early: Floats
    late: Floats
    slope: float
    least_k: float
    most_k: float
    idle: bool

    @classmethod
    def of(cls, problem: Problem) -> Self:
        shop = problem.shop
        durations = np.where(
            shop.eligible.T, problem.processing_times / shop.speeds[:, None], np.inf
        )
        arrays = (
            *(durations, shop.free_from, shop.first_families, shop.setups, shop.families),
            *(problem.releases, problem.objective.bases, problem.objective.powers),
            *(problem.objective.early_weights, problem.objective.late_weights),
        )
        # Fresh copies are contiguous and writable, so each kernel is compiled for one type only.
        copies = (np.array(array, order="C") for array in arrays)
        return cls._make(
            (*copies, problem.objective.slope, *problem.objective.k_range, problem.idle)
        )

    def heap(self) -> Floats:
        """The room that `lane_cost` works in."""
        return np.empty((len(self.families) + 1, 3))


@kernel
def lane_cost(
    floor: ShopArrays, machine: int, lane: Ints, k: float, heap: Floats
) -> tuple[float, float]:
    """Return the least penalty of these jobs at k, and a slope in k that never leads above it.

    With idle time this is the pooling of `maths/timing.py`, on a sorted list for a heap.
    """
    packed, family = floor.free_from[machine], floor.first_families[machine]
    cost = slope = least = 0.0
    size = 0
    for job in lane:
        packed += floor.setups[family, floor.families[job]]
        least, family = max(least, floor.releases[job] - packed), floor.families[job]
        packed += floor.durations[machine, job]
        power, late, weight = floor.powers[job], floor.late[job], floor.early[job]
        due = floor.bases[job] + k * power - packed
        while late > 0 and size > 0 and heap[size - 1, _POINT] > max(due, least):
            used = min(late, heap[size - 1, _WEIGHT])
            cost += used * (heap[size - 1, _POINT] - due)
            slope += used * (heap[size - 1, _RATE] - power)
            late, weight = late - used, weight + used
            heap[size - 1, _WEIGHT] -= used
            size -= heap[size - 1, _WEIGHT] == 0
        if due < least:
            cost, slope = cost + late * (least - due), slope - late * power
        elif not floor.idle:
            cost, slope = cost + weight * (due - least), slope + weight * power
        elif weight > 0:
            _insert(heap, size, due, power, weight)
            size += 1
    return cost, slope


@kernel
def _insert(heap: Floats, size: int, point: float, rate: float, weight: float) -> None:
    while size > 0 and heap[size - 1, _POINT] > point:
        for column in range(3):
            heap[size, column] = heap[size - 1, column]
        size -= 1
    heap[size, _POINT], heap[size, _RATE], heap[size, _WEIGHT] = point, rate, weight


@kernel
def order_cost(floor: ShopArrays, order: Ints, k: float, heap: Floats) -> tuple[float, float]:
    """Return the cost of a whole order at k, and its slope."""
    cost, slope, machine, first = floor.slope * k, floor.slope, 0, 0
    for position in range(len(order) + 1):
        if position == len(order) or order[position] == len(floor.families):
            more, steeper = lane_cost(floor, machine, order[first:position], k, heap)
            cost, slope, machine, first = cost + more, slope + steeper, machine + 1, position + 1
    return cost, slope


@kernel
def best_k(floor: ShopArrays, order: Ints, guess: float, heap: Floats) -> tuple[float, float]:
    """Return the best k for an order, and its cost: bracket k from `guess`, then cut."""
    k = min(max(guess, floor.least_k), floor.most_k)
    lo = hi = lo_cost = hi_cost = lo_slope = hi_slope = np.nan
    best, least, stride = k, np.inf, 0.05
    for _ in range(2000):
        cost, slope = order_cost(floor, order, k, heap)
        if cost < least:
            best, least = k, cost
        if slope < 0:
            lo, lo_cost, lo_slope = k, cost, slope
        else:
            hi, hi_cost, hi_slope = k, cost, slope
        if lo == floor.most_k or hi == floor.least_k:
            break
        if np.isnan(hi):
            k = min(k * (1 + stride) if k > 0 else cost / -slope, floor.most_k)
        elif np.isnan(lo):
            k = max(k * (1 - stride), floor.least_k)
        else:
            k = lo + (lo_cost - hi_cost + hi_slope * (hi - lo)) / (hi_slope - lo_slope)
            if not lo < k < hi or hi_cost - hi_slope * (hi - k) >= least * (1 - 1e-14):
                break
        stride = min(4 * stride, 1e3)
    return best, least
