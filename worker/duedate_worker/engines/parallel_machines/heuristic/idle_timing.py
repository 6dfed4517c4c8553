"""Timing a sequence and costing a move when machines may wait by choice.

This is the algorithm of `model/timing.py` (Garey, Tarjan and Wilfong, 1988), extended to give
dual prices. A job's *delay* is how much later it ends than if its machine never stood idle, so
delays never fall along a sequence. Jobs are appended one at a time. The least cost of those so far
is a convex, falling, piecewise linear function of the delay that the last one is allowed.
`solution.breakpoints` lists where its slope changes, sorted by delay, and by how much (`weight`).
"""

from typing import NamedTuple

import numpy as np

from duedate_worker.engines.parallel_machines.heuristic.working_solution import (
    Records,
    Segment,
    Splice,
    WorkingSolution,
)
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel

_MARGIN = 2
"""The lower bound retimes this many jobs on either side of a change."""
_WORK_PER_JOB = 2
"""The work that is counted for timing one job."""


class _PartialTiming(NamedTuple):
    """The first jobs of a sequence, at their best times."""

    gapless_end: float
    """When the last of them would end with no delay."""
    least_delay: float
    """The delay that releases force."""
    family: int
    """The last job's."""
    breakpoints: int
    """How many entries of `solution.breakpoints` are in use."""
    cost: float


@inner_kernel
def retime(shop: ShopArrays, solution: WorkingSolution, machine: int) -> None:
    """Find the best times for a sequence, and the dual price between each job and the next.

    In this forward pass `dual` only gathers the differences between neighbouring prices.
    """
    slots, breakpoints, stop = (
        solution.slots[machine],
        solution.breakpoints,
        solution.stops[machine],
    )
    timing, binding_release = _PartialTiming(slots[0].end, 0.0, slots[0].family, 0, 0.0), 0
    for position in range(1, stop):
        slot, least_delay = slots[position], timing.least_delay
        timing = _append(shop, machine, slot, timing)
        binding_release = position if timing.least_delay > least_delay else binding_release
        due, late, slot.dual = slot.due - timing.gapless_end, shop.late[slot.job], 0.0
        while _can_push(breakpoints, timing, due, late):
            pushed = slots[breakpoints[timing.breakpoints - 1].position]
            timing, used = _push(breakpoints, timing, due, late)
            pushed.dual, slot.dual = pushed.dual + used, slot.dual - used
            late -= used
        weight = shop.early[slot.job] - slot.dual
        timing = _add_remainder(breakpoints, timing, due, late, weight, position)
        if due < timing.least_delay:
            slot.dual -= late
            slots[binding_release].dual += late
        delay = (
            max(timing.least_delay, breakpoints[timing.breakpoints - 1].delay)
            if timing.breakpoints
            else timing.least_delay
        )
        slot.earliest, slot.preferred = (
            timing.gapless_end + timing.least_delay,
            timing.gapless_end + delay,
        )
        slot.end = timing.gapless_end
    solution.work[0] += 2 * _WORK_PER_JOB * stop
    _finish(shop, slots[:stop])


@inner_kernel
def _finish(shop: ShopArrays, slots: Records) -> None:
    """Pass backwards to fix the ends and sum up the dual prices, then forwards for the costs."""
    delay, dual, cost = np.inf, 0.0, 0.0
    for position in range(len(slots) - 1, 0, -1):
        slot = slots[position]
        delay = min(delay, slot.preferred - slot.end)
        slot.end += delay
        slot.dual, dual = max(dual, 0.0), dual - slot.dual
    slots[0].dual = 0.0
    for slot in slots[1:]:
        lateness = slot.end - slot.due
        cost += max(shop.late[slot.job] * lateness, -shop.early[slot.job] * lateness)
        slot.cost = cost


@inner_kernel
def splice_cost(shop: ShopArrays, solution: WorkingSolution, splice: Splice, exact: bool) -> float:
    """Return what a splice adds to the cost or, unless `exact`, a lower bound on that.

    The bound times only the jobs near the splice. The cost of the jobs before and after those is
    convex in the time left to them, so it is replaced by tangents, with the dual prices as slopes.
    """
    (machine, first, stop), breakpoints = splice.gap, solution.breakpoints
    margin = solution.stops[machine] if exact else _MARGIN
    head = Segment(machine, max(first - margin, 1), first)
    tail = Segment(machine, stop, min(stop + margin, solution.stops[machine]))
    before, last = solution.slots[machine, head.first - 1], solution.slots[machine, tail.stop - 1]
    timing = _PartialTiming(before.earliest, 0.0, before.family, 0, 0.0)
    timing = _add_remainder(
        breakpoints, timing, before.preferred - before.earliest, 0.0, before.dual, 0
    )
    for segment in (head,) + splice.segments + (tail,):  # noqa: RUF005
        solution.work[0] += _WORK_PER_JOB * (segment.stop - segment.first)
        for position in range(segment.first, segment.stop):
            slot = solution.slots[segment.machine, position]
            timing = _append(shop, machine, slot, timing)
            timing = _add_penalty(
                breakpoints, timing, slot.due, shop.early[slot.job], shop.late[slot.job]
            )
    timing = _add_penalty(breakpoints, timing, 0.0, 0.0, last.dual)
    ends = before.dual * (before.preferred - before.end) + last.dual * last.end
    return float(timing.cost - ends - (last.cost - before.cost))


@inner_kernel
def _append(
    shop: ShopArrays, machine: int, slot: Records, timing: _PartialTiming
) -> _PartialTiming:
    """Add a job's set-up, release and duration, but not yet its penalty."""
    ready = timing.gapless_end + shop.setups[timing.family, slot.family]
    least_delay = max(timing.least_delay, shop.releases[slot.job] - ready)
    return _PartialTiming(
        ready + shop.durations[machine, slot.job],
        least_delay,
        slot.family,
        timing.breakpoints,
        timing.cost,
    )


@inner_kernel
def _add_penalty(
    breakpoints: Records, timing: _PartialTiming, due_date: float, early: float, late: float
) -> _PartialTiming:
    """Add a penalty on the end of the last job, which moves the others earlier if that pays."""
    due = due_date - timing.gapless_end
    while _can_push(breakpoints, timing, due, late):
        timing, used = _push(breakpoints, timing, due, late)
        early, late = early + used, late - used
    return _add_remainder(breakpoints, timing, due, late, early, 0)


@inner_kernel
def _can_push(breakpoints: Records, timing: _PartialTiming, due: float, late: float) -> bool:
    """Would the jobs before make this one late, while it has late weight left to move them?"""
    return (
        late > 0
        and timing.breakpoints > 0
        and breakpoints[timing.breakpoints - 1].delay > max(due, timing.least_delay)
    )


@inner_kernel
def _push(
    breakpoints: Records, timing: _PartialTiming, due: float, late: float
) -> tuple[_PartialTiming, float]:
    """Cancel a job's late weight against the last breakpoint. Also returns the weight used."""
    point = breakpoints[timing.breakpoints - 1]
    used = min(late, point.weight)
    point.weight -= used
    count, cost = timing.breakpoints - (point.weight == 0), timing.cost + used * (point.delay - due)
    return _PartialTiming(timing.gapless_end, timing.least_delay, timing.family, count, cost), used


@inner_kernel
def _add_remainder(
    breakpoints: Records,
    timing: _PartialTiming,
    due: float,
    late: float,
    early: float,
    position: int,
) -> _PartialTiming:
    """Finish a job that can push no further: releases make it late, or it adds a breakpoint."""
    if due < timing.least_delay:
        return _PartialTiming(
            timing.gapless_end,
            timing.least_delay,
            timing.family,
            timing.breakpoints,
            timing.cost + late * (timing.least_delay - due),
        )
    if early == 0:
        return timing
    index = timing.breakpoints
    while index > 0 and breakpoints[index - 1].delay > due:
        breakpoints[index] = breakpoints[index - 1]
        index -= 1
    point = breakpoints[index]
    point.delay, point.weight, point.position = due, early, position
    return _PartialTiming(
        timing.gapless_end, timing.least_delay, timing.family, timing.breakpoints + 1, timing.cost
    )
