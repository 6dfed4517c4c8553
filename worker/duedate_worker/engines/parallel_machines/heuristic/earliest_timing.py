"""Times and prices where every job starts as soon as it can."""

from typing import TypeAlias

import numpy as np

from duedate_worker.engines.parallel_machines.heuristic.working_solution import (
    Segment,
    Splice,
    WorkingSolution,
)
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel

_Clock: TypeAlias = tuple[float, int, float]
"""The end of the last job, its family, and the cost so far."""

_ROUNDING = 1e-13


@inner_kernel
def retime(shop: ShopArrays, solution: WorkingSolution, machine: int, first: int) -> None:
    """Time a lane whose jobs have changed from position `first` on."""
    slots, stop = solution.slots[machine], solution.stops[machine]
    before = slots[first - 1]
    end, cost, slope, waited = before.end, before.cost, before.slope, before.waited
    for slot in slots[first:stop]:
        ready = end + shop.setups[before.family, slot.family]
        start = max(ready, shop.releases[slot.job])
        end, before = start + shop.durations[machine, slot.job], slot
        early, late = shop.early[slot.job], shop.late[slot.job]
        rate = late if end > slot.due else -early
        cost, slope, waited = cost + rate * (end - slot.due), slope + rate, waited + (start - ready)
        slot.end, slot.cost, slot.slope, slot.waited = end, cost, slope, waited
    solution.work[0] += stop - first // 2
    slack = np.inf
    for position in range(stop - 1, 0, -1):
        slot = slots[position]
        slot.slack = slack
        slack = min(slack, slot.end - shop.durations[machine, slot.job] - shop.releases[slot.job])


@inner_kernel
def price(shop: ShopArrays, solution: WorkingSolution, splice: Splice, exact: bool) -> float:
    """Return what a splice adds to the cost or, unless `exact`, a lower bound on that."""
    machine, stop = splice.gap.machine, solution.stops[splice.gap.machine]
    before = solution.slots[machine, splice.gap.first - 1]
    clock = before.end, before.family, before.cost
    for segment in splice.segments:
        clock = _run(shop, solution, machine, segment, clock, exact)
    clock = _run(shop, solution, machine, Segment(machine, splice.gap.stop, stop), clock, exact)
    return float(clock[2] - solution.slots[machine, stop - 1].cost)


@inner_kernel
def _run(
    shop: ShopArrays,
    solution: WorkingSolution,
    machine: int,
    segment: Segment,
    clock: _Clock,
    exact: bool,
) -> _Clock:
    """Run a block next, job by job until the rest of it only shifts as one.

    Penalties are convex, so the tangent at the present times bounds the cost of that rest.
    """
    end, family, cost = clock
    for position in range(segment.first, segment.stop):
        slot = solution.slots[segment.machine, np.uint64(position)]
        job = slot.job
        solution.work[0] += 1
        end = max(end + shop.setups[family, slot.family], shop.releases[job])
        end, family = end + shop.durations[machine, job], slot.family
        cost += max(shop.late[job] * (end - slot.due), shop.early[job] * (slot.due - end))
        if solution.machine_types[segment.machine] == solution.machine_types[machine]:
            shift, last = end - slot.end, solution.slots[segment.machine, segment.stop - 1]
            is_rigid = last.waited == slot.waited and -shift <= slot.slack
            if (is_rigid and not exact) or abs(shift) <= _ROUNDING * end:
                cost += last.cost - slot.cost + shift * (last.slope - slot.slope)
                return last.end + shift, last.family, cost
    return end, family, cost
