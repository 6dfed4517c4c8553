"""A job's further rows, in which an export may leave out what the first has said already."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from duedate.model.cells import Cell, cell_text
from duedate.model.operation_names import leading_number
from duedate.model.read_options import JOB_ROLES, ReadOptions
from duedate.reading.faults import Remarks, listing, quoted, quoted_list
from duedate.reading.table.labels import SUMMARY, row_texts, without_rows
from duedate.reading.table.layout import TableLayout
from duedate_worker.arrays import Bools, Ints


def without_subtotals(layout: TableLayout, remarks: Remarks) -> TableLayout:
    """Drop the rows that have a word such as "Total" in place of an operation."""
    if "operation" not in layout.roles:
        return layout
    cells = layout.cells("operation").tolist()
    words = {cell for cell in set(cells) if SUMMARY.fullmatch(cell_text(cell))}
    rows = [row for row, cell in enumerate(cells) if cell in words] if words else []
    return without_rows(layout, rows, "a totals row", remarks)


def with_ids_filled_down(
    layout: TableLayout, options: ReadOptions, remarks: Remarks
) -> TableLayout:
    """Give each operation without an id to the job above it.

    A column of a condition is filled too, if every job has it in its first row alone.
    """
    if not (continues := _continuing_rows(layout, options)).any():
        return layout
    firsts = np.maximum.accumulate(np.where(continues, 0, np.arange(len(continues))))
    tested = (at for at, _ in (*layout.conditions, *layout.running))
    is_of_a_job = continues | (layout.cells("id") != "")
    columns = [
        at for at in tested if ((layout.grid.columns[at] == "") == continues)[is_of_a_job].all()
    ]
    columns = list(dict.fromkeys([layout.roles["id"], *columns]))
    rows = np.flatnonzero(continues).tolist()
    remarks.note(
        f"Operations without an id have the {quoted_list([layout.headers[at] for at in columns])} "
        f"of the job above them: {listing(map(layout.grid.place, rows), len(rows))}."
    )
    return _with_cells_of(layout, columns, firsts)


def _continuing_rows(layout: TableLayout, options: ReadOptions) -> Bools:
    """The rows without an id, but for those that may begin a job whose id is missing."""
    ids, roles = layout.cells("id"), layout.roles
    continues = np.zeros(len(ids), dtype=bool)
    blanks = np.flatnonzero(ids == "").tolist()
    if not blanks or not ("operation" in roles or options.routings):
        return continues
    has_ids_throughout = bool(((ids[1:] == ids[:-1]) & (ids[1:] != "")).any())
    marks = [layout.cells(role) for role in ("operation", "machine") if role in roles]
    for row in blanks:
        has_a_job = row > 0 and (continues[row - 1] or ids[row - 1] != "")
        is_a_step = any(cells[row] != "" for cells in marks)
        if has_a_job and is_a_step and not SUMMARY.fullmatch(row_texts(layout, row)[0]):
            rise = (
                _rise(*layout.cells("operation")[row - 1 : row + 1]) if "operation" in roles else 0
            )
            continues[row] = rise > 0 or (rise == 0 and not has_ids_throughout)
    return continues


def _rise(before: Cell, after: Cell) -> int:
    first, second = (leading_number(cell_text(cell)) for cell in (before, after))
    return 0 if first is None or second is None else second - first


def with_job_values_in_every_row(layout: TableLayout) -> TableLayout:
    """Repeat a job's one release, promise and weight, so that none is lost with its row."""
    roles = [role for role in JOB_ROLES if role in layout.roles]
    ids = layout.cells("id").tolist() if roles else []
    for role in roles:
        columns = layout.columns_of(role)
        values = zip(*(layout.grid.columns[at].tolist() for at in columns), strict=True)
        found: dict[Cell, dict[tuple[Cell, ...], int]] = {}
        for row, (job, value) in enumerate(zip(ids, values, strict=True)):
            if job != "" and value[0] != "":
                found.setdefault(job, {}).setdefault(value, row)
        only = {job: min(rows.values()) for job, rows in found.items() if len(rows) == 1}
        sources = np.array([only.get(job, row) for row, job in enumerate(ids)])
        layout = _with_cells_of(layout, columns, sources)
    return layout


def warn_of_lost_operations(whole: TableLayout, kept: TableLayout, remarks: Remarks) -> None:
    """Warn if `--where` keeps a job, and drops its later rows only since their cells are empty."""
    is_gone = ~np.isin(whole.grid.numbers, kept.grid.numbers)
    ids = whole.cells("id").tolist()
    firsts = {ids[row]: row for row in reversed(np.flatnonzero(~is_gone).tolist())}
    for at, condition in whole.conditions:
        blanks = np.flatnonzero(is_gone & (whole.grid.columns[at] == "")).tolist()
        lost = [row for row in blanks if firsts.get(ids[row], row) < row]
        if lost and condition.keeps and "" not in condition.values:
            remarks.warn(
                f"--where left out {listing(map(whole.grid.place, lost), len(lost))}, in which "
                f"column {quoted(whole.headers[at])} is empty, and kept earlier operations of the "
                "same job. Fill the cells in, or say with != which rows to leave out."
            )


def _with_cells_of(layout: TableLayout, columns: Iterable[int], sources: Ints) -> TableLayout:
    cells = list(layout.grid.columns)
    for at in columns:
        cells[at] = cells[at][sources]
    return replace(layout, grid=replace(layout.grid, columns=cells))
