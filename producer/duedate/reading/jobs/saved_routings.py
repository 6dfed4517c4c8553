"""Turns a saved plan with a row for each operation into the rows of any file with routings.

There the rows of a job are in order, and an operation has a row for each of its alternatives.
"""

from dataclasses import replace

import numpy as np

from duedate.model.cells import Cell, Cells, cell_text
from duedate.model.names import SEPARATOR, as_name, as_names, folded
from duedate.model.plan_format import JOB_END
from duedate.model.routings import Alternative
from duedate.reading.faults import Faults
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.routed import FileRows
from duedate.reading.table.layout import TableLayout
from duedate.reading.table.plan_numbers import plain_number, plain_numbers
from duedate_worker.arrays import Floats, Ints

_ROUNDING = 0.005
"""How far a time may be off, if a spreadsheet has cut it to two decimals."""


def has_routings(layout: TableLayout) -> bool:
    return layout.plan_version > 2 and not {"operation", "step"}.isdisjoint(layout.headers)


def as_routed_rows(contents: TableContents, ids: list[str]) -> tuple[TableContents, list[str]]:
    """Any other table is left as it is."""
    if not has_routings(contents.layout) or contents.options.operations:
        return contents, ids
    contents, ids = in_order_of_steps(contents, ids)
    layout = _with_ends_of_whole_jobs(contents.layout)
    if "machine_times" not in layout.headers or not _reads_own(layout, "machine"):
        return contents.of(layout), ids
    layout, rows = _with_alternatives(layout)
    return contents.of(layout), [ids[row] for row in rows.tolist()]


def in_order_of_steps(contents: TableContents, ids: list[str]) -> tuple[TableContents, list[str]]:
    """Undo any sorting within each job, whose rows keep their places among the others."""
    layout = contents.layout
    if "step" not in layout.headers:
        return contents, ids
    column = layout.column(layout.headers.index("step"), faults := Faults())
    steps = plain_numbers(column.cells.tolist())
    column.refuse_where(np.isnan(steps) & ~column.empty, "is not a number")
    faults.raise_any()
    numbers = {job: number for number, job in enumerate(dict.fromkeys(ids))}
    jobs, rows = np.array([numbers[job] for job in ids]), np.empty(len(ids), dtype=np.int64)
    rows[np.argsort(jobs, kind="stable")] = np.lexsort((steps, jobs))
    if (np.diff(rows) < 0).any():
        contents = contents.of(_picked(layout, rows))
    _require_one_order(FileRows(contents, ids), steps[rows])
    return contents, ids


def _require_one_order(rows: FileRows, steps: Floats) -> None:
    """A spreadsheet may have changed an operation's number, as from 1.10 to 1.1."""
    numbered = np.flatnonzero(~np.isnan(steps))
    numbered = numbered[np.argsort(rows.operations[numbered], kind="stable")]
    differs = np.sign(np.diff(steps[numbered])) != np.sign(np.diff(rows.operations[numbered]))
    faulty = rows.jobs[numbered[1:][differs & (np.diff(rows.jobs[numbered]) == 0)]]
    cause = "the plan's 'step' and 'operation' give different orders"
    rows.refuse(cause, np.isin(rows.jobs, faulty), "correct one of them", "operation")
    rows.raise_any()


def _with_ends_of_whole_jobs(layout: TableLayout) -> TableLayout:
    """A result that knew only when the jobs are complete has no times for most operations."""
    if not (JOB_END in layout.headers and _reads_own(layout, "completion_time")):
        return layout
    has_starts = (_cells(layout, "start_time") != "").any()
    if has_starts or (_cells(layout, "completion_time") != "").all():
        return layout
    return _with_cells(layout, {"completion_time": _cells(layout, JOB_END)})


def _with_alternatives(layout: TableLayout) -> tuple[TableLayout, Ints]:
    """Repeat each row for each of its `machine_times`. Also return the row that each comes from."""
    column = layout.column(layout.headers.index("machine_times"), faults := Faults())
    listed = list(map(_alternatives, column.cells.tolist()))
    column.refuse(
        (row for row, each in enumerate(listed) if each is None),
        "is not a list of machines and their times; write it as in 'Saw=3; Mill=4.5'",
    )
    is_unnamed = layout.cells("operation") == "" if "operation" in layout.roles else True
    column.refuse_where(is_unnamed & ~column.empty, "is for a row without an 'operation'; name it")
    faults.raise_any()
    choices = [each or [] for each in listed]
    machines, times = (_cells(layout, name).tolist() for name in ("machine", "processing_time"))
    column.refuse(
        (row for row, each in enumerate(choices) if not _agree(each, machines[row], times[row])),
        "does not agree with the row's 'machine' and its 'processing_time', which is the least "
        "time; change them together, or empty this cell",
    )
    faults.raise_any()
    new_machines: list[Cell] = []
    new_times: list[Cell] = []
    for each, machine, time in zip(choices, machines, times, strict=True):
        new_machines += [SEPARATOR.join(choice.machines) for choice in each] or [machine]
        new_times += [choice.time for choice in each] or [time]
    rows = np.repeat(np.arange(len(choices)), [len(each) or 1 for each in choices])
    cells = {"machine": new_machines, "processing_time": new_times}
    columns = {name: np.array(each, dtype=object) for name, each in cells.items()}
    return _with_cells(_picked(layout, rows), columns), rows


def _alternatives(cell: Cell) -> list[Alternative] | None:
    """Read the result of `alternatives_text`. None if it is not one."""
    parts = [part.rpartition("=") for part in cell_text(cell).split(SEPARATOR) if part.strip()]
    found = [Alternative((as_name(name),), plain_number(time)) for name, _, time in parts]
    return found if all(each.time > 0 and all(each.machines) for each in found) else None


def _agree(alternatives: list[Alternative], machines: Cell, time: Cell) -> bool:
    if not alternatives:
        return True
    least, names = min(each.time for each in alternatives), as_names(machines)
    timed = {folded(each.machines[0]) for each in alternatives}
    is_close = abs(plain_number(time) - least) <= max(_ROUNDING, 1e-7 * least)
    return is_close and timed == set(map(folded, names))


def _reads_own(layout: TableLayout, role: str) -> bool:
    return role in layout.roles and layout.header(role) == role


def _cells(layout: TableLayout, header: str) -> Cells:
    return layout.grid.columns[layout.headers.index(header)]


def _with_cells(layout: TableLayout, new: dict[str, Cells]) -> TableLayout:
    columns = [new.get(*each) for each in zip(layout.headers, layout.grid.columns, strict=True)]
    return replace(layout, grid=replace(layout.grid, columns=columns))


def _picked(layout: TableLayout, rows: Ints) -> TableLayout:
    return replace(layout, grid=layout.grid.take(rows))
