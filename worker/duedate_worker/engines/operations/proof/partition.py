"""Gives each machine one of its possible loads, so that every job runs once, at the least cost.

It is dynamic programming, one machine at a time. A label is the set of jobs that have a machine.
"""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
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
from duedate_worker.engines.operations.proof.sequences import Loads
from duedate_worker.engines.operations.proof.small_shop import SmallShop
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

_NO_UNION = -1


class Partition(NamedTuple):
    """A whole schedule of a `SmallShop`."""

    sequences: dict[int, list[int]]
    """The job types of each machine."""
    flow_time: float


class _Choices(NamedTuple):
    """The loads that one machine may add to each label."""

    loads: Labels
    starts: Ints
    stops: Ints
    """For each label, a range of the loads. It is in order of their reduced cost."""
    repeats: int
    """This machine and so many less one after it are equal, and it takes the cheapest load."""
    due: int
    """The set of the jobs that no later machine can run."""
    runs: Ints
    """The bits of each type of several jobs."""


def best_partition(
    shop: SmallShop, loads: list[Loads], limits: Limits, room: int, budget: Budget
) -> Partition | None:
    """Within the limits, the schedule of the least flow time and then tardiness, or None."""
    if not all(len(each.labels) for each in loads):
        return None
    turns = [(at, int(each)) for at, group in enumerate(shop.groups) for each in group.machines]
    least = np.array([[each.labels[name].min() for name in ("main", "side")] for each in loads])
    least, runs_on = (each[[at for at, _ in turns]] for each in (least, shop.runs_on))
    layers = [np.zeros(1, dtype=LABEL)]
    for turn, (group, _) in enumerate(turns):
        equals = sum(at == group for at, _ in turns[turn:])
        is_last_group = turn + equals == len(turns)
        repeats = 1 if is_last_group else equals
        keys = _keys(shop, layers[-1], loads[group].labels, equals if is_last_group else 0)
        due = int(shop.types.bits.sum() & ~np.bitwise_or.reduce(runs_on[turn + 1 :]))
        ranges = _ranges(loads[group].labels, *keys)
        choices = _Choices(*ranges, repeats, due, shop.types.bits[shop.types.counts > 1])
        own = limits.less(least[turn + repeats :, 0].sum(), least[turn + 1 :, 1].sum())
        layers.append(_next_layer(layers[-1], choices, own, room - sum(map(len, layers)), budget))
        if not len(layers[-1]):
            return None
    at = np.lexsort((layers[-1]["tardiness"], layers[-1]["flow_time"]))[0]
    partition = Partition({}, float(layers[-1][at]["flow_time"]))
    for layer, (group, machine) in zip(reversed(layers), reversed(turns), strict=False):
        backwards, at = loads[group].sequences[layer[at]["step"]], layer[at]["parent"]
        partition.sequences[machine] = backwards[backwards >= 0][::-1].tolist()
    return partition


def _keys(shop: SmallShop, labels: Labels, loads: Labels, last_machines: int) -> tuple[Ints, Ints]:
    """A number for each label and each load, such that only those with the same need be joined.

    The last machine takes all that is left. If the last machines are several, they are equal, and
    so the first of them can be the one that takes the lowest job that is left.
    """
    if not last_machines:
        return np.zeros(len(labels), dtype=np.int64), np.zeros(len(loads), dtype=np.int64)
    left = np.zeros(len(labels), dtype=np.int64)
    for bits in shop.types.bits.tolist():
        lowest = bits & -bits
        left |= (bits + lowest) // ((labels["members"] & bits) + lowest) * lowest - lowest
    own = loads["members"]
    return (left, own) if last_machines == 1 else (left & -left, own & -own)


def _ranges(loads: Labels, wanted: Ints, keys: Ints) -> tuple[Labels, Ints, Ints]:
    order = np.lexsort((loads["main"], keys))
    keys = keys[order]
    return loads[order], keys.searchsorted(wanted, "left"), keys.searchsorted(wanted, "right")


def _next_layer(
    parents: Labels, choices: _Choices, limits: Limits, room: int, budget: Budget
) -> Labels:
    room = max(1, min(room, int((choices.stops - choices.starts).sum()) + 2))
    expected = 64 * len(parents) + len(choices.loads) + 2**14
    labels, slots = np.empty(room, dtype=LABEL), empty_slots(min(room, expected))
    start = count = 0
    while start < len(parents):
        start, count = _join(parents, choices, limits, labels, slots, start, count)
        require_going_on(count, budget)
    return np.compress(labels["family"][:count] != DOMINATED, labels[:count])


@inner_kernel
def _union(one: int, other: int, runs: Ints) -> int:
    """The jobs of both sets, unless that takes more of some type than there are."""
    union, shared = one | other, one & other
    for bits in runs:
        if shared & bits:
            own, others, lowest = one & bits, other & bits, bits & -bits
            while others:
                own, others = own << 1 | lowest, others & (others - 1)
                if own & ~bits:
                    return _NO_UNION
            union, shared = union | own, shared & ~bits
    return _NO_UNION if shared else union


@lean_kernel
def _join(
    parents: Labels,
    choices: _Choices,
    limits: Limits,
    labels: Labels,
    slots: Slots,
    start: int,
    count: int,
) -> tuple[int, int]:
    """Add a load to the labels from `start`. Return how far it came, and the count of labels."""
    steps, singles = 0, -1
    for bits in choices.runs:
        singles &= ~bits
    while start < len(parents) and steps < 4 * STEPS_PER_CALL:
        parent = parents[start]
        for at in range(choices.starts[start], choices.stops[start]):
            load, steps = choices.loads[at], steps + 1
            if parent["main"] + choices.repeats * load["main"] > limits.main:
                break
            if parent["members"] & load["members"] & singles:
                continue
            members = _union(parent["members"], load["members"], choices.runs)
            tardiness, side = parent["tardiness"] + load["tardiness"], parent["side"] + load["side"]
            if members == _NO_UNION or choices.due & ~members:
                continue
            if tardiness > limits.tardiness or side > limits.side:
                continue
            if count + 1 >= len(labels):
                return start, FULL
            child = labels[count]
            child["members"], child["clock"], child["family"] = members, 0.0, 0
            child["tardiness"], child["side"] = tardiness, side
            child["flow_time"] = parent["flow_time"] + load["flow_time"]
            child["main"] = parent["main"] + load["main"]
            child["parent"], child["step"] = start, load["step"]
            count, steps = admit(labels, slots, count, limits), steps + 8
        start += 1
    return start, count
