"""Restores the numbers of a saved plan whose decimal point a spreadsheet took for a separator.

Where the decimal mark is a comma, a CSV plan's 7.333 opens as 7333, while 1.25 stays as it is.
"""

import math
from collections.abc import Iterable

import numpy as np

from duedate.model.cells import Cell, Cells, cell_text
from duedate.model.plan_format import is_own
from duedate_worker.arrays import Floats

_SUMMED = ("start_time", "processing_time", "completion_time", "due_date", "lateness")
_OTHERS = (
    *("release_time", "promised_date", "changeover", "early_weight", "late_weight"),
    *("exponent", "alpha", "fixed_k", "max_k", "margin"),
)
_ROWS_SAMPLED = 2000


def with_decimal_points(headers: list[str], columns: list[Cells], version: int) -> list[Cells]:
    """Divide such numbers by 1,000, if the times of the rows add up better that way."""
    if not set(_SUMMED) <= set(headers):
        return columns
    sample = [columns[headers.index(name)][:_ROWS_SAMPLED].tolist() for name in _SUMMED]
    restored = [list(map(_restored, cells)) for cells in sample]
    if restored == sample or _misfits(restored) >= _misfits(sample):
        return columns
    return [
        np.array(list(map(_restored, cells.tolist())), dtype=object)
        if header in _SUMMED + _OTHERS and is_own(header, version)
        else cells
        for header, cells in zip(headers, columns, strict=True)
    ]


def plain_numbers(cells: Iterable[Cell]) -> Floats:
    return np.array(list(map(plain_number, cells)))


def plain_number(cell: Cell) -> float:
    """NaN for anything but a plain number. The reader of its column says what is wrong with it."""
    try:
        number = float(cell_text(cell).replace(",", "."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def _restored(cell: Cell) -> Cell:
    """We write no final zero, so a multiple of ten never had a decimal point."""
    number = plain_number(cell)
    return number / 1000 if 1000 < abs(number) < 1e6 and number % 1 == 0 != number % 10 else cell


def _misfits(columns: list[list[Cell]]) -> int:
    start, work, completion, due_date, lateness = map(plain_numbers, columns)
    sums = np.array([start + work, due_date + lateness])
    return int((~np.isclose(sums, completion, 1e-9, 0)).sum())
