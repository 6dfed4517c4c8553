"""The part of the report that follows each job through the shop, operation by operation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from duedate.model.plan import Plan
from duedate.output.operations import ShownOperations
from duedate.output.report.lanes import MOST_FOLLOWED
from duedate.output.report.listing import TableColumn, as_columns
from duedate.output.shop_tables import Columns, lengths_if_any, punctualities, time_column
from duedate.output.times import due_each, length, when_each, work_length
from duedate.output.wording import clipped
from duedate_worker.arrays import Ints

_MOST_UNFOLDED = 6
_NAME_WIDTH = 40
_THINNEST = 0.5
_CAUSES = "Waiting for"
"""The header of the one column that may wrap."""


class Stretch(NamedTuple):
    """A part of a job's time in the shop, in per cent of it. Its `kind` is its CSS class."""

    kind: str
    x: float
    width: float


class Route(NamedTuple):
    """One job's way through the shop."""

    job: int
    name: str
    is_missed: bool
    summary: str
    rows: range
    """Its operations, as rows of `RoutesView.columns`."""


class RoutesView(NamedTuple):
    """What the template needs to follow the jobs, which are in the order of the user's file."""

    routes: list[Route]
    columns: list[TableColumn]
    stretches: list[list[Stretch]]
    """For each row: the time in the queue, on the machine, and in the wait after it."""
    is_folded: bool


def routes_view(plan: Plan, *, in_full: bool) -> RoutesView | None:
    """Return None without routings. Only `in_full` has routes that must be folded away."""
    if plan.result._problem.routings is None or plan.result._schedule is None:
        return None
    operations, is_folded = ShownOperations(plan), len(plan) > _MOST_UNFOLDED
    jobs = _followed(operations, plan)
    if (is_folded and not in_full) or not len(jobs):
        return None
    listed = operations.routings.of_jobs(jobs)
    columns = as_columns(_columns(listed, operations, plan))
    return RoutesView(
        list(_routes(jobs, operations, plan)),
        [each._replace(kind="text") if each.header == _CAUSES else each for each in columns],
        [_stretches(each, operations, plan) for each in listed.tolist()],
        is_folded,
    )


def _followed(operations: ShownOperations, plan: Plan) -> Ints:
    """All jobs or, of too many, those that miss a promise and then those that finish first."""
    result = plan.result
    jobs = np.array(list(dict.fromkeys([*result._missed_promises, *result.order.tolist()])))
    return np.sort(jobs[np.cumsum(operations.routings.counts[jobs]) <= MOST_FOLLOWED])


def _routes(jobs: Ints, operations: ShownOperations, plan: Plan) -> Iterator[Route]:
    result, row = plan.result, 0
    finishes = when_each(plan.jobs, result.completion_times[jobs].tolist())
    due_dates = due_each(plan.jobs, result.due_dates[jobs])
    outcomes = punctualities(result.lateness[jobs].tolist(), plan)
    for job, finish, due, outcome in zip(jobs.tolist(), finishes, due_dates, outcomes, strict=True):
        is_promised, count = not result._problem.objective.quoted[job], len(operations.of_job(job))
        date = f"{'promised' if is_promised else 'quoted'} for {due}"
        done = f"Done {'' if plan.jobs.start else 'at '}{finish}, {date}: {outcome}."
        yield Route(
            job,
            clipped(plan.jobs.ids[job], _NAME_WIDTH),
            is_missed=bool(is_promised and result.lateness[job] > 0),
            summary=f"{done} {_time_spent(job, operations, plan)}",
            rows=range(row, row + count),
        )
        row += count


def _time_spent(job: int, operations: ShownOperations, plan: Plan) -> str:
    route, jobs = operations.of_job(job), plan.jobs
    work = f"It is worked on for {work_length(jobs, float(plan.result._durations[job]))}"
    if not (queue := float(operations.queues[route].sum())):
        return f"{work}, and is never in a queue."
    longest = operations.machine(max(route, key=operations.queues.item))
    return f"{work}, and is in queues for {length(jobs, queue)}, longest at {longest}."


def _columns(listed: Ints, operations: ShownOperations, plan: Plan) -> Columns:
    """Make one table of all routes, without the columns that are empty."""
    each = listed.tolist()
    columns = {
        "Operation": [clipped(operations.name(one), _NAME_WIDTH) for one in each],
        "Machine": list(map(operations.machine, each)),
        ">In queue": lengths_if_any(operations.queues[listed], plan),
        _CAUSES: list(map(operations.waits_for, each)),
        **time_column("Start", operations.starts[listed].tolist(), plan, begins=True),
        **time_column("Finish", operations.ends[listed].tolist(), plan),
        ">Pauses": lengths_if_any(operations.pauses[listed], plan),
        ">Wait after": lengths_if_any(operations.routings.waits[listed], plan),
    }
    return {header: cells for header, cells in columns.items() if any(cells)}


def _stretches(operation: int, operations: ShownOperations, plan: Plan) -> list[Stretch]:
    job = operations.jobs.item(operation)
    first = operations.routings.first.item(job)
    arrival = operations.starts.item(first) - operations.queues.item(first)
    whole = plan.result.completion_times.item(job) - arrival
    start, end = operations.starts.item(operation), operations.ends.item(operation)
    queue, wait = operations.queues.item(operation), operations.routings.waits.item(operation)
    parts = ("queue", start - queue, queue), ("work", start, end - start), ("after", end, wait)
    return [
        Stretch(
            kind,
            round(100 * (begin - arrival) / whole, 1),
            max(round(100 * time / whole, 1), _THINNEST),
        )
        for kind, begin, time in parts
        if time > 0 and whole > 0
    ]
