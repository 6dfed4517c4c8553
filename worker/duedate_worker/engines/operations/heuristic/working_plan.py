"""The plan that the kernels change in place, and the best that it has been."""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ints, Records
from duedate_worker.engines.operations.heuristic.operation_arrays import OperationArrays
from duedate_worker.kernels.compiler import inner_kernel
from duedate_worker.model.problem import Sequences

_SLOT = np.dtype(
    [
        ("operation", np.int32),
        ("pauses", np.int32),  # How often the machine has stood idle before this operation ends.
        ("end", np.float64),
        ("weights", np.float64),  # Summed over the machine's operations up to this one.
        ("late_weights", np.float64),  # The same for those that are late.
    ]
)
_PLACE = np.dtype([("machine", np.int64), ("position", np.int64)])
_TOTALS = np.dtype(
    [
        ("tardiness", np.float64),
        ("flow_time", np.float64),
        ("best_tardiness", np.float64),
        ("best_flow_time", np.float64),
        ("is_unsaved_best", np.int64),
        ("moves", np.int64),  # How many have been tried.
        ("visits", np.int64),  # How many positions have been timed one by one for them.
    ]
)


class Segment(NamedTuple):
    """Consecutive positions on one machine, from `first` to before `stop`. It may be empty."""

    machine: int
    first: int
    stop: int


class Change(NamedTuple):
    """What a move adds to the two costs. One is infinite or NaN if the move is impossible."""

    tardiness: float
    flow_time: float


class WorkingPlan(NamedTuple):
    """Position 0 of each machine stands for its state at the start, so operations begin at 1."""

    slots: Records
    """By machine, then by position."""
    stops: Ints
    """The position after each machine's last operation."""
    places: Records
    """Where each operation is."""
    totals: Records
    """One record."""
    best: Records
    """The operations of the best plan's slots."""
    best_stops: Ints
    is_changed: Bools
    """May a machine's sequence differ from that in `best`?"""
    pauses: Records
    """The positions before which each machine stands idle, and then its stop."""
    spare: Records
    """Room for the operations that a move displaces."""

    @classmethod
    def of(cls, shop: OperationArrays, sequences: Sequences) -> Self:
        """Take these sequences as the best plan. `annealing.restore` then makes it the current."""
        machines, count = len(sequences), shop.durations.shape[1]
        most = int(np.isfinite(shop.durations).sum(axis=1).max())
        shape = machines, most + 2
        plan = cls(
            slots=np.zeros(shape, _SLOT),
            stops=np.ones(machines, np.int64),
            places=np.zeros(count, _PLACE),
            totals=np.zeros(1, _TOTALS),
            best=np.zeros(shape, np.int32),
            best_stops=np.array([len(sequence) + 1 for sequence in sequences], np.int64),
            is_changed=np.ones(machines, np.bool_),
            pauses=np.zeros(shape, np.int32),
            spare=np.zeros(count, np.int32),
        )
        plan.slots["operation"][:, 0] = count + np.arange(machines)
        plan.slots["end"][:, 0] = shop.free_from
        for machine, sequence in enumerate(sequences):
            plan.best[machine, 1 : len(sequence) + 1] = sequence
        return plan

    def sequences(self) -> Sequences:
        rows = zip(self.slots["operation"], self.stops.tolist(), strict=True)
        return [row[1:stop].astype(np.int64) for row, stop in rows]

    def operation_ends(self) -> Floats:
        return np.asarray(self.slots["end"][self.places["machine"], self.places["position"]])


@inner_kernel
def position_after(plan: WorkingPlan, machine: int, time: float) -> int:
    """The position of the machine's first operation that ends later than `time`, or its stop."""
    position, count = 0, plan.stops[machine]
    while count > 1:
        half = count >> 1
        position += half * (plan.slots[machine, position + half].end <= time)
        count -= half
    return position + 1


@inner_kernel
def exchange(plan: WorkingPlan, one: Segment, other: Segment) -> None:
    """Let two segments change places, timing nothing. On one machine, `one` is the earlier."""
    length, other_length = one.stop - one.first, other.stop - other.first
    growth = other_length - length
    for index in range(length):
        plan.spare[index] = plan.slots[one.machine, one.first + index].operation
    for index in range(other_length):
        plan.spare[length + index] = plan.slots[other.machine, other.first + index].operation
    if one.machine == other.machine:
        _shift(plan, Segment(one.machine, one.stop, other.first), growth)
        first = other.first + growth
    else:
        _shift(plan, Segment(one.machine, one.stop, plan.stops[one.machine]), growth)
        _shift(plan, Segment(other.machine, other.stop, plan.stops[other.machine]), -growth)
        plan.stops[one.machine] += growth
        plan.stops[other.machine] -= growth
        first = other.first
    for index in range(other_length):
        plan.slots[one.machine, one.first + index].operation = plan.spare[length + index]
    for index in range(length):
        plan.slots[other.machine, first + index].operation = plan.spare[index]


@inner_kernel
def _shift(plan: WorkingPlan, segment: Segment, distance: int) -> None:
    if distance:
        machine = segment.machine
        position, step = (segment.first, 1) if distance < 0 else (segment.stop - 1, -1)
        for _ in range(segment.stop - segment.first):
            operation = plan.slots[machine, position].operation
            plan.slots[machine, position + distance].operation = operation
            position += step


@inner_kernel
def save_best(plan: WorkingPlan) -> None:
    """Copy the current plan into `best`, if it is the best and not there yet."""
    if plan.totals[0].is_unsaved_best:
        plan.totals[0].is_unsaved_best = False
        for machine in range(len(plan.stops)):
            if plan.is_changed[machine]:
                plan.is_changed[machine], plan.best_stops[machine] = False, plan.stops[machine]
                for position in range(1, plan.stops[machine]):
                    plan.best[machine, position] = plan.slots[machine, position].operation
