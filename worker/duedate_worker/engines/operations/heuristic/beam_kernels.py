"""The kernels of the beam search, and the arrays that they take.

They have a file of their own so that their cache does not depend on the exact search for shops.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from duedate_worker.arrays import Floats, Ints
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

_Costs: TypeAlias = NDArray[np.int32]

STOP, WAIT = -1, -2
"""What a pseudo-schedule may do in place of starting a job."""


class Tables(NamedTuple):
    """By tick and then by job."""

    starting: _Costs
    """Its reduced cost if it is the next on a machine that is free then."""
    waiting: _Costs
    """The least of that from then on."""
    ends: _Costs


class Beam(NamedTuple):
    """Partial plans with equally many jobs, the most promising first."""

    clocks: Ints
    """When each machine is free, the soonest first."""
    left: _Costs
    """For each job, −1 if it is still to be placed and else 0."""
    costs: Ints
    keys: Ints
    """A hash of the clocks and the jobs that are left."""


@lean_kernel
def gains_after(
    costs: Floats, lengths: Ints, releases: Ints, prices: Floats, after: Floats, choices: Ints
) -> None:
    """For each tick, find the cheapest pseudo-schedule from then on, and how it begins."""
    for tick in range(len(costs) - 1, -1, -1):
        least, choice = 0.0, STOP
        for job in range(len(lengths)):
            cost = costs[tick, job] - prices[job] + after[np.uint64(tick + lengths[job])]
            if cost < least and releases[job] <= tick:
                least, choice = cost, job
        if after[tick + 1] < least:
            least, choice = after[tick + 1], WAIT
        after[tick], choices[tick] = least, choice


@lean_kernel
def gains_before(
    costs: Floats, lengths: Ints, releases: Ints, prices: Floats, before: Floats
) -> None:
    """For each tick, find the cost of the cheapest pseudo-schedule that has ended by then."""
    for tick in range(len(before) - 1):
        for job in range(len(lengths) if tick < len(costs) else 0):
            end, cost = tick + lengths[job], before[tick] + costs[tick, job] - prices[job]
            if cost < before[end] and releases[job] <= tick:
                before[end] = cost
        if before[tick] < before[tick + 1]:
            before[tick + 1] = before[tick]


@lean_kernel
def list_choices(tables: Tables, beam: Beam, first: int, stop: int, limit: int, found: Ints) -> int:
    """List each choice whose outlook is within the limit, as one number that sorts by it.

    The outlook is the reduced cost so far, and the least that the jobs which are left will add.
    """
    plans, jobs = beam.left.shape
    count = 0
    for plan in range(first, stop):
        now, then, left = beam.clocks[plan, 0], beam.clocks[plan, 1], beam.left[plan]
        least = _sum_of(tables.waiting[now], left)
        for job in range(jobs):
            cost = beam.costs[plan] + tables.starting[now, job]
            if left[job] and cost + least - tables.waiting[now, job] <= limit:
                waiting = tables.waiting[min(tables.ends[now, job], then)]
                outlook = cost + _sum_of(waiting, left) - waiting[job]
                if outlook <= limit:
                    found[count] = (outlook * plans + plan) * jobs + job
                    count += 1
    return count


@inner_kernel
def _sum_of(costs: _Costs, left: _Costs) -> int:
    total = np.int32(0)
    for job in range(len(costs)):
        total = np.int32(total + (costs[job] & left[job]))
    return int(total)
