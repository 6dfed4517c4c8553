"""What the method of `quote` takes and gives."""

from typing import Literal, NamedTuple

import numpy as np

from duedate.model.quoted import Reason
from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.schedule import Schedule


class Enquiry(NamedTuple):
    """A plan, and new orders for it."""

    problem: Problem
    """It has the new orders too, as jobs without a promise."""
    sequences: Sequences
    """The plan's, without the new orders."""
    planned_ends: Floats
    """By operation, and NaN for those of a new order."""
    wanted: Floats
    """By job, and NaN where no date is wanted."""
    now: float = 0.0
    """What the plan has begun by then stays as it is, and nothing else is done before then."""
    rounding: float = 0.0
    """How far saving the plan may have moved its ends."""

    @property
    def orders(self) -> Ints:
        return np.flatnonzero(np.isnan(self.planned_ends[self.problem.operations.first]))


class Placed(NamedTuple):
    """The plan with the new orders in it."""

    schedule: Schedule
    ends_before: Floats
    """When the plan's jobs would be complete without the new orders, and 0 for those."""
    reasons: tuple[Reason, ...]
    places_tried: int


def waits_for(
    order: int, problem: Problem, schedule: Schedule, now: float
) -> Literal["release", "machine"] | None:
    """What keeps an order from starting when the work ahead is done, apart from a set-up."""
    first = problem.operations.first[order]
    machine = schedule.machines[first]
    if now < problem.releases[order] == schedule.starts[first]:
        return "release"
    is_first = schedule.sequences[machine][0] == first
    return "machine" if is_first and now < problem.shop.free_from[machine] else None
