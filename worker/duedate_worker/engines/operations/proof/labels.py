"""Labels: partial schedules, of which the search keeps only those that no other dominates."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from duedate_worker.engines.budget import Budget
from duedate_worker.kernels.compiler import inner_kernel

LABEL = np.dtype(
    [
        ("members", np.int64),  # The set of jobs.
        ("clock", np.float64),
        ("tardiness", np.float64),
        ("flow_time", np.float64),
        ("main", np.float64),  # The cost less the jobs' prices, in each of the two relaxations.
        ("side", np.float64),
        ("parent", np.int32),
        ("step", np.int32),  # What was added to the parent.
        ("family", np.int32),
        ("next", np.int32),  # In the chain of its slot.
    ],
    align=True,
)
Labels: TypeAlias = NDArray[Any]
Slots: TypeAlias = NDArray[np.int32]

DOMINATED = -1
"""In place of a label's family."""
FULL = -1
"""In place of a kernel's count of labels."""
STEPS_PER_CALL = 200_000
"""A kernel returns after about this many, so that the budget is looked at."""

_SAME_CLOCK = 1 + 1e-15
"""Clocks this close are one time, added up in different orders."""
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


class OutOfTimeError(Exception):
    """The budget was spent in the middle of a pass."""


class OutOfRoomError(Exception):
    """A pass needs more labels than it may have."""


class Limits(NamedTuple):
    """What a label may reach, and how tardiness is compared."""

    tardiness: float
    main: float
    side: float
    noise: float
    """Tardiness that differs by less is equal."""
    decisive: float
    """A label with this much more tardiness than another leads to no schedule of the least."""

    def less(self, main: float, side: float) -> "Limits":
        return self._replace(main=float(self.main - main), side=float(self.side - side))


def empty_slots(labels: int) -> Slots:
    """A hash table for up to this many labels."""
    return np.full(1 << int(labels).bit_length(), -1, dtype=np.int32)


def require_going_on(count: int, budget: Budget) -> None:
    if count == FULL:
        raise OutOfRoomError
    if budget.spent():
        raise OutOfTimeError


@inner_kernel
def dominates(one: Labels, other: Labels, limits: Limits) -> bool:
    excess = one["tardiness"] - other["tardiness"]
    if one["clock"] > other["clock"] * _SAME_CLOCK or excess > limits.noise:
        return False
    return bool(excess < -limits.decisive or one["flow_time"] <= other["flow_time"])


@inner_kernel
def admit(labels: Labels, slots: Slots, count: int, limits: Limits) -> int:
    """Keep the label just written at `count` unless it is dominated, and return the new count.

    It takes the place of the first label that it dominates, and any others are marked.
    """
    new = labels[count]
    key = np.uint64(new["members"]) * _SCRAMBLE + np.uint64(new["family"])
    key = (key ^ key >> np.uint64(32)) * _SCRAMBLE >> np.uint64(32)
    slot = np.int64(key) & (len(slots) - 1)
    at, place = slots[slot], count
    while at >= 0:
        old = labels[at]
        if old["members"] == new["members"] and old["family"] == new["family"]:
            if place == count and dominates(old, new, limits):
                return count
            if dominates(new, old, limits):
                old["family"] = DOMINATED
                place = at if place == count else place
        at = old["next"]
    if place < count:
        new["next"] = labels[place]["next"]
        labels[place] = new
        return count
    new["next"], slots[slot] = slots[slot], count
    return count + 1
