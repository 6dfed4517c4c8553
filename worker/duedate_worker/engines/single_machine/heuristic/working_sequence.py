"""The sequence that the search changes in place: an array with one record for each position.

A record, or *slot*, holds a copy of its job's data, so that a sweep reads memory in order.
"""

from typing import Any, TypeAlias

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.single_machine.job_arrays import JobArrays
from duedate_worker.kernels.compiler import kernel

WorkingSequence: TypeAlias = np.recarray[Any, Any]
Slot: TypeAlias = Any
"""One position of a working sequence."""

_SLOT = np.dtype(  # 64 bytes, the size of a cache line.
    [
        ("job", np.int32),
        ("radius", np.int32),  # How many positions away the descent has yet to try this job.
        ("time", np.float64),  # The processing time t.
        ("power", np.float64),  # t^m.
        ("early", np.float64),  # The cost of one unit of earliness.
        ("late", np.float64),  # The cost of one unit of lateness.
        ("due", np.float64),
        ("end", np.float64),
        ("cost", np.float64),  # The penalty of this job alone.
    ],
    align=True,
)


def working_sequence(jobs: JobArrays, order: Ints) -> WorkingSequence:
    """Run the jobs back to back in `order`. They have no due dates or costs yet."""
    sequence = np.zeros(len(order), _SLOT).view(np.recarray)
    sequence.job = order
    sequence.time = jobs.times[order]
    sequence.power = jobs.powers[order]
    sequence.early = jobs.early[order]
    sequence.late = jobs.late[order]
    sequence.end = np.cumsum(sequence.time)
    return sequence


def order_of(sequence: WorkingSequence) -> Ints:
    return np.array(sequence.job, dtype=np.int64)


@kernel
def penalty(slot: Slot, end: float) -> float:
    """What the job in `slot` would cost if it ended at `end`."""
    lateness = end - slot.due
    cost: float = max(slot.late * lateness, -slot.early * lateness)
    return cost


@kernel
def gradient(slot: Slot) -> float:
    """What one unit of delay costs the job in `slot`, as long as it does not cross its due date."""
    cost: float = slot.late if slot.end > slot.due else -slot.early
    return cost


@kernel
def set_due_dates(sequence: WorkingSequence, k: float) -> float:
    """Set the due dates for `k`, and return the sum of the penalties."""
    total = 0.0
    for slot in sequence:
        slot.due = k * slot.power
        slot.cost = penalty(slot, slot.end)
        total += slot.cost
    return total


@kernel
def copy_into(target: WorkingSequence, source: WorkingSequence) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@kernel
def move(sequence: WorkingSequence, source: int, target: int, swap: bool) -> None:
    """Swap the jobs at two positions, or take the one at `source` out and put it in at `target`."""
    first, last = min(source, target), max(source, target)
    clock = sequence[first].end - sequence[first].time
    if swap:
        _exchange(sequence[source], sequence[target])
    else:
        step = 1 if target > source else -1
        for position in range(source, target, step):
            _exchange(sequence[position], sequence[position + step])
    for position in range(first, last + 1):
        slot = sequence[position]
        clock += slot.time
        slot.end = clock
        slot.cost = penalty(slot, clock)


@kernel
def _exchange(one: Slot, other: Slot) -> None:
    """Swap the jobs of two slots. Their ends and costs are left for the caller to update."""
    one.job, other.job = other.job, one.job
    one.radius, other.radius = other.radius, one.radius
    one.time, other.time = other.time, one.time
    one.power, other.power = other.power, one.power
    one.early, other.early = other.early, one.early
    one.late, other.late = other.late, one.late
    one.due, other.due = other.due, one.due
