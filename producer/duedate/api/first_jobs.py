"""The first jobs of a file as they were understood, for `check` to show."""

from collections.abc import Collection, Iterator
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.routings import Alternative
from duedate.model.timeline import Timeline
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError

_ROWS = 5


def first_jobs(jobs: Jobs, roles: Collection[str]) -> list[dict[str, Any]]:
    """`roles` are those that the file has columns for."""

    def moments(times: Floats | None, begins: bool) -> list[Any]:
        first = [] if times is None else times[:_ROWS].tolist()
        return [_as_understood(each, jobs._timeline, begins) for each in first]

    weights = np.broadcast_to(jobs.late_weights, len(jobs))
    releases = jobs.release_times
    if releases is None and "release_time" in roles:  # All are the start.
        releases = np.zeros(_ROWS)
    columns = {
        "id": jobs.ids,
        "processing_time": jobs.processing_times[:_ROWS].tolist(),
        "release_time": moments(releases, begins=True),
        "promised_date": moments(jobs.promised_dates, begins=False),
        "machine": [list(names) for names in (jobs.machines or ())[:_ROWS]],
        "family": jobs.families,
        "late_weight": weights[:_ROWS].tolist() if (weights != 1).any() else None,
        "assigned_machine": jobs.assigned_machines,
        "running": None if jobs.running is None else jobs.running[:_ROWS].tolist(),
        "operations": _first_routings(jobs),
    }
    return [
        {role: values[row] for role, values in columns.items() if values}
        for row in range(min(len(jobs), _ROWS))
    ]


def _first_routings(jobs: Jobs) -> list[list[dict[str, Any]]]:
    """The operations of the first jobs in their order, with an entry for each alternative."""
    if (routings := jobs._routings) is None:
        return []
    steps, ends = routings.operations, np.cumsum(routings.counts[:_ROWS]).tolist()
    has_waits = routings.waits.any()

    def entries(at: int) -> Iterator[dict[str, Any]]:
        machines = steps.machines[at] if steps.machines else ()
        only = Alternative(machines, float(steps.processing_times[at]))
        for machines, work in routings.alternatives.get(at, [only]):
            entry = {
                "operation": routings.names[at],
                "processing_time": work,
                "machine": list(machines) if steps.machines else None,
                "family": steps.families and steps.families[at],
                "wait": float(routings.waits[at]) if has_waits else None,
                "assigned_machine": steps.assigned_machines and steps.assigned_machines[at],
                "running": None if steps.running is None else bool(steps.running[at]),
            }
            yield {role: value for role, value in entry.items() if value is not None}

    spans = pairwise([0, *ends])
    return [[entry for at in range(*span) for entry in entries(at)] for span in spans]


def _as_understood(at: float, timeline: Timeline | None, begins: bool) -> datetime | float | None:
    """A release or a promise. An empty release is the start."""
    if np.isnan(at):
        return None
    try:
        return timeline.moment(at, begins) if timeline else at
    except InputError:  # The end of 31 December 9999 is no datetime.
        return datetime.max.replace(microsecond=0) if at > 0 else datetime.min
