"""An earlier plan, whose due dates are promises now, and what has changed since."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from duedate.model.cells import Cells
from duedate.model.remembered import MissingOrders
from duedate.model.timeline import Timeline
from duedate_worker.arrays import Floats, Ints

MADE_UP_ID = "NEW"
"""What `quote` calls an order without an id. Further ones are NEW-2, NEW-3 and so on."""


def is_made_up(job: str) -> bool:
    """Is it such an id? No export has it, so its promise is matched with no order."""
    return bool(re.fullmatch(rf"{MADE_UP_ID}(-\d+)?", job))


class EarlierOperations(NamedTuple):
    """The operations of an earlier plan with routings, job by job."""

    counts: Ints
    """How many each job has."""
    names: list[str]
    choices: list[tuple[str, ...]] | None
    """The machines that could have run each."""
    machines: list[str]
    """The one that it was given."""
    times: Floats
    waits: Floats
    starts: Floats
    ends: Floats


class EarlierPlan(NamedTuple):
    """Its times are in its own unit, and count on its own timeline."""

    ids: list[str]
    processing_times: Floats
    start_times: Floats
    completion_times: Floats
    due_dates: Floats
    """NaN where a date was deleted, to have it quoted anew."""
    assigned_machines: list[str] | None
    unit: str | None
    timeline: Timeline | None
    had_a_shop: bool
    remembered: MissingOrders
    other_columns: Mapping[str, Cells]
    told: Mapping[int, datetime]
    """By row, the promises outside its working hours, which its `due_dates` cannot express."""
    operations: EarlierOperations | None = None


class Placement(NamedTuple):
    """Where and when an earlier plan had each of today's operations: "" and NaN for a new one.

    A job without a routing is one operation.
    """

    machines: list[str]
    turns: Floats
    """Sorting by these gives that plan's order, even if new working hours make its times equal."""
    start_times: Floats
    """In today's unit and since today's start, as are the `completion_times`."""
    completion_times: Floats
    """For a job's last operation, the job's completion less the wait that it has today."""


class Changes(NamedTuple):
    """How the jobs differ from those of the plan that was given as `promises`, by their ids."""

    new: list[str]
    gone: list[str]
    changed_work: list[str]
    missed: dict[str, float]
    """How late each promised job will be, the latest first."""
