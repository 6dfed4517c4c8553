"""Restores the numbers of a saved plan whose decimal point a spreadsheet took for a separator.

Where the decimal mark is a comma, a CSV plan's 7.333 opens as 7333, while 1.25 stays as it is.
"""

import math
from collections.abc import Iterable

import numpy as np

from duedate.model.cells import Cell, Cells, cell_text
from duedate.model.plan_format import JOB_END, is_own
from duedate_worker.arrays import Bools, Floats
from duedate_worker.errors import InputError

_SUMMED = ("start_time", "processing_time", "completion_time", "due_date", "lateness")
_OTHERS = (
    *("release_time", "promised_date", "changeover", "early_weight", "late_weight"),
    *("exponent", "alpha", "fixed_k", "max_k", "margin", "wait", JOB_END),
)
_LEAST_SUSPECT = (math.inf, 1000, 100, 10)
"""Whole numbers above one of these are tried as such: none at first, and at last 25 for 0.025."""
_ROWS_SAMPLED = 1000


def with_decimal_points(headers: list[str], columns: list[Cells], version: int) -> list[Cells]:
    """Divide such numbers by 1,000, if the times of the rows add up better that way."""
    lacks_job_ends = version > 2 and "step" in headers and JOB_END not in headers
    if lacks_job_ends or not set(_SUMMED) <= set(headers):
        return columns
    names = (*_SUMMED, job_end_header(headers, version))
    sample = np.array(
        [plain_numbers(columns[headers.index(name)][:_ROWS_SAMPLED].tolist()) for name in names]
    )
    trials = {
        least: np.where(_are_suspect(sample, least), sample / 1000, sample)
        for least in _LEAST_SUSPECT
    }
    least = min(trials, key=lambda each: _misfits(trials[each]).sum())
    if least == math.inf:
        return columns
    if _misfits(trials[least])[1].any():
        raise InputError(
            "a spreadsheet seems to have dropped decimal points from this plan, as in 7333 for "
            "7.333; give the plan as it was saved, or save plans as .xlsx"
        )
    return [
        _restored(cells, least)
        if header in _SUMMED + _OTHERS and is_own(header, version)
        else cells
        for header, cells in zip(headers, columns, strict=True)
    ]


def job_end_header(headers: list[str], version: int) -> str:
    """The column with the completion of each row's job, which is its due date plus its lateness."""
    return JOB_END if JOB_END in headers and is_own(JOB_END, version) else "completion_time"


def plain_numbers(cells: Iterable[Cell]) -> Floats:
    cells = list(cells)
    try:
        numbers = np.array(cells, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return np.array(list(map(plain_number, cells)))
    return np.where(np.isfinite(numbers), numbers, np.nan)


def plain_number(cell: Cell) -> float:
    """NaN for anything but a plain number. The reader of its column says what is wrong with it."""
    try:
        number = float(cell_text(cell).replace(",", "."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def _restored(cells: Cells, least: float) -> Cells:
    numbers = plain_numbers(cells.tolist())
    return np.where(
        _are_suspect(numbers, least), (numbers / 1000).astype(object), cells.astype(object)
    )


def _are_suspect(numbers: Floats, least: float) -> Bools:
    """We write no final zero, so a multiple of ten never had a decimal point."""
    return np.asarray((np.abs(numbers) > least) & (numbers % 1 == 0) & (numbers % 10 != 0))


def _misfits(columns: Floats) -> Bools:
    """The rows whose completion is not start plus work, and then not due date plus lateness."""
    start, work, completion, due_date, lateness, job_end = columns
    ends = np.array([completion, job_end])
    gaps = np.abs(np.array([start + work, due_date + lateness]) - ends)
    return np.asarray(gaps > 1e-9 * np.abs(ends))
