"""The arguments of `Jobs` that have an entry for each operation, and may leave some empty."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from typing import Any

import numpy as np

from duedate.model.cells import cell_of
from duedate.model.units import SECONDS
from duedate_worker.arrays import Floats, as_floats, require
from duedate_worker.errors import InputError

_FIELDS = ("processing_times", "early_weights", "late_weights")


def set_aside(*given: Any) -> tuple[list[Any], dict[str, Floats]]:
    """Let times of zero and missing weights pass the checks that are for whole jobs.

    Return the times and the two weights with 1 in such places, and the true values by field.
    """
    passing, kept = list(given), {}
    for index, (name, values) in enumerate(zip(_FIELDS, given, strict=True)):
        with suppress(TypeError, ValueError, OverflowError):  # Those checks say what is wrong.
            numbers = np.array(values, dtype=np.float64)
            is_lacking = np.isnan(numbers) if index else numbers == 0
            if numbers.ndim == 1 and is_lacking.any():
                passing[index], kept[name] = np.where(is_lacking, 1.0, numbers), numbers
    return passing, kept


def as_waits(waits: Any, ids: list[str], unit: str | None) -> Floats:
    """Waits are numbers or durations, and one alone holds for all operations."""
    cells = list(map(cell_of, waits)) if np.ndim(waits) else [cell_of(waits)] * len(ids)
    if any(isinstance(cell, timedelta) for cell in cells) and not unit:
        raise InputError('waits that are durations need the unit of the times, as in unit="hours"')
    seconds = SECONDS[unit or "seconds"]
    numbers = [c.total_seconds() / seconds if isinstance(c, timedelta) else c for c in cells]
    return _with_gaps(numbers, "wait", ids)


def as_ends(ends: Any, ids: list[str]) -> Floats:
    is_list = np.ndim(ends) and not isinstance(ends, Mapping)
    return _with_gaps(list(map(cell_of, ends)) if is_list else [], "completion time", ids)


def as_actual_times(times: Any, ids: list[str]) -> Floats | None:
    """NaN for one that is lacking or zero."""
    if times is None:
        return None
    numbers = _with_gaps(list(map(cell_of, times)) if np.ndim(times) else [], "actual time", ids)
    return np.where(numbers > 0, numbers, np.nan)


def _with_gaps(cells: list[Any], what: str, ids: list[str]) -> Floats:
    """Check a number for each row, and return NaN where there is none."""
    if len(cells) != len(ids):
        raise InputError(f"{what}s need one value for each of the {len(ids):,} operations")
    numbers = as_floats([0.0 if is_blank(cell) else cell for cell in cells], what, ids)
    require(numbers, "non-negative", f"the {what}", ids)
    return np.where(list(map(is_blank, cells)), np.nan, numbers)


def first_given(cells: Any, rows_of_jobs: list[list[int]]) -> list[Any] | None:
    """For each job, the first of its cells that holds something."""
    if cells is None:
        return None
    every = list(cells)
    return [next((every[at] for at in own if not is_blank(every[at])), "") for own in rows_of_jobs]


def is_blank(cell: object) -> bool:
    return cell_of(cell) == ""
