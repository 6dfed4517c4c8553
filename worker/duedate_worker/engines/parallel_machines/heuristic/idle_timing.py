"""Times and prices where machines may wait: the pooling of `maths/timing.py`, with its duals.

A job's delay is how much later it ends than if the lane had no gap at all. As a function of the
last job's delay, the least cost so far is convex and falls; `board.kinks` lists where it bends.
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
"""A bound times this many jobs afresh on either side of a change."""
_WORK = 2
"""The effort of pooling one job."""


class _PartialTiming(NamedTuple):
    """Some jobs in a row, at their best times."""

    gapless_end: float
    """The end of the last one, but for its delay."""
    least_delay: float
    """The delay that releases force."""
    family: int
    breakpoints: int
    cost: float


@inner_kernel
def retime(shop: ShopArrays, solution: WorkingSolution, machine: int) -> None:
    """Find the best times for a lane, and how hard each job is pushed by those after it."""
    slots, breakpoints, stop = (
        solution.slots[machine],
        solution.breakpoints,
        solution.stops[machine],
    )
    timing, held = _PartialTiming(slots[0].end, 0.0, slots[0].family, 0, 0.0), 0
    for position in range(1, stop):
        slot, least_delay = slots[position], timing.least_delay
        timing = _append(shop, machine, slot, timing)
        held = position if timing.least_delay > least_delay else held
        due, late, slot.dual = slot.due - timing.gapless_end, shop.late[slot.job], 0.0
        while _can_push(breakpoints, timing, due, late):
            pushed = slots[breakpoints[timing.breakpoints - 1].position]
            timing, used = _push(breakpoints, timing, due, late)
            pushed.dual, slot.dual = pushed.dual + used, slot.dual - used
            late -= used
        weight = shop.early[slot.job] - slot.dual
        timing = _rest(breakpoints, timing, due, late, weight, position)
        if due < timing.least_delay:
            slot.dual -= late
            slots[held].dual += late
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
    solution.work[0] += 2 * _WORK * stop
    _finish(shop, slots[:stop])


@inner_kernel
def _finish(shop: ShopArrays, slots: Records) -> None:
    """Hold each job back for those after it, and add up the changes of pressure and the costs."""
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
def price(shop: ShopArrays, solution: WorkingSolution, splice: Splice, exact: bool) -> float:
    """Return what a splice adds to the cost or, unless `exact`, a lower bound on that.

    The bound times only the jobs near the splice. The cost of those before and after is convex in
    the time that they are left, so the present pressures stand in for them as tangents.
    """
    (machine, first, stop), breakpoints = splice.gap, solution.breakpoints
    margin = solution.stops[machine] if exact else _MARGIN
    head = Segment(machine, max(first - margin, 1), first)
    tail = Segment(machine, stop, min(stop + margin, solution.stops[machine]))
    before, last = solution.slots[machine, head.first - 1], solution.slots[machine, tail.stop - 1]
    timing = _PartialTiming(before.earliest, 0.0, before.family, 0, 0.0)
    timing = _rest(breakpoints, timing, before.preferred - before.earliest, 0.0, before.dual, 0)
    for segment in (head,) + splice.segments + (tail,):  # noqa: RUF005
        solution.work[0] += _WORK * (segment.stop - segment.first)
        for position in range(segment.first, segment.stop):
            slot = solution.slots[segment.machine, position]
            timing = _append(shop, machine, slot, timing)
            timing = _charge(
                breakpoints, timing, slot.due, shop.early[slot.job], shop.late[slot.job]
            )
    timing = _charge(breakpoints, timing, 0.0, 0.0, last.dual)
    ends = before.dual * (before.preferred - before.end) + last.dual * last.end
    return float(timing.cost - ends - (last.cost - before.cost))


@inner_kernel
def _append(
    shop: ShopArrays, machine: int, slot: Records, timing: _PartialTiming
) -> _PartialTiming:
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
def _charge(
    breakpoints: Records, timing: _PartialTiming, due_date: float, early: float, late: float
) -> _PartialTiming:
    """Add a penalty on the end of the last job."""
    due = due_date - timing.gapless_end
    while _can_push(breakpoints, timing, due, late):
        timing, used = _push(breakpoints, timing, due, late)
        early, late = early + used, late - used
    return _rest(breakpoints, timing, due, late, early, 0)


@inner_kernel
def _can_push(breakpoints: Records, timing: _PartialTiming, due: float, late: float) -> bool:
    return (
        late > 0
        and timing.breakpoints > 0
        and breakpoints[timing.breakpoints - 1].delay > max(due, timing.least_delay)
    )


@inner_kernel
def _push(
    breakpoints: Records, timing: _PartialTiming, due: float, late: float
) -> tuple[_PartialTiming, float]:
    """Spend some of a job's late weight against the latest kink."""
    point = breakpoints[timing.breakpoints - 1]
    used = min(late, point.weight)
    point.weight -= used
    count, cost = timing.breakpoints - (point.weight == 0), timing.cost + used * (point.delay - due)
    return _PartialTiming(timing.gapless_end, timing.least_delay, timing.family, count, cost), used


@inner_kernel
def _rest(
    breakpoints: Records,
    timing: _PartialTiming,
    due: float,
    late: float,
    early: float,
    position: int,
) -> _PartialTiming:
    """A job that can push no more is either late for good, or adds a kink at its due date."""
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
