"""Timing and costing where each job is one operation, so that a move affects only its machines.

After a move, its machines run four pieces of their old sequences. Within a piece, operations shift
alike until the machine next stands idle. Both costs are convex in that shift, so the sums of
weights in the slots give a lower bound for such a run in O(1).
"""

from typing import NamedTuple

from duedate_worker.engines.operations.heuristic.operation_arrays import (
    OperationArrays,
    end_of,
    tardiness_of,
)
from duedate_worker.engines.operations.heuristic.working_plan import Change, Segment, WorkingPlan
from duedate_worker.kernels.compiler import inner_kernel

_ROUNDING = 1e-14
"""Two sums of the same numbers in another order differ by no more than about this share."""


class _Progress(NamedTuple):
    """A machine's state part of the way through its new sequence, and the change in cost so far."""

    machine: int
    end: float
    family: int
    tardiness: float
    flow_time: float


@inner_kernel
def change_by(
    shop: OperationArrays, plan: WorkingPlan, one: Segment, other: Segment, is_exact: bool
) -> Change:
    """What exchanging two segments would cost or, unless `is_exact`, a lower bound on that."""
    is_across = one.machine != other.machine
    between = Segment(one.machine, one.stop, plan.stops[one.machine] if is_across else other.first)
    rest = Segment(other.machine, other.stop, plan.stops[other.machine])
    progress = _before(shop, plan, one, 0.0, 0.0)
    progress = _run(shop, plan, progress, other, is_exact)
    progress = _run(shop, plan, progress, between, is_exact)
    if is_across:
        progress = _before(shop, plan, other, progress.tardiness, progress.flow_time)
    progress = _run(shop, plan, progress, one, is_exact)
    progress = _run(shop, plan, progress, rest, is_exact)
    return Change(progress.tardiness, progress.flow_time)


@inner_kernel
def _before(
    shop: OperationArrays, plan: WorkingPlan, segment: Segment, tardiness: float, flow_time: float
) -> _Progress:
    slot = plan.slots[segment.machine, segment.first - 1]
    family = shop.operations[slot.operation].family + 0
    return _Progress(segment.machine, slot.end, family, tardiness, flow_time)


@inner_kernel
def _run(
    shop: OperationArrays, plan: WorkingPlan, progress: _Progress, piece: Segment, is_exact: bool
) -> _Progress:
    """Go on with the operations of `piece`."""
    machine, end, family, tardiness, flow_time = progress
    is_alike = shop.kinds[machine] == shop.kinds[piece.machine]
    position, visits = piece.first, 0
    while position < piece.stop:
        slot = plan.slots[piece.machine, position]
        operation = shop.operations[slot.operation]
        set_up = end + shop.setups[family, operation.family]
        end = end_of(shop, slot.operation, machine, set_up, operation.release)
        family, shift = operation.family, end - slot.end
        tardiness += tardiness_of(operation, end) - tardiness_of(operation, slot.end)
        flow_time += operation.weight * shift
        position += 1
        visits += 1
        is_unmoved = abs(shift) <= _ROUNDING * slot.end
        if is_alike and (is_unmoved or not is_exact):
            pause = plan.pauses[piece.machine, slot.pauses]
            position = piece.stop if is_unmoved else min(piece.stop, pause)
            last = plan.slots[piece.machine, position - 1]
            tardiness += shift * (last.late_weights - slot.late_weights)
            flow_time += shift * (last.weights - slot.weights)
            end, family = last.end + shift, shop.operations[last.operation].family
    plan.totals[0].visits += visits
    return _Progress(machine, end, family, tardiness, flow_time)


@inner_kernel
def retime_machine(shop: OperationArrays, plan: WorkingPlan, changed: Segment) -> None:
    """Bring a machine's slots up to date, after the operations in `changed` have been replaced."""
    machine, stop = changed.machine, plan.stops[changed.machine]
    slot = plan.slots[machine, changed.first - 1]
    end, weights, late_weights, pauses = slot.end, slot.weights, slot.late_weights, slot.pauses
    family, position = shop.operations[slot.operation].family, changed.first
    while position < stop:
        slot = plan.slots[machine, position]
        operation = shop.operations[slot.operation]
        set_up = end + shop.setups[family, operation.family]
        if set_up < operation.release:
            plan.pauses[machine, pauses] = position
            pauses += 1
        end = end_of(shop, slot.operation, machine, set_up, operation.release)
        family = operation.family
        weights += operation.weight
        late_weights += operation.weight if end > operation.deadline else 0.0
        if (
            position >= changed.stop
            and abs(end - slot.end) <= _ROUNDING * end
            and abs(late_weights - slot.late_weights) <= _ROUNDING * late_weights
            and pauses == slot.pauses
        ):
            break
        slot.end, slot.weights, slot.late_weights, slot.pauses = end, weights, late_weights, pauses
        place = plan.places[slot.operation]
        place.machine, place.position = machine, position
        position += 1
    if position == stop:
        plan.pauses[machine, pauses] = stop
    plan.totals[0].visits += 2 * (position - changed.first)
