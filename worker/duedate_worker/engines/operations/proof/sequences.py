"""Finds, for one machine, the best sequence of every set of jobs that the bounds leave possible.

It is dynamic programming, one job at a time. A label is a set with the machine's clock and family.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.operations.proof.labels import (
    DOMINATED,
    FULL,
    LABEL,
    STEPS_PER_CALL,
    Labels,
    Limits,
    Slots,
    admit,
    empty_slots,
    require_going_on,
)
from duedate_worker.engines.operations.proof.relaxation import CostsToGo, cost_to_go
from duedate_worker.engines.operations.proof.small_shop import Group, JobTypes
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel


class Machine(NamedTuple):
    """What the kernels read about one machine."""

    types: JobTypes
    group: Group
    required: int
    """The set of the jobs that no other machine can run."""
    main: CostsToGo
    side: CostsToGo


class Loads(NamedTuple):
    """What a machine could run: sets of jobs, each with the costs of a best sequence."""

    labels: Labels
    sequences: NDArray[np.int8]
    """Row `step` has a label's job types from last to first, and then −1."""


def possible_loads(machine: Machine, limits: Limits, room: int, budget: Budget) -> Loads:
    """All loads within the limits, found with at most `room` labels."""
    labels = np.empty(room, dtype=LABEL)
    labels[0] = (0, machine.group.free_from, 0, 0, 0, 0, 0, -1, len(machine.group.setups) - 1, -1)
    start, count, depth = 0, 1, 0
    while start < count:
        stop, depth = count, depth + 1
        slots = empty_slots(min(room - count, (stop - start) * len(machine.types.bits)))
        while start < stop:
            start, count = _extend(machine, limits, labels, slots, start, stop, count)
            require_going_on(count, budget)
    return _as_loads(labels[:count], machine.required, limits, depth)


def _as_loads(labels: Labels, required: int, limits: Limits, depth: int) -> Loads:
    """Take the sequences that may end where they are, and keep the best for each set."""
    may_end = (labels["family"] != DOMINATED) & (labels["members"] & required == required)
    ends = np.flatnonzero(may_end & (labels["main"] <= limits.main))
    ends = ends[labels["side"][ends] <= limits.side]
    loads = np.empty(len(ends) + 1, dtype=LABEL)
    loads = loads[: _best_of_each_set(labels, ends, limits, loads, empty_slots(len(ends)))]
    loads = loads[loads["family"] != DOMINATED]
    sequences, at = np.empty((len(loads), depth), dtype=np.int8), loads["parent"]
    for position in range(depth):
        sequences[:, position], at = labels["step"][at], labels["parent"][at]
    loads["step"] = np.arange(len(loads))
    return Loads(loads, sequences)


@lean_kernel
def _best_of_each_set(
    labels: Labels, ends: NDArray[np.int64], limits: Limits, loads: Labels, slots: Slots
) -> int:
    count = 0
    for end in ends:
        loads[count] = labels[end]
        load = loads[count]
        load["parent"], load["clock"], load["family"] = end, 0.0, 0
        count = admit(loads, slots, count, limits)
    return count


@inner_kernel
def _tardiness(types: JobTypes, kind: int, end: float) -> float:
    is_late = end > types.deadlines[kind]
    return float(types.late_weights[kind] * (end - types.promises[kind])) if is_late else 0.0


@inner_kernel
def _tardiness_to_come(machine: Machine, members: int, clock: float) -> float:
    """What the jobs that this machine must still run would have, if each came next."""
    types, left, tardiness = machine.types, machine.required & ~members, 0.0
    for kind in range(len(types.bits) if left else 0):
        if left & types.bits[kind]:
            tardiness += _tardiness(types, kind, clock + machine.group.durations[kind])
    return tardiness


@lean_kernel
def _extend(
    machine: Machine,
    limits: Limits,
    labels: Labels,
    slots: Slots,
    start: int,
    stop: int,
    count: int,
) -> tuple[int, int]:
    """Add a job to the labels from `start`. Return how far it came, and the count of labels."""
    types, group, main, side = machine.types, machine.group, machine.main, machine.side
    stop = min(stop, start + STEPS_PER_CALL // (4 * len(types.bits)))
    for at in range(start, stop):
        parent = labels[at]
        members, clock, family = parent["members"], parent["clock"], parent["family"]
        if family == DOMINATED:
            continue
        if parent["tardiness"] + _tardiness_to_come(machine, members, clock) > limits.tardiness:
            continue
        if count + len(types.bits) >= len(labels):
            return at, FULL
        for kind in range(len(types.bits)):
            free = types.bits[kind] & ~members
            if not free or group.durations[kind] == np.inf or members & types.successors[kind]:
                continue
            if types.predecessors[kind] & machine.required & ~members:
                continue
            ready = clock + group.setups[family, types.families[kind]]
            end = max(ready, types.releases[kind]) + group.durations[kind]
            tardiness = _tardiness(types, kind, end)
            if end > types.latest_ends[kind] or parent["tardiness"] + tardiness > limits.tardiness:
                continue
            flow_time = types.flow_weights[kind] * (end - types.releases[kind])
            child = labels[count]
            child["members"], child["clock"] = members | free & -free, end
            child["family"], child["parent"], child["step"] = types.families[kind], at, kind
            child["tardiness"] = parent["tardiness"] + tardiness
            child["flow_time"] = parent["flow_time"] + flow_time
            child["main"] = (
                parent["main"] + flow_time + main.penalty * tardiness - main.prices[kind]
            )
            child["side"] = parent["side"] + tardiness - side.prices[kind]
            if child["main"] + cost_to_go(main, types.bits, child) > limits.main:
                continue
            if child["side"] + cost_to_go(side, types.bits, child) <= limits.side:
                count = admit(labels, slots, count, limits)
    return stop, count
