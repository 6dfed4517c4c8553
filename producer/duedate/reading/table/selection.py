"""`--where` and `--running`: the rows of an export that meet the user's conditions."""

import re
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from duedate.model.cells import cell_text
from duedate.model.read_options import Condition
from duedate.reading.faults import Remarks, quoted, quoted_list, rows_counted
from duedate.reading.table.labels import described
from duedate.reading.table.layout import TableLayout
from duedate.reading.table.shared_times import with_times_counted_once
from duedate.reading.values.numbers import unwrapped
from duedate_worker.errors import InputError

_REDUNDANT_ZEROS = re.compile(r"^(?:(-?\d+)\.0+|(\d{4}-\d\d-\d\d)[ T]00:00:00)$")
_MOST_VALUES_COMPARED = 1000


def selected(layout: TableLayout, remarks: Remarks) -> TableLayout:
    """Keep the rows that meet every condition, and of those that share a job's time, the first."""
    return with_times_counted_once(_meeting_all(layout, remarks), remarks)


def meeting(layout: TableLayout, index: int, condition: Condition) -> NDArray[np.bool_]:
    """Which rows meet one condition on the column `index`?"""
    return _matching(_texts(layout, index), condition, "--where", Remarks())


def _meeting_all(layout: TableLayout, remarks: Remarks) -> TableLayout:
    if not layout.conditions:
        return layout
    keep = np.ones(len(layout.grid), dtype=bool)
    for index, condition in layout.conditions:
        texts = _texts(layout, index)
        keep &= _matching(texts, condition, "--where", remarks)
        if not keep.any():
            raise InputError(f"--where leaves no row; {_holdings(condition, texts)}")
    _warn_of_continuations(layout, keep, remarks)
    left_out = len(keep) - int(keep.sum())
    remarks.note(f"--where left out {rows_counted(left_out)} of {len(keep):,}.")
    return layout.take(keep)


def running_rows(layout: TableLayout, remarks: Remarks) -> NDArray[np.bool_]:
    """The rows that meet every condition of `--running`."""
    rows, own = np.ones(len(layout.grid), dtype=bool), Remarks()
    for index, condition in layout.running:
        texts = _texts(layout, index)
        rows &= _matching(texts, condition, "--running", own)
        if not rows.any():
            remarks.warn(
                f"--running matches no row, so any job may be moved; {_holdings(condition, texts)}."
            )
            return rows
    remarks.warnings += own.warnings
    remarks.note(f"--running matched {rows_counted(int(rows.sum()))} of {len(rows):,}.")
    return rows


def _texts(layout: TableLayout, index: int) -> list[str]:
    return [unwrapped(cell_text(cell)) for cell in layout.grid.columns[index].tolist()]


def _holdings(condition: Condition, texts: list[str]) -> str:
    values = quoted_list(list(dict.fromkeys(texts)), 10) or "nothing"
    return f"column {quoted(condition.column)} holds {values}"


def _matching(
    texts: list[str], condition: Condition, flag: str, remarks: Remarks
) -> NDArray[np.bool_]:
    folded = {text: _folded(text) for text in dict.fromkeys(texts)}
    present = {key: text for text, key in folded.items()}
    whole = condition.whole_text
    values = [whole] if whole is not None and _folded(whole) in present else condition.values
    wanted = {_folded(value) for value in values}
    others = [text for text in present if text not in wanted][:_MOST_VALUES_COMPARED]
    for value in values:
        if _folded(value) not in present:
            absent = f"{flag}: no row has {quoted(value)} in column {quoted(condition.column)}"
            parts = [part for part in re.split(r"\s*[;|]\s*", _folded(value)) if part in others]
            if near := parts or get_close_matches(_folded(value), others, 1, cutoff=0.8):
                remarks.warn(f"{absent}, but some have {quoted(present[near[0]])}.")
            else:
                remarks.note(f"{absent}.")
    return np.array([(folded[text] in wanted) == condition.keeps for text in texts])


def _folded(text: str) -> str:
    """Normalize a value for comparison: 1.0 equals 1, and a date at midnight equals that date."""
    return _REDUNDANT_ZEROS.sub(r"\1\2", text).casefold()


def _warn_of_continuations(layout: TableLayout, keep: NDArray[np.bool_], remarks: Remarks) -> None:
    """Warn of dropped rows that may continue a job: a CSV has a merged cell in one row only."""
    if "id" not in layout.roles:
        return
    is_lost = ~keep & (layout.cells("id") == "") & (layout.cells("processing_time") != "")
    for index, _ in layout.conditions:
        is_lost &= layout.grid.columns[index] == ""
    if rows := np.flatnonzero(is_lost).tolist():
        remarks.warn(
            f"--where left out {described(layout, rows)}, with a time but no id. If such rows "
            "belong to the job above them, fill its cells down and give --routings or --operations"
        )
