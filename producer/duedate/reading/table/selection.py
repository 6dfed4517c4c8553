"""`--where`: the rows of an export that the user wants."""

from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from duedate.model.cells import cell_text
from duedate.model.read_options import Condition
from duedate.reading.faults import Remarks, quoted, quoted_list, rows_counted
from duedate.reading.table.layout import Layout
from duedate.reading.values.numbers import unwrapped
from duedate_worker.errors import InputError

_MOST_VALUES_COMPARED = 1000


def selected(layout: Layout, remarks: Remarks) -> Layout:
    """Keep the rows that meet every condition."""
    if not layout.conditions:
        return layout
    keep = np.ones(len(layout.grid), dtype=bool)
    for index, condition in layout.conditions:
        texts = [unwrapped(cell_text(cell)) for cell in layout.grid.columns[index].tolist()]
        keep &= _matching(texts, condition, remarks) == condition.keeps
        if not keep.any():
            raise InputError(
                f"--where leaves no row; column {quoted(condition.column)} holds "
                f"{quoted_list(list(dict.fromkeys(texts)), 10) or 'nothing'}"
            )
    left_out = len(keep) - int(keep.sum())
    remarks.note(f"--where left out {rows_counted(left_out)} of {len(keep):,}.")
    return layout.take(keep)


def _matching(texts: list[str], condition: Condition, remarks: Remarks) -> NDArray[np.bool_]:
    folded = list(map(str.casefold, texts))
    present = dict(zip(folded, texts, strict=True))
    whole = condition.whole_text
    values = [whole] if whole is not None and whole.casefold() in present else condition.values
    wanted = {value.casefold() for value in values}
    others = [text for text in present if text not in wanted][:_MOST_VALUES_COMPARED]
    for value in values:
        if value.casefold() not in present:
            absent = f"--where: no row has {quoted(value)} in column {quoted(condition.column)}"
            if near := get_close_matches(value.casefold(), others, 1, cutoff=0.8):
                remarks.warn(f"{absent}, but some have {quoted(present[near[0]])}.")
            else:
                remarks.note(f"{absent}.")
    return np.array([text in wanted for text in folded])
