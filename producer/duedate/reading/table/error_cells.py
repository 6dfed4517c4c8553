"""Cells without a value: a spreadsheet's errors, such as #N/A, and formulas saved without one.

They reach the table as text, from a workbook as from its export, so that a column or a row of
nothing else is still there to be named. Here they are emptied, with a warning if they matter.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from duedate.model.cells import ERROR, UNSAVED, Cells
from duedate.model.read_options import ReadOptions
from duedate.reading.faults import Remarks, listing, quoted, where_option
from duedate.reading.table.layout import TableLayout
from duedate.reading.table.selection import meeting
from duedate.reading.unplanned import unplanned_role
from duedate_worker.errors import InputError

_Rows = NDArray[np.bool_]


def without_errors(layout: TableLayout, options: ReadOptions, remarks: Remarks) -> TableLayout:
    """Empty these cells, and drop the rows that hold nothing else. A job needs its id and time."""
    grid = layout.grid
    found = enumerate(map(_errors, grid.columns)) if grid.may_have_errors else ()
    errors = {at: rows for at, rows in found if rows.any()}
    for at, condition in (*layout.conditions, *layout.running):  # An error that is named is meant.
        if at in errors:
            named = {value.upper() for value in condition.values}
            errors[at] &= np.array([cell not in named for cell in grid.columns[at].tolist()])
    if not errors:
        return layout
    columns = list(grid.columns)
    for at, rows in errors.items():
        columns[at] = columns[at].copy()
        columns[at][rows] = ""
    emptied = replace(layout, grid=replace(grid, columns=columns))
    has_values = np.any([cells != "" for cells in columns], axis=0) | (len(columns) == 1)
    is_kept, may_be_kept = _kept(emptied, errors)
    time = layout.roles["processing_time"]
    label = layout.roles.get("id", time)
    hidden = {at for at in errors if _would_draw_a_warning(emptied, options, at)}
    for at in sorted(errors.keys() & _columns_in_use(layout, options) | hidden):
        is_lost = errors[at] & (may_be_kept & has_values | ~has_values & (at == label))
        is_needed = (at == time and not options.skip_empty) or at == layout.roles.get("id")
        is_fatal = is_lost & is_needed & ((is_kept & has_values) | ~has_values.any())
        for cause, remedy in _complaints(layout, at, is_fatal):
            raise InputError(f"column {cause}; {remedy}")
        for cause, remedy in _complaints(layout, at, is_lost):
            stop = "" if "--where" in remedy else "."
            remarks.warn(f"Column {cause}, which counts as empty: {remedy}{stop}")
    return emptied.take(has_values) if has_values.any() else emptied


def _errors(cells: Cells) -> _Rows:
    if cells.dtype != object:
        rows = np.flatnonzero(
            np.strings.startswith(cells, "#") | np.strings.startswith(cells, "Err")
        )
    else:
        rows = np.flatnonzero([isinstance(cell, str) and cell[:1] in "#E" for cell in cells])
    is_error = np.zeros(len(cells), dtype=bool)
    is_error[rows] = [bool(ERROR.fullmatch(text)) for text in cells[rows].tolist()]
    return is_error


def _kept(emptied: TableLayout, errors: dict[int, _Rows]) -> tuple[_Rows, _Rows]:
    """The rows that `--where` keeps, and those that it might keep if they had their values."""
    is_kept, may_be_kept = np.ones((2, len(emptied.grid)), dtype=bool)
    for at, condition in emptied.conditions:
        meets = meeting(emptied, at, condition)
        is_kept &= meets
        may_be_kept &= meets | errors.get(at, False)
    return is_kept, may_be_kept


def _columns_in_use(layout: TableLayout, options: ReadOptions) -> set[int]:
    return {
        *(set(range(len(layout.headers))) - set(layout.carried())),
        *layout.formula_columns,
        *(at for at, _ in (*layout.conditions, *layout.running)),
        *(at for at, name in enumerate(layout.names) if name in options.columns.values()),
    }


def _would_draw_a_warning(emptied: TableLayout, options: ReadOptions, at: int) -> bool:
    """Is this a column such as "Ship by", which passes for harmless only as it has no values?"""
    role = unplanned_role(emptied.headers[at])
    if role in (None, "operation", *options.columns) or at in emptied.ignored or emptied.is_plan:
        return False
    return not (emptied.grid.columns[at] != "").any()


def _complaints(layout: TableLayout, at: int, rows: _Rows) -> Iterator[tuple[str, str]]:
    """What is wrong with a column in these rows, and what settles it."""
    cells, place, name = layout.grid.columns[at], layout.grid.place, quoted(layout.names[at])
    if unsaved := np.flatnonzero(rows & (cells == UNSAVED)).tolist():
        yield (
            f"{name} has a formula with no saved value in "
            f"{listing(map(place, unsaved), len(unsaved))}",
            "open the workbook in a spreadsheet, recalculate it and save it again",
        )
    if wrong := np.flatnonzero(rows & (cells != UNSAVED)).tolist():
        places = (f"{place(row)} ({quoted(cells[row])})" for row in wrong)
        leave_out = where_option(layout.names[at], "!=", cells[wrong].tolist())
        yield (
            f"{name} has a spreadsheet's error in {listing(places, len(wrong))}",
            f"correct the cell or, to leave such rows out, give {leave_out}",
        )
