"""A shop as plain arrays for kernels, and the cost of a sequence or a whole order in it."""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.kernels.compiler import kernel
from duedate_worker.model.problem import Problem

_POINT, _RATE, _WEIGHT = range(3)
"""The columns of a workspace: a breakpoint's delay, its change with k, and its weight."""


class ShopArrays(NamedTuple):
    durations: Floats
    """By machine, then by job; infinite where the job may not run."""
    free_from: Floats
    """When each machine can start."""
    first_families: Ints
    """The family that each machine is set up for at first."""
    setups: Floats
    """By the family before, then by the family after."""
    families: Ints
    """By job, as are the next five."""
    releases: Floats
    bases: Floats
    powers: Floats
    """A job is due at base + k·power."""
    early: Floats
    late: Floats
    slope: float
    """The cost of one unit of k."""
    least_k: float
    most_k: float
    idle: bool
    """May a machine wait by choice?"""
    busy_machines: int
    """The first so many may not: `running_work/reduction.py` gives each only a running job."""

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
        rule = problem.objective.slope, *problem.objective.k_range
        return cls._make((*copies, *rule, problem.idle, int(shop.running.sum())))

    def workspace(self) -> Floats:
        """Allocate the list of breakpoints that `sequence_cost` needs, for reuse between calls."""
        return np.empty((len(self.families) + 1, 3))


@kernel
def sequence_cost(
    shop: ShopArrays, machine: int, sequence: Ints, k: float, workspace: Floats
) -> tuple[float, float]:
    """Return the least penalty of one machine's sequence at k, and a subgradient of it in k.

    With idle time this is the algorithm of `model/timing.py`, with a sorted list for its heap.
    Times are held as delays: how much later a job ends than if the machine never stood idle.
    """
    gapless_end, family = shop.free_from[machine], shop.first_families[machine]
    cost = slope = least = 0.0
    size, may_wait = 0, shop.idle and machine >= shop.busy_machines
    for job in sequence:
        gapless_end += shop.setups[family, shop.families[job]]
        least, family = max(least, shop.releases[job] - gapless_end), shop.families[job]
        gapless_end += shop.durations[machine, job]
        power, late, weight = shop.powers[job], shop.late[job], shop.early[job]
        due = shop.bases[job] + k * power - gapless_end
        while late > 0 and size > 0 and workspace[size - 1, _POINT] > max(due, least):
            used = min(late, workspace[size - 1, _WEIGHT])
            cost += used * (workspace[size - 1, _POINT] - due)
            slope += used * (workspace[size - 1, _RATE] - power)
            late, weight = late - used, weight + used
            workspace[size - 1, _WEIGHT] -= used
            size -= workspace[size - 1, _WEIGHT] == 0
        if due < least:
            cost, slope = cost + late * (least - due), slope - late * power
        elif not may_wait:
            cost, slope = cost + weight * (due - least), slope + weight * power
        elif weight > 0:
            _insert(workspace, size, due, power, weight)
            size += 1
    return cost, slope


@kernel
def _insert(workspace: Floats, size: int, point: float, rate: float, weight: float) -> None:
    """Add a breakpoint to the `size` sorted ones."""
    while size > 0 and workspace[size - 1, _POINT] > point:
        for column in range(3):
            workspace[size, column] = workspace[size - 1, column]
        size -= 1
    workspace[size, _POINT], workspace[size, _RATE], workspace[size, _WEIGHT] = point, rate, weight


@kernel
def order_cost(shop: ShopArrays, order: Ints, k: float, workspace: Floats) -> tuple[float, float]:
    """Return the cost of a whole order at k, and a subgradient of it in k."""
    cost, slope, machine, first = shop.slope * k, shop.slope, 0, 0
    for position in range(len(order) + 1):
        if position == len(order) or order[position] == len(shop.families):
            penalty, subgradient = sequence_cost(shop, machine, order[first:position], k, workspace)
            cost, slope, machine, first = (
                cost + penalty,
                slope + subgradient,
                machine + 1,
                position + 1,
            )
    return cost, slope


@kernel
def best_k(shop: ShopArrays, order: Ints, guess: float, workspace: Floats) -> tuple[float, float]:
    """Return the best k for an order, and its cost.

    The cost is convex and piecewise linear in k. Growing steps from `guess` bracket the minimum,
    and then the tangents at the two ends are intersected until they meet on the function. Unlike
    the paper's sweep over breakpoints, this also works when start times depend on k.
    """
    k = min(max(guess, shop.least_k), shop.most_k)
    lo = hi = lo_cost = hi_cost = lo_slope = hi_slope = np.nan
    best, least, stride = k, np.inf, 0.05
    for _ in range(2000):
        cost, slope = order_cost(shop, order, k, workspace)
        if cost < least:
            best, least = k, cost
        if slope < 0:
            lo, lo_cost, lo_slope = k, cost, slope
        else:
            hi, hi_cost, hi_slope = k, cost, slope
        if lo == shop.most_k or hi == shop.least_k:
            break
        if np.isnan(hi):
            k = min(k * (1 + stride) if k > 0 else cost / -slope, shop.most_k)
        elif np.isnan(lo):
            k = max(k * (1 - stride), shop.least_k)
        else:
            k = lo + (lo_cost - hi_cost + hi_slope * (hi - lo)) / (hi_slope - lo_slope)
            if not lo < k < hi or hi_cost - hi_slope * (hi - k) >= least * (1 - 1e-14):
                break
        stride = min(4 * stride, 1e3)
    return best, least
