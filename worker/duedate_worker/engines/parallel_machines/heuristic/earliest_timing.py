"""Timing a sequence and costing a move when every job starts as early as it can."""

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
"""A shift below this share of the time counts as none."""


@inner_kernel
def retime(shop: ShopArrays, solution: WorkingSolution, machine: int, first: int) -> None:
    """Time a sequence whose jobs have changed from position `first` on."""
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
def splice_cost(shop: ShopArrays, solution: WorkingSolution, splice: Splice, exact: bool) -> float:
    """Return what a splice adds to the cost or, unless `exact`, a lower bound on that."""
    machine, stop = splice.gap.machine, solution.stops[splice.gap.machine]
    before = solution.slots[machine, splice.gap.first - 1]
    clock = before.end, before.family, before.cost
    for segment in splice.segments:
        clock = _append_segment(shop, solution, machine, segment, clock, exact)
    clock = _append_segment(
        shop, solution, machine, Segment(machine, splice.gap.stop, stop), clock, exact
    )
    return float(clock[2] - solution.slots[machine, stop - 1].cost)


@inner_kernel
def _append_segment(
    shop: ShopArrays,
    solution: WorkingSolution,
    machine: int,
    segment: Segment,
    clock: _Clock,
    exact: bool,
) -> _Clock:
    """Run `segment` next on `machine`, and return the clock after it.

    Jobs are timed one by one until the rest of the segment only shifts by a common amount, which
    needs equal speeds and no release in the way. Penalties are convex, so the tangent at the
    present times then bounds the cost of that rest in O(1). With no shift, the bound is exact.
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
            shifts_as_one = last.waited == slot.waited and -shift <= slot.slack
            if (shifts_as_one and not exact) or abs(shift) <= _ROUNDING * end:
                cost += last.cost - slot.cost + shift * (last.slope - slot.slope)
                return last.end + shift, last.family, cost
    return end, family, cost
