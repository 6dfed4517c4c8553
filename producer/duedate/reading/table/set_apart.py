"""Rows below an empty row at the end of a table: more jobs, or notes such as an hourly rate."""

import re
from dataclasses import dataclass, field

import numpy as np

from duedate.reading.faults import Remarks, where_option
from duedate.reading.header_row import is_numeric
from duedate.reading.table.labels import described, leaving_out, row_label
from duedate.reading.table.layout import TableLayout
from duedate_worker.arrays import Ints

_MOST_NOTES = 5
_SAMPLE = 200


@dataclass(frozen=True)
class SetApart:
    """The rows below the last gap. They are found before `--where` applies, and handled after."""

    numbers: list[int] = field(default_factory=list)
    """The rows' numbers in the file."""
    are_notes: bool = False

    @property
    def notes(self) -> list[int]:
        return self.numbers if self.are_notes else []

    def settled(self, layout: TableLayout, remarks: Remarks) -> TableLayout:
        rows = layout.indices_of(self.numbers)
        if not rows:
            return layout
        named, leave = described(layout, rows), leaving_out(layout, rows)
        keep = where_option(layout.names[layout.label_column], "!=", [""])
        if not self.are_notes or len(rows) == len(layout.grid):
            remarks.warn(
                f"Counted {named} as work, though set apart below the table. If that is right, "
                f"give {keep}, and if not, {leave}"
            )
            return layout
        remarks.warn(
            f"Left out {named}: set apart below the table, and unlike its jobs. To count it, "
            f"give {keep}, and otherwise {leave}"
        )
        return layout.without(rows)


def set_apart(layout: TableLayout) -> SetApart:
    numbers, count = layout.grid.numbers, len(layout.grid)
    if layout.is_plan or layout.counts_every_label or not len(layout.gaps):
        return SetApart()
    blocks = np.searchsorted(_gaps(layout), numbers, side="right")
    firsts: list[int] = (np.flatnonzero(np.diff(blocks)) + 1).tolist()
    if not firsts or (len(firsts) == count - 1 and blocks[0]):  # One block, or double spacing.
        return SetApart()
    short = [first for first in firsts if count - first <= min(_MOST_NOTES, first - 1)]
    first = short[0] if short else firsts[-1]
    rows = range(first, min(count, first + _SAMPLE))
    if "operation" in layout.roles and all(_is_an_operation(layout, row) for row in rows):
        return SetApart()  # Empty rows often divide one routing from the next.
    forms = {form for row in range(min(first, _SAMPLE)) for form in _forms(layout, row)}
    are_like_jobs = [not forms.isdisjoint(_forms(layout, row)) for row in rows]
    is_a_group = len(rows) > 2 * _MOST_NOTES or (len(firsts) > 1 and not short)
    if is_a_group and all(are_like_jobs):
        return SetApart()
    if not any(map(is_numeric, layout.cells("processing_time")[first : rows.stop].tolist())):
        return SetApart()  # They are refused for their times.
    is_outside = short[:1] == firsts[:1] and layout.last_total < numbers[first]
    return SetApart(numbers[first:].tolist(), is_outside and not any(are_like_jobs))


def _is_an_operation(layout: TableLayout, index: int) -> bool:
    roles = ("id", "operation", "processing_time")
    return all(layout.cells(role)[index] != "" for role in roles if role in layout.roles)


def _gaps(layout: TableLayout) -> Ints:
    """A row that holds only the lower parts of merged cells is no gap."""
    lasts = [spans[:, 1] for spans in layout.grid.merged.values()]
    return np.setdiff1d(layout.gaps, np.concatenate(lasts) + 1) if lasts else layout.gaps


def _forms(layout: TableLayout, index: int) -> set[str | tuple[int, ...]]:
    """A label's pattern, as "A-9" for "WO-41", and which cells are filled if they are many."""
    label = row_label(layout, index)
    kinds = (
        "9" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in label
    )
    filled = tuple(at for at, cell in enumerate(layout.grid.row(index)) if cell != "")
    pattern = re.sub(r"(.)\1+", r"\1", re.sub(r"(?<=9)[.,:](?=9)", "", "".join(kinds)))
    return {pattern, filled} if len(filled) > 2 else {pattern}
