"""The tables of a shop that the terminal and the report share: loads and missed promises."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.plan import Plan
from duedate.model.results import Result
from duedate.output.loads import Workload, pinned_states, unit_of_work
from duedate.output.operations import ShownOperations
from duedate.output.times import dates, due_each, length, work_length
from duedate.output.wording import aligned, clipped, percent
from duedate_worker.arrays import Floats

Columns: TypeAlias = dict[str, list[str]]
"""The cells by header. A header that begins with ">" marks a column that aligns right."""


def load_columns(workloads: Sequence[Workload], plan: Plan, name_width: int) -> Columns:
    """Make the table of how each machine spends its time, without columns that are all zero."""
    problem = plan.result._problem
    columns = {
        "Machine": [clipped(workload.name, name_width) for workload in workloads],
        f">{unit_of_work(problem).title()}s": [f"{len(each.operations):,}" for each in workloads],
    }
    spent = {
        ">Working": [float(workload.durations.sum()) for workload in workloads],
        ">Set-up": [float(workload.setups.sum()) for workload in workloads],
        ">Waiting": [float(workload.waits.sum()) for workload in workloads],
        ">Down": [workload.down for workload in workloads],
    }
    if problem.routings:
        spent[">Jobs wait"] = [workload.queue for workload in workloads]
    columns |= {
        header: lengths(times, plan, work_length) for header, times in spent.items() if any(times)
    }
    if any(workload.free_from for workload in workloads):
        columns |= time_column(
            "Free from", [workload.free_from for workload in workloads], plan, begins=True
        )
    ((header, cells),) = time_column(
        "Finish", [workload.finish or 0.0 for workload in workloads], plan
    ).items()
    finishes = zip(workloads, cells, strict=True)
    columns[header] = ["" if workload.finish is None else cell for workload, cell in finishes]
    return columns | {">Load": [percent(workload.load) for workload in workloads]}


def missed_columns(jobs: list[int], plan: Plan, name_width: int) -> Columns:
    """Make the table of the promises that `jobs` miss."""
    result = plan.result
    return {
        "Job": [clipped(plan.jobs.ids[job], name_width) for job in jobs],
        **holdup_column(jobs, plan, name_width),
        **due_column("Promised", jobs, plan),
        **time_column("Finish", result.completion_times[jobs].tolist(), plan),
        ">Late by": lengths(result.lateness[jobs].tolist(), plan),
    }


def machine_column(jobs: Sequence[int], result: Result, width: int) -> Columns:
    """Make a column of the jobs' machines or routes, or none if those are unknown or all one."""
    shop, routings = result._problem.shop, result._problem.routings
    if len(shop) == 1 or result._schedule is None:
        return {}
    machines = result._schedule.machines
    if routings is None:
        return {"Machine": [clipped(shop.names[machines[job]], width) for job in jobs]}
    routes = (machines[routings.first[job] : routings.last[job] + 1].tolist() for job in jobs)
    return {"Route": [_route([shop.names[each] for each in route], width) for route in routes]}


def _route(machines: list[str], width: int) -> str:
    """Write "Saw → Mill → Oven", or "Saw → … → Oven" if that is too wide."""
    while len(" → ".join(machines)) > width and len(machines) > 3:
        machines = [*machines[: min(len(machines) - 3, width // 4)], "…", machines[-1]]
    return clipped(" → ".join(machines), width)


def holdup_column(jobs: Sequence[int], plan: Plan, width: int) -> Columns:
    """Make a column of where each job waits longest, in a queue or paused by downtime.

    Without routings, that is its machine.
    """
    if plan.result._problem.routings is None or plan.result._schedule is None:
        return machine_column(jobs, plan.result, width)
    operations = ShownOperations(plan)
    waits = operations.queues + operations.pauses
    longest = [max(operations.of_job(job), key=waits.item) for job in jobs]
    cells = [
        f"{clipped(operations.machine(each), width)} ({length(plan.jobs, wait)})" if wait else ""
        for each, wait in zip(longest, waits[longest].tolist(), strict=True)
    ]
    return {"Waits longest at": cells} if any(cells) else {}


def pinned_column(jobs: Sequence[int], result: Result) -> Columns:
    """Make a column that marks running and frozen jobs, or none if these are neither."""
    return state_column(result._problem.operations.first[list(jobs)].tolist(), result)


def state_column(operations: Sequence[int], result: Result) -> Columns:
    """The same for operations."""
    states = pinned_states(result._problem)
    cells = [states.get(operation, "") for operation in operations]
    return {"State": cells} if any(cells) else {}


def setup_column(jobs: Sequence[int], plan: Plan) -> Columns:
    """Make a column of the time of each job's set-ups, or none if the plan has no set-up."""
    result = plan.result
    if not result._operation_changeovers.any():
        return {}
    setups = np.add.reduceat(result._operation_changeovers, result._problem.operations.first)
    return {">Set-up": lengths_if_any(setups[list(jobs)], plan, work_length)}


def time_column(header: str, times: list[float], plan: Plan, begins: bool = False) -> Columns:
    """Make a column of dates if the plan has a start, and else of the times since time zero.

    `begins` is as in `Timeline.moments`: it says on which side of a closed time a date falls.
    """
    if (timeline := plan.jobs._timeline) is None:
        return {f">{header}": lengths(times, plan)}
    return {header: _with_months_aligned(dates(timeline, times, begins))}


def due_column(header: str, jobs: list[int], plan: Plan) -> Columns:
    """Make a column of the jobs' due dates, in which a whole day has no time."""
    due_dates = plan.result.due_dates[jobs]
    if plan.jobs._timeline is None:
        return time_column(header, due_dates.tolist(), plan)
    return {header: _with_months_aligned(due_each(plan.jobs, due_dates))}


def _with_months_aligned(cells: list[str]) -> list[str]:
    digits = [len(cell.split()[1]) for cell in cells]
    most = max(digits)
    padded = zip(cells, digits, strict=True)
    return [cell.replace(" ", " " * (1 + most - count), 1) for cell, count in padded]


def lengths(
    values: Sequence[float], plan: Plan, write: Callable[[Jobs, float], str] = length
) -> list[str]:
    """Write lengths of time in the plan's unit, or as aligned numbers if it has none."""
    return [write(plan.jobs, value) for value in values] if plan.jobs.unit else aligned(values)


def lengths_if_any(
    values: Floats, plan: Plan, write: Callable[[Jobs, float], str] = length
) -> list[str]:
    """Write lengths of time as `lengths` does, but nothing for zero."""
    cells = zip(values.tolist(), lengths(values.tolist(), plan, write), strict=True)
    return [cell if value else "" for value, cell in cells]


def punctualities(lateness: Sequence[float], plan: Plan) -> list[str]:
    """Write each lateness in words, as "2 h late", "5 min early" or "on time".

    For `plan`, finishing early is no fault, so that is "5 min to spare".
    """
    early = "to spare" if plan.result._problem.puts_promises_first else "early"
    amounts = zip(lateness, lengths(list(map(abs, lateness)), plan), strict=True)
    return [
        f"{size} {'late' if late > 0 else early}" if late else "on time" for late, size in amounts
    ]
