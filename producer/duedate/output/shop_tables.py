"""The tables of a shop that the terminal and the report share: loads and missed promises."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.plan import Plan
from duedate.model.results import Result
from duedate.output.loads import Lane
from duedate.output.times import dates, length, punctuality, work
from duedate.output.wording import aligned, clipped, percent

Columns: TypeAlias = dict[str, list[str]]
"""The cells by header. A header that begins with ">" stands over numbers."""


def load_columns(lanes: Sequence[Lane], plan: Plan, name_width: int) -> Columns:
    """Without the columns that would be all zero."""
    columns = {
        "Machine": [clipped(lane.name, name_width) for lane in lanes],
        ">Jobs": [f"{len(lane.jobs):,}" for lane in lanes],
    }
    spent = {
        ">Working": [float(lane.durations.sum()) for lane in lanes],
        ">Set-up": [float(lane.setups.sum()) for lane in lanes],
        ">Waiting": [float(lane.waits.sum()) for lane in lanes],
    }
    columns |= {header: lengths(times, plan, work) for header, times in spent.items() if any(times)}
    if any(lane.free_from for lane in lanes):
        columns |= time_column("Free from", [lane.free_from for lane in lanes], plan, begins=True)
    ((header, cells),) = time_column("Finish", [lane.finish or 0.0 for lane in lanes], plan).items()
    finishes = zip(lanes, cells, strict=True)
    columns[header] = ["" if lane.finish is None else cell for lane, cell in finishes]
    return columns | {">Load": [percent(lane.load) for lane in lanes]}


def missed_columns(jobs: list[int], plan: Plan, name_width: int) -> Columns:
    result = plan.result
    return {
        "Job": [clipped(plan.jobs.ids[job], name_width) for job in jobs],
        **machine_column(jobs, result, name_width),
        **time_column("Promised", result.due_dates[jobs].tolist(), plan),
        **time_column("Finish", result.completion_times[jobs].tolist(), plan),
        ">Late by": lengths(result.lateness[jobs].tolist(), plan),
    }


def machine_column(jobs: Sequence[int], result: Result, width: int) -> Columns:
    """No column, unless the jobs are known to have one of several machines."""
    if len(result._problem.shop) == 1 or (names := result.assigned_machines) is None:
        return {}
    return {"Machine": [clipped(names[job], width) for job in jobs]}


def setup_column(jobs: Sequence[int], plan: Plan) -> Columns:
    """No column, unless the plan has a set-up."""
    result = plan.result
    if not result.changeovers.any():
        return {}
    setups = result.changeovers[np.array(jobs)].tolist()
    cells = zip(setups, lengths(setups, plan, work), strict=True)
    return {">Set-up": [cell if setup else "" for setup, cell in cells]}


def time_column(header: str, times: list[float], plan: Plan, begins: bool = False) -> Columns:
    """Dates if the plan has a start, and else the times since it."""
    if (timeline := plan.jobs._timeline) is None:
        return {f">{header}": lengths(times, plan)}
    cells = dates(timeline, times, begins)
    width = max(map(len, cells))  # So that the months stand under each other.
    return {header: [cell.replace(" ", " " * (1 + width - len(cell)), 1) for cell in cells]}


def lengths(
    values: Sequence[float], plan: Plan, write: Callable[[Jobs, float], str] = length
) -> list[str]:
    return [write(plan.jobs, value) for value in values] if plan.jobs.unit else aligned(values)


def punctualities(lateness: Sequence[float], plan: Plan) -> list[str]:
    return list(map(punctuality, lateness, lengths(list(map(abs, lateness)), plan)))
