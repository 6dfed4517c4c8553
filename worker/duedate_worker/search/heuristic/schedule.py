"""The schedule that the search works on: one record for each position, in one array."""

from typing import Any, TypeAlias

import numpy as np

from duedate_worker.maths.arrays import Ints
from duedate_worker.search.compiler import kernel
from duedate_worker.search.jobs import Jobs

Schedule: TypeAlias = np.recarray[Any, Any]
Slot: TypeAlias = Any
"""One record of a schedule."""

_SLOT = np.dtype(
    [
        ("time", np.float64),
        ("end", np.float64),
        ("due", np.float64),
        ("early", np.float64),
        ("late", np.float64),
        ("cost", np.float64),
        ("power", np.float64),
        ("job", np.int32),
        ("reach", np.int32),
    ]
)


def schedule_of(jobs: Jobs, order: Ints) -> Schedule:
    """Run the jobs back to back in `order`. They have no due dates until `quote` is called."""
    schedule = np.zeros(len(order), _SLOT).view(np.recarray)
    schedule.job = order
    schedule.time = jobs.times[order]
    schedule.end = np.cumsum(schedule.time)
    schedule.power = jobs.powers[order]
    schedule.early = jobs.early[order]
    schedule.late = jobs.late[order]
    return schedule


@kernel
def penalty(slot: Slot, end: float) -> float:
    """What the job in `slot` would cost if it ended at `end`."""
    lateness = end - slot.due
    return max(slot.late * lateness, -slot.early * lateness)


@kernel
def quote(schedule: Schedule, k: float) -> float:
    """Set the due dates for `k`, and return the sum of the penalties."""
    total = 0.0
    for slot in schedule:
        slot.due = k * slot.power
        slot.cost = penalty(slot, slot.end)
        total += slot.cost
    return total


@kernel
def best_k(schedule: Schedule, slope: float, guess: float) -> float:
    """Find k* in expected O(n), by quickselect on the breakpoints with `guess` as first pivot."""
    count = len(schedule)
    points, rises = np.empty(count), np.empty(count)
    for position in range(count):
        slot = schedule[position]
        points[position] = slot.end / slot.power
        rises[position] = (slot.early + slot.late) * slot.power
        slope -= slot.late * slot.power
    if slope >= 0:
        return 0.0
    pivot = k = guess
    while count:
        passed = 0.0
        for index in range(count):
            passed += rises[index] * (points[index] <= pivot)
        turned = slope + passed >= 0
        if turned:
            k = pivot
        else:
            slope += passed
            k = max(k, pivot)
        kept = 0
        for index in range(count):
            point = points[index]
            points[kept], rises[kept] = point, rises[index]
            kept += point < pivot if turned else point > pivot
        count = kept
        pivot = points[count // 2]
    return k


@kernel
def copy_into(target: Schedule, source: Schedule) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@kernel
def exchange(one: Slot, other: Slot) -> None:
    one.time, other.time = other.time, one.time
    one.due, other.due = other.due, one.due
    one.early, other.early = other.early, one.early
    one.late, other.late = other.late, one.late
    one.power, other.power = other.power, one.power
    one.job, other.job = other.job, one.job
    one.reach, other.reach = other.reach, one.reach


@kernel
def move(schedule: Schedule, source: int, target: int, swap: bool) -> None:
    """Swap two jobs, or take one out and put it back at `target`."""
    first, last = min(source, target), max(source, target)
    clock = schedule[first].end - schedule[first].time
    if swap:
        exchange(schedule[source], schedule[target])
    else:
        step = 1 if target > source else -1
        for position in range(source, target, step):
            exchange(schedule[position], schedule[position + step])
    for position in range(first, last + 1):
        slot = schedule[position]
        clock += slot.time
        slot.end = clock
        slot.cost = penalty(slot, clock)
