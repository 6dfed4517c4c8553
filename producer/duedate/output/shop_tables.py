"""The tables of a shop that the terminal and the report share: loads and missed promises."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.plan import Plan
from duedate.model.results import Result
from duedate.output.loads import Workload, pinned_states
from duedate.output.times import dates, due_each, length, work_length
from duedate.output.wording import aligned, clipped, percent

Columns: TypeAlias = dict[str, list[str]]
"""The cells by header. A header that begins with ">" marks a column that aligns right."""


def load_columns(workloads: Sequence[Workload], plan: Plan, name_width: int) -> Columns:
    """Make the table of how each machine spends its time, without columns that are all zero."""
    columns = {
        "Machine": [clipped(workload.name, name_width) for workload in workloads],
        ">Jobs": [f"{len(workload.jobs):,}" for workload in workloads],
    }
    spent = {
        ">Working": [float(workload.durations.sum()) for workload in workloads],
        ">Set-up": [float(workload.setups.sum()) for workload in workloads],
        ">Waiting": [float(workload.waits.sum()) for workload in workloads],
    }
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
        **machine_column(jobs, result, name_width),
        **due_column("Promised", jobs, plan),
        **time_column("Finish", result.completion_times[jobs].tolist(), plan),
        ">Late by": lengths(result.lateness[jobs].tolist(), plan),
    }


def machine_column(jobs: Sequence[int], result: Result, width: int) -> Columns:
    """Make a column of the jobs' machines, or none if there is only one or they are unknown."""
    if len(result._problem.shop) == 1 or (names := result.assigned_machines) is None:
        return {}
    return {"Machine": [clipped(names[job], width) for job in jobs]}


def pinned_column(jobs: Sequence[int], result: Result) -> Columns:
    """Make a column that marks running and frozen jobs, or none if these are neither."""
    states = pinned_states(result._problem)
    cells = [states.get(job, "") for job in jobs]
    return {"State": cells} if any(cells) else {}


def setup_column(jobs: Sequence[int], plan: Plan) -> Columns:
    """Make a column of the jobs' set-up times, or none if the plan has no set-up."""
    result = plan.result
    if not result.changeovers.any():
        return {}
    setups = result.changeovers[np.array(jobs)].tolist()
    cells = zip(setups, lengths(setups, plan, work_length), strict=True)
    return {">Set-up": [cell if setup else "" for setup, cell in cells]}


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


def punctualities(lateness: Sequence[float], plan: Plan) -> list[str]:
    """Write each lateness in words, as "2 h late", "5 min early" or "on time".

    For `plan`, finishing early is no fault, so that is "5 min to spare".
    """
    early = "to spare" if plan.result._problem.puts_promises_first else "early"
    amounts = zip(lateness, lengths(list(map(abs, lateness)), plan), strict=True)
    return [
        f"{size} {'late' if late > 0 else early}" if late else "on time" for late, size in amounts
    ]
