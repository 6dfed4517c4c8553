"""Rows of a text file that were divided in the wrong place."""

import re

import numpy as np
from numpy.typing import NDArray

from duedate.model.read_options import NUMERIC_ROLES, ReadOptions
from duedate.reading.faults import Faults, Remarks, listing, quoted
from duedate.reading.headers import words
from duedate.reading.table.layout import TableLayout

_WORDED = re.compile(r"\w*(?:notes?|comments?|remarks?|description|text)")
_SAMPLE = 1000


def refuse_wrong_widths(layout: TableLayout, options: ReadOptions) -> None:
    """Refuse rows with too many cells and, if spaces are the delimiter, rows with too few."""
    grid, faults = layout.grid, Faults()
    if layout.header_width is None or grid.widths is None:
        return
    is_long = np.any([cells != "" for cells in grid.columns[layout.header_width :]], axis=0)
    faults.add(
        'there are more cells than the header has; quote a value that holds the delimiter ("1,5"), '
        "and move any second table to a file of its own",
        np.flatnonzero(is_long).tolist(),
        grid.place,
    )
    if grid.delimiter == " " and options.delimiter is None:
        named = max(index for index, header in enumerate(layout.headers) if header)
        faults.add(
            "there are fewer cells than the header has; quote a header that holds spaces or, if "
            "only the last cells are missing, give --delimiter space",
            np.flatnonzero(grid.widths <= named).tolist(),
            grid.place,
        )
    faults.raise_any()


def warn_of_decimal_commas(layout: TableLayout, options: ReadOptions, remarks: Remarks) -> None:
    """Between commas, an unquoted 2,5 becomes a 2, and a 5 in the next column."""
    grid = layout.grid
    if grid.delimiter != "," or layout.is_plan or options.decimal == ".":
        return
    numeric = {at for role, at in layout.roles.items() if role in NUMERIC_ROLES}
    for at in sorted((numeric | set(layout.formula_columns)) - {len(grid.columns) - 1}):
        whole, decimals = grid.columns[at], grid.columns[at + 1]
        is_suspect = _may_be_shifted(layout, at + 1, numeric)
        if not is_suspect.any():
            continue
        rows = np.flatnonzero(is_suspect & np.strings.isdecimal(decimals))
        is_split = np.strings.isdecimal(whole[rows]) & (np.strings.str_len(decimals[rows]) <= 3)
        if cut := rows[is_split].tolist():
            places = (f"{grid.place(row)} ('{whole[row]},{decimals[row]}')" for row in cut)
            remarks.warn(
                f"A decimal comma may have cut column {quoted(layout.headers[at])} short in "
                f"{listing(places, len(cut))}. If so, write a point or quote the number; if it "
                "is whole, give --decimal ."
            )


def _may_be_shifted(layout: TableLayout, at: int, numeric: set[int]) -> NDArray[np.bool_]:
    """The rows in which digits would be out of place in the column `at`."""
    grid, header = layout.grid, layout.headers[at]
    assert grid.widths is not None
    if at in numeric or at in layout.formula_columns or at == layout.roles.get("id"):
        return grid.widths > max(grid.widths.min(), layout.header_width or 0)
    sample = [cell for cell in grid.columns[at][:_SAMPLE].tolist() if cell]
    is_worded = 4 * sum(not cell[0].isdigit() for cell in sample) >= max(len(sample), 1)
    if is_worded or not header or _WORDED.fullmatch("".join(words(header))):
        return np.ones(len(grid), dtype=bool)
    return np.asarray(grid.widths > grid.widths.min())
