"""Joins the rows of an earlier plan that has one for each operation into its jobs."""

import numpy as np

from duedate.model.names import as_names
from duedate.model.promises import EarlierOperations, EarlierPlan
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.routed import FileRows
from duedate_worker.arrays import Floats


def promised_to_each_row(rows: FileRows, due_dates: Floats) -> Floats:
    """A job's one `due_date`, which may stand in any or all of its rows."""
    latest = np.full(len(rows.grouping.counts), np.nan)
    np.fmax.at(latest, rows.jobs, due_dates)
    differs = due_dates < latest[rows.jobs] - 1e-9 * np.abs(due_dates)
    rows.refuse(
        "column 'due_date' differs between the rows of one job",
        np.isin(rows.jobs, rows.jobs[differs]),
        "a job has one promise, so type it into all of its rows, or empty the others",
    )
    rows.raise_any()
    return latest[rows.jobs]


def by_job(
    plan: EarlierPlan, contents: TableContents, rows: FileRows, waits: Floats | None
) -> EarlierPlan:
    """`plan` has an entry for each of the `rows`, and so have the `waits`."""
    grouping, choices = rows.grouping, contents.columns.get("machine")
    firsts = np.array([each[0] for each in grouping.rows_of_operations])
    machines = plan.assigned_machines or [""] * len(plan.ids)
    operations = EarlierOperations(
        counts=grouping.counts,
        names=grouping.names,
        choices=list(map(as_names, choices.cells[firsts].tolist())) if choices else None,
        machines=[machines[row] for row in firsts.tolist()],
        times=plan.processing_times[firsts],
        waits=np.zeros(len(firsts)) if waits is None else np.nan_to_num(waits[firsts]),
        starts=plan.start_times[firsts],
        ends=plan.completion_times[firsts],
    )
    begins = np.cumsum(grouping.counts) - grouping.counts
    jobs = firsts[begins]
    return plan._replace(
        ids=[plan.ids[row] for row in jobs.tolist()],
        processing_times=np.add.reduceat(operations.times, begins),
        start_times=plan.start_times[jobs],
        completion_times=np.fmax.reduceat(operations.ends + operations.waits, begins),
        due_dates=plan.due_dates[jobs],
        assigned_machines=[machines[row] for row in jobs.tolist()],
        other_columns={name: cells[jobs] for name, cells in plan.other_columns.items()},
        told={int(rows.jobs[row]): moment for row, moment in plan.told.items()},
        operations=operations,
    )
