"""Timing and costing where jobs have routings, so that a move may affect every machine.

A move is made on trial, and all that ends after its first position is timed again.
"""

import numpy as np

from duedate_worker.engines.operations.heuristic.operation_arrays import (
    OperationArrays,
    end_of,
    tardiness_of,
)
from duedate_worker.engines.operations.heuristic.working_plan import (
    Change,
    WorkingPlan,
    position_after,
)
from duedate_worker.kernels.compiler import inner_kernel

_KEPT, _TRIAL = 0, 1
"""The rows of `WorkingPlan.ends`."""


@inner_kernel
def forget_after(plan: WorkingPlan, time: float) -> None:
    """Begin a trial in which the operations that end by `time` stay as they are."""
    for machine in range(len(plan.stops)):
        plan.cursors[machine] = position_after(plan, machine, time)
    for operation in range(len(plan.places)):
        end = plan.ends[_KEPT, operation]
        plan.ends[_TRIAL, operation] = end if end <= time else np.inf
    plan.totals[0].visits += len(plan.places) // 4


@inner_kernel
def time_the_rest(shop: OperationArrays, plan: WorkingPlan) -> Change:
    """Let each machine go on as far as its jobs have arrived, in turn, until none can.

    If operations are left then, they wait for one another or may not run where they are.
    """
    tardiness = flow_time = 0.0
    has_advanced, is_complete = True, False
    while has_advanced and not is_complete:
        has_advanced, is_complete = False, True
        for machine in range(len(plan.stops)):
            while plan.cursors[machine] < plan.stops[machine]:
                number = plan.slots[machine, plan.cursors[machine]].operation
                end = _next_end(shop, plan, machine)
                plan.totals[0].visits += 2
                if end == np.inf:
                    is_complete = False
                    break
                operation, old_end = shop.operations[number], plan.ends[_KEPT, number]
                tardiness += tardiness_of(operation, end) - tardiness_of(operation, old_end)
                flow_time += operation.weight * (end - old_end)
                plan.ends[_TRIAL, number], has_advanced = end, True
                plan.cursors[machine] += 1
    return Change(tardiness, flow_time) if is_complete else Change(np.inf, np.inf)


@inner_kernel
def _next_end(shop: OperationArrays, plan: WorkingPlan, machine: int) -> float:
    """When the operation at the machine's cursor ends; infinite if its job has not arrived."""
    position = plan.cursors[machine]
    number, before = (
        plan.slots[machine, position].operation,
        plan.slots[machine, position - 1].operation,
    )
    operation = shop.operations[number]
    free = plan.ends[_TRIAL, before] if position > 1 else shop.free_from[machine]
    set_up = free + shop.setups[shop.operations[before].family, operation.family]
    arrival = plan.ends[_TRIAL, number - 1] if operation.follows else operation.release
    return end_of(shop, number, machine, set_up, arrival)


@inner_kernel
def keep_trial(plan: WorkingPlan) -> None:
    for machine in range(len(plan.stops)):
        for position in range(1, plan.stops[machine]):
            slot = plan.slots[machine, position]
            slot.end = plan.ends[_KEPT, slot.operation] = plan.ends[_TRIAL, slot.operation]
            place = plan.places[slot.operation]
            place.machine, place.position = machine, position
    plan.totals[0].visits += len(plan.places)
