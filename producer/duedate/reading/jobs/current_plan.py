"""Reads the saved plan that `quote` is given: its jobs, with their due dates as promises."""

from dataclasses import replace

import numpy as np

from duedate.model.cell_grid import CellGrid
from duedate.model.jobs import Jobs, with_fields
from duedate.model.read_options import DateOrder, ReadOptions
from duedate.reading.faults import Remarks, jobs_named
from duedate.reading.jobs.earlier_plan import (
    PlanSource,
    cells_of_plan,
    earlier_plan_in,
    plan_layout,
)
from duedate.reading.jobs.reader import collector_paused, jobs_in
from duedate.reading.jobs.saved_plan import is_bare
from duedate.reading.source import display_name
from duedate_worker.errors import InputError

_NO_PLAN = "quote takes a plan, as `duedate plan -o` saves it; new orders go in a second file"


def read_current_plan(source: PlanSource, order: DateOrder | None, remarks: Remarks) -> Jobs:
    """Read the file at the path `source`, or the object that a plan's JSON has."""
    options = ReadOptions(date_order=order)
    name = display_name(source) if isinstance(source, str) else "plan"
    with np.errstate(all="ignore"), collector_paused(), cells_of_plan(source, options) as grid:
        return _jobs(grid, name, options, remarks)


def _jobs(grid: CellGrid, source: str, options: ReadOptions, remarks: Remarks) -> Jobs:
    """Before version 3, a column that only `plan` would use was the user's, and it stays so."""
    layout = plan_layout(grid, options, _NO_PLAN)
    if is_bare(layout):
        raise InputError(
            "it has lost its shop, as when its sheet is saved alone; give the whole workbook, or "
            "first plan again with this file as --promises"
        )
    earlier = earlier_plan_in(grid, options, remarks)
    is_unplanned = np.isnan(earlier.completion_times)
    if steps := earlier.operations:
        firsts = np.cumsum(steps.counts) - steps.counts
        is_unplanned = np.logical_or.reduceat(np.isnan(steps.ends), firsts)
    if is_unplanned.any():
        raise InputError(
            f"it has no completion time for {jobs_named(earlier.ids, is_unplanned)}; give new "
            "orders in a second file, or plan again"
        )
    jobs = jobs_in(grid, source, replace(options, for_plan=layout.plan_version > 2), Remarks())
    return with_fields(jobs, promised_dates=earlier.due_dates)
