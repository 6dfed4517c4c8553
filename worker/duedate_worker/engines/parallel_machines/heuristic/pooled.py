"""Times and prices where machines may wait: the pooling of `maths/timing.py`, with its duals.

A job's delay is how much later it ends than if the lane had no gap at all. As a function of the
last job's delay, the least cost so far is convex and falls; `board.kinks` lists where it bends.
"""

from typing import NamedTuple

import numpy as np

from duedate_worker.engines.parallel_machines.heuristic.board import Block, Board, Records, Splice
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel

_MARGIN = 2
"""A bound times this many jobs afresh on either side of a change."""
_WORK = 2
"""The effort of pooling one job."""


class _Pool(NamedTuple):
    """Some jobs in a row, at their best times."""

    packed: float
    """The end of the last one, but for its delay."""
    least: float
    """The delay that releases force."""
    family: int
    kinks: int
    cost: float


@inner_kernel
def retime(floor: ShopArrays, board: Board, machine: int) -> None:
    """Find the best times for a lane, and how hard each job is pushed by those after it."""
    slots, kinks, stop = board.slots[machine], board.kinks, board.stops[machine]
    pool, held = _Pool(slots[0].end, 0.0, slots[0].family, 0, 0.0), 0
    for position in range(1, stop):
        slot, least = slots[position], pool.least
        pool = _append(floor, machine, slot, pool)
        held = position if pool.least > least else held
        due, late, slot.pressure = slot.due - pool.packed, floor.late[slot.job], 0.0
        while _can_push(kinks, pool, due, late):
            pushed = slots[kinks[pool.kinks - 1].position]
            pool, used = _push(kinks, pool, due, late)
            pushed.pressure, slot.pressure = pushed.pressure + used, slot.pressure - used
            late -= used
        weight = floor.early[slot.job] - slot.pressure
        pool = _rest(kinks, pool, due, late, weight, position)
        if due < pool.least:
            slot.pressure -= late
            slots[held].pressure += late
        delay = max(pool.least, kinks[pool.kinks - 1].delay) if pool.kinks else pool.least
        slot.earliest, slot.preferred = pool.packed + pool.least, pool.packed + delay
        slot.end = pool.packed
    board.work[0] += 2 * _WORK * stop
    _finish(floor, slots[:stop])


@inner_kernel
def _finish(floor: ShopArrays, slots: Records) -> None:
    """Hold each job back for those after it, and add up the changes of pressure and the costs."""
    delay, pressure, cost = np.inf, 0.0, 0.0
    for position in range(len(slots) - 1, 0, -1):
        slot = slots[position]
        delay = min(delay, slot.preferred - slot.end)
        slot.end += delay
        slot.pressure, pressure = max(pressure, 0.0), pressure - slot.pressure
    slots[0].pressure = 0.0
    for slot in slots[1:]:
        lateness = slot.end - slot.due
        cost += max(floor.late[slot.job] * lateness, -floor.early[slot.job] * lateness)
        slot.cost = cost


@inner_kernel
def price(floor: ShopArrays, board: Board, splice: Splice, exact: bool) -> float:
    """Return what a splice adds to the cost or, unless `exact`, a lower bound on that.

    The bound times only the jobs near the splice. The cost of those before and after is convex in
    the time that they are left, so the present pressures stand in for them as tangents.
    """
    (machine, first, stop), kinks = splice.gap, board.kinks
    margin = board.stops[machine] if exact else _MARGIN
    head = Block(machine, max(first - margin, 1), first)
    tail = Block(machine, stop, min(stop + margin, board.stops[machine]))
    before, last = board.slots[machine, head.first - 1], board.slots[machine, tail.stop - 1]
    pool = _Pool(before.earliest, 0.0, before.family, 0, 0.0)
    pool = _rest(kinks, pool, before.preferred - before.earliest, 0.0, before.pressure, 0)
    for block in (head,) + splice.blocks + (tail,):  # noqa: RUF005
        board.work[0] += _WORK * (block.stop - block.first)
        for position in range(block.first, block.stop):
            slot = board.slots[block.machine, position]
            pool = _append(floor, machine, slot, pool)
            pool = _charge(kinks, pool, slot.due, floor.early[slot.job], floor.late[slot.job])
    pool = _charge(kinks, pool, 0.0, 0.0, last.pressure)
    ends = before.pressure * (before.preferred - before.end) + last.pressure * last.end
    return float(pool.cost - ends - (last.cost - before.cost))


@inner_kernel
def _append(floor: ShopArrays, machine: int, slot: Records, pool: _Pool) -> _Pool:
    ready = pool.packed + floor.setups[pool.family, slot.family]
    least = max(pool.least, floor.releases[slot.job] - ready)
    return _Pool(
        ready + floor.durations[machine, slot.job], least, slot.family, pool.kinks, pool.cost
    )


@inner_kernel
def _charge(kinks: Records, pool: _Pool, due_date: float, early: float, late: float) -> _Pool:
    """Add a penalty on the end of the last job."""
    due = due_date - pool.packed
    while _can_push(kinks, pool, due, late):
        pool, used = _push(kinks, pool, due, late)
        early, late = early + used, late - used
    return _rest(kinks, pool, due, late, early, 0)


@inner_kernel
def _can_push(kinks: Records, pool: _Pool, due: float, late: float) -> bool:
    return late > 0 and pool.kinks > 0 and kinks[pool.kinks - 1].delay > max(due, pool.least)


@inner_kernel
def _push(kinks: Records, pool: _Pool, due: float, late: float) -> tuple[_Pool, float]:
    """Spend some of a job's late weight against the latest kink."""
    kink = kinks[pool.kinks - 1]
    used = min(late, kink.weight)
    kink.weight -= used
    count, cost = pool.kinks - (kink.weight == 0), pool.cost + used * (kink.delay - due)
    return _Pool(pool.packed, pool.least, pool.family, count, cost), used


@inner_kernel
def _rest(
    kinks: Records, pool: _Pool, due: float, late: float, early: float, position: int
) -> _Pool:
    """A job that can push no more is either late for good, or adds a kink at its due date."""
    if due < pool.least:
        return _Pool(
            pool.packed, pool.least, pool.family, pool.kinks, pool.cost + late * (pool.least - due)
        )
    if early == 0:
        return pool
    index = pool.kinks
    while index > 0 and kinks[index - 1].delay > due:
        kinks[index] = kinks[index - 1]
        index -= 1
    kink = kinks[index]
    kink.delay, kink.weight, kink.position = due, early, position
    return _Pool(pool.packed, pool.least, pool.family, pool.kinks + 1, pool.cost)
