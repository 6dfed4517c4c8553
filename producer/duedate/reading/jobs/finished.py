"""Which rows of a history count: those of the jobs that are finished."""

from functools import reduce
from itertools import compress

import numpy as np

from duedate.model.read_options import SHOP_ROLES
from duedate.model.routing_rows import RoutingRows
from duedate.reading.faults import Remarks, quoted_list
from duedate.reading.history_headers import HISTORY_ROLES
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.operations import OperationRows
from duedate.reading.jobs.routed import operation_names, steps_without_time
from duedate.reading.table.labels import described
from duedate.reading.table.layout import TableLayout
from duedate_worker.errors import InputError


def history_layout(layout: TableLayout) -> TableLayout:
    """Require a history's release and completion columns, and drop the other roles of a shop."""
    for role in HISTORY_ROLES:
        if role not in layout.roles:
            raise InputError(
                f"no column is known to hold the {role.replace('_', ' ')}: there are "
                f"{quoted_list(layout.headers)}; name it with --column {role}=NAME"
            )
    unused = {*SHOP_ROLES, "running"} - {*HISTORY_ROLES}
    return reduce(TableLayout.without_role, unused, layout)


def finished_rows(
    contents: TableContents, ids: list[str], remarks: Remarks
) -> tuple[TableContents, list[str], int]:
    """Return those rows, their ids, and how many jobs are left out.

    A job of several operations is finished when they all are.
    """
    layout = contents.layout
    is_open = np.ones(len(ids), dtype=bool)
    if "completion_time" in layout.roles:
        is_open = contents.dates("completion_time").column.empty
    count = int(is_open.sum())
    has_steps = (
        contents.options.operations or contents.options.routings or "operation" in layout.roles
    )
    if "operation" in layout.roles:  # Of its alternatives, one was carried out.
        operations = RoutingRows(ids, operation_names(layout)).operations
        is_open = ~np.isin(operations, operations[~is_open]) & ~steps_without_time(contents)
    if has_steps and not is_open.all():
        jobs = OperationRows.of(ids).jobs
        is_open, count = np.isin(jobs, jobs[is_open]), len(np.unique(jobs[is_open]))
    if is_open.all():
        whole = " in all its rows" if has_steps else ""
        raise InputError(f"no job is finished: none has a completion time{whole}")
    if "release_time" not in layout.roles:
        raise InputError(
            "no job has a release time; choose a column with --column release_time=NAME"
        )
    if count:
        rows = described(layout, np.flatnonzero(is_open).tolist())
        remarks.note(f"Left out {count:,} unfinished job{'s' * (count > 1)}: {rows}.")
    return contents.of(layout.take(~is_open)), list(compress(ids, ~is_open)), count
