"""Rows that share an id: a mistake, the parts of one job, or one job that an export repeats."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from duedate.model.read_options import SHOP_ROLES
from duedate.reading.checks.unused_roles import columns_for
from duedate.reading.faults import Remarks, quoted
from duedate.reading.formula import column_called
from duedate.reading.jobs.contents import TableContents
from duedate.reading.table.labels import described, left_out
from duedate.reading.table.layout import TableLayout
from duedate.reading.values.column import FileColumn, has_repeats
from duedate_worker.errors import InputError


def refuse_repeated_ids(ids: list[str], column: FileColumn) -> None:
    if not has_repeats(ids):
        return
    counts = Counter(ids)
    firsts = {job: order for order, job in enumerate(counts)}
    rows = [index for index, job in enumerate(ids) if job and counts[job] > 1]
    column.refuse(
        sorted(rows, key=lambda index: firsts[ids[index]]),
        "repeats an id; give --routings if such rows are a job's operations, --operations to add "
        "them up, --one-per-id to keep the first, or --column id= to make each a job",
    )


def one_per_id(contents: TableContents, ids: list[str], remarks: Remarks) -> TableLayout:
    """Keep each id's first row or, if its rows are operations, the first of each of those."""
    layout, times = contents.layout, contents.times.values
    has_steps = contents.options.operations or contents.options.routings
    keys = _operations(contents, ids) if has_steps else ids
    firsts = _first_rows(keys)
    keep = (firsts == np.arange(len(ids))) | (layout.cells("id") == "")
    remarks.note(left_out("--one-per-id", layout, np.flatnonzero(~keep).tolist()))
    differing = np.flatnonzero(~keep & (times > 0) & ~np.isclose(times, times[firsts], 1e-12, 0))
    if len(differing):
        remarks.warn(
            f"--one-per-id left out times that differ from their id's first, in "
            f"{described(layout, differing.tolist())}. To add up a job's rows, give --operations, "
            "and to plan each, --routings"
        )
    for role in filter(layout.roles.__contains__, (*SHOP_ROLES, "running")):
        cells = layout.cells(role)
        if lost := np.flatnonzero(~keep & (cells != "") & (cells != cells[firsts])).tolist():
            remarks.warn(
                f"--one-per-id left out values of column {quoted(layout.header(role))} that differ "
                f"from their id's first, in {described(layout, lost)}. Make a job's rows agree."
            )
    return layout.take(keep)


def warn_of_repeated_times(contents: TableContents, ids: list[str], remarks: Remarks) -> None:
    """Warn if a job's rows repeat a time: some exports give the whole time in every row."""
    if contents.options.columns.get("operation") == "":
        return
    rows = np.flatnonzero(_first_rows(_operations(contents, ids)) != np.arange(len(ids))).tolist()
    # With nothing to tell operations apart, two of one length are no sign unless most are so.
    is_usual = 2 * len(rows) >= len(ids) - len(set(ids))
    if rows and (is_usual or _operation_columns(contents)):
        remarks.warn(
            f"Column {quoted(contents.layout.header('processing_time'))} repeats a time of the "
            f"same job in {described(contents.layout, rows)}, and --operations adds it each time. "
            "If the export repeats it for each component, give --one-per-id; if each row is work, "
            "give --column operation= with the column that tells the rows apart, or with none."
        )


def _operations(contents: TableContents, ids: list[str]) -> list[Hashable]:
    """For each row, a key that is equal for the rows of one operation."""
    columns = [contents.layout.grid.columns[at].tolist() for at in _operation_columns(contents)]
    return list(zip(ids, contents.times.values.tolist(), *columns, strict=True))


def _operation_columns(contents: TableContents) -> list[int]:
    layout, name = contents.layout, contents.options.columns.get("operation")
    if contents.options.routings:
        return [layout.roles[role] for role in ("operation", "machine") if role in layout.roles]
    if not name:
        return [*columns_for("operation", layout), *columns_for("machine", layout)]
    try:
        return [column_called(name, layout.names)]
    except InputError as error:
        raise InputError(f"--column operation: {error}") from None


def _first_rows(keys: Sequence[Hashable]) -> NDArray[np.int64]:
    """For each row, the first with its key."""
    firsts: dict[Hashable, int] = {}
    return np.array([firsts.setdefault(key, index) for index, key in enumerate(keys)])
