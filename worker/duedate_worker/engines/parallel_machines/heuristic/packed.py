"""Times and prices where every job starts as soon as it can."""

from typing import TypeAlias

import numpy as np

from duedate_worker.engines.parallel_machines.heuristic.board import Block, Board, Splice
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel

_Clock: TypeAlias = tuple[float, int, float]
"""The end of the last job, its family, and the cost so far."""

_ROUNDING = 1e-13


@inner_kernel
def retime(floor: ShopArrays, board: Board, machine: int, first: int) -> None:
    """Time a lane whose jobs have changed from position `first` on."""
    slots, stop = board.slots[machine], board.stops[machine]
    before = slots[first - 1]
    end, cost, slope, waited = before.end, before.cost, before.slope, before.waited
    for slot in slots[first:stop]:
        ready = end + floor.setups[before.family, slot.family]
        start = max(ready, floor.releases[slot.job])
        end, before = start + floor.durations[machine, slot.job], slot
        early, late = floor.early[slot.job], floor.late[slot.job]
        rate = late if end > slot.due else -early
        cost, slope, waited = cost + rate * (end - slot.due), slope + rate, waited + (start - ready)
        slot.end, slot.cost, slot.slope, slot.waited = end, cost, slope, waited
    board.work[0] += stop - first // 2
    slack = np.inf
    for position in range(stop - 1, 0, -1):
        slot = slots[position]
        slot.slack = slack
        slack = min(slack, slot.end - floor.durations[machine, slot.job] - floor.releases[slot.job])


@inner_kernel
def price(floor: ShopArrays, board: Board, splice: Splice, exact: bool) -> float:
    """Return what a splice adds to the cost or, unless `exact`, a lower bound on that."""
    machine, stop = splice.gap.machine, board.stops[splice.gap.machine]
    before = board.slots[machine, splice.gap.first - 1]
    clock = before.end, before.family, before.cost
    for block in splice.blocks:
        clock = _run(floor, board, machine, block, clock, exact)
    clock = _run(floor, board, machine, Block(machine, splice.gap.stop, stop), clock, exact)
    return float(clock[2] - board.slots[machine, stop - 1].cost)


@inner_kernel
def _run(
    floor: ShopArrays, board: Board, machine: int, block: Block, clock: _Clock, exact: bool
) -> _Clock:
    """Run a block next, job by job until the rest of it only shifts as one.

    Penalties are convex, so the tangent at the present times bounds the cost of that rest.
    """
    end, family, cost = clock
    for position in range(block.first, block.stop):
        slot = board.slots[block.machine, np.uint64(position)]
        job = slot.job
        board.work[0] += 1
        end = max(end + floor.setups[family, slot.family], floor.releases[job])
        end, family = end + floor.durations[machine, job], slot.family
        cost += max(floor.late[job] * (end - slot.due), floor.early[job] * (slot.due - end))
        if board.twins[block.machine] == board.twins[machine]:
            shift, last = end - slot.end, board.slots[block.machine, block.stop - 1]
            is_rigid = last.waited == slot.waited and -shift <= slot.slack
            if (is_rigid and not exact) or abs(shift) <= _ROUNDING * end:
                cost += last.cost - slot.cost + shift * (last.slope - slot.slope)
                return last.end + shift, last.family, cost
    return end, family, cost
