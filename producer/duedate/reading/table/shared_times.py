"""A processing time in a cell that is merged over several rows: one job's, or that of each."""

import numpy as np

from duedate.model.cells import Cells
from duedate.reading.faults import Remarks, quoted_list
from duedate.reading.table.labels import described, without_rows
from duedate.reading.table.layout import TableLayout
from duedate_worker.arrays import Bools


def with_times_counted_once(layout: TableLayout, remarks: Remarks) -> TableLayout:
    """Drop the rows that only continue a job, and warn of any other time that rows share."""
    if not layout.grid.merged:
        return layout
    terms = [term.columns for term in layout.formula if term.columns]
    terms = terms or [(layout.roles["processing_time"],)]
    if "id" in layout.roles:
        ids = layout.cells("id")
        is_same_job = _is_as_above(ids) & (ids != "")
        if "operation" in layout.roles:  # Another step or machine is more than a taller row.
            steps = [
                layout.cells(role) for role in ("operation", "machine") if role in layout.roles
            ]
            is_same_job &= np.all([_is_as_above(cells) for cells in steps], axis=0)
        shared = [layout.grid.continues(at) for term in terms for at in term]
        rows = np.flatnonzero(np.all([is_same_job, *shared], axis=0))
        _warn_of_lost_values(layout, rows.tolist(), remarks)
        reason = "part of the job above, whose time is in a merged cell"
        layout = without_rows(layout, rows.tolist(), reason, remarks)
    for term in terms:
        is_shared = np.all([layout.grid.continues(at) for at in term], axis=0)
        is_shared &= layout.grid.columns[term[0]] != ""
        if {"id", "operation"} <= layout.roles.keys():  # Alternatives may well share their time.
            is_shared &= ~(
                _is_as_above(layout.cells("id")) & _is_as_above(layout.cells("operation"))
            )
        if again := np.flatnonzero(is_shared).tolist():
            remarks.warn(
                f"The time in column {quoted_list([layout.headers[at] for at in term])} is a "
                f"merged cell, and was counted again for {described(layout, again)}. If it is "
                "for all its rows together, unmerge it and give each row its share."
            )
    return layout


def _is_as_above(cells: Cells) -> Bools:
    return np.append(False, cells[1:] == cells[:-1])


def _warn_of_lost_values(layout: TableLayout, rows: list[int], remarks: Remarks) -> None:
    for at in dict.fromkeys(layout.roles.values()):
        cells = layout.grid.columns[at]
        if lost := [row for row in rows if cells[row] not in ("", cells[row - 1])]:
            remarks.warn(
                f"Column {quoted_list([layout.headers[at]])} was not read in "
                f"{described(layout, lost)}, which shares its id and a merged time with the row "
                "above. Make a job's rows agree, or give each its own time and add --routings "
                "or --operations"
            )
