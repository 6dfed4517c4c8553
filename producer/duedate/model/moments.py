"""Dates as times since the start."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from duedate.model.cells import Cell, cell_of
from duedate.model.units import SECONDS
from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import Ids, job_name


def since(start: datetime | None, moment: datetime, unit: str | None) -> float:
    """A moment without a time zone is in that of the start."""
    if start is None or unit is None:
        raise InputError("is a date; say when time zero is with --start")
    if moment.tzinfo and not start.tzinfo:
        raise InputError("has a time zone; give --start with its offset too")
    zero = start if moment.tzinfo else start.replace(tzinfo=None)
    return (moment - zero) / timedelta(seconds=SECONDS[unit])


def day_length(unit: str | None) -> float:
    """What lies between the beginning of a day and its end, which is what a promised day means."""
    return SECONDS["days"] / SECONDS[unit or "days"]


def as_times(
    values: Iterable[object] | None, what: str, ids: Ids, start: datetime | None, unit: str | None
) -> Any:
    """Turn the dates among a caller's values into numbers, and leave the rest to be checked."""
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    if not isinstance(values, Iterable) or isinstance(values, str) or kind in "fiu":
        return values
    cells = list(map(cell_of, values))
    moments = [cell for cell in cells if isinstance(cell, datetime)]
    if kind == "M" and all(moment.time() == time() for moment in moments):  # It has no other days.
        cells = [cell.date() if isinstance(cell, datetime) else cell for cell in cells]
    times = []
    for job, cell in enumerate(cells):
        try:
            times.append(_time(cell, start, unit, ends_the_day=what == "promised date"))
        except InputError as error:
            name = job_name(ids if ids and job < len(ids) else None, job)
            raise InputError(f"{name}: the {what} {error}") from None
    return times


def _time(cell: Cell, start: datetime | None, unit: str | None, ends_the_day: bool) -> object:
    if isinstance(cell, str) and cell[4:5] == "-":
        with suppress(ValueError):
            cell = (date if len(cell) <= 10 else datetime).fromisoformat(cell)
    if isinstance(cell, datetime):
        return since(start, cell, unit)
    if isinstance(cell, date):
        return since(start, datetime.combine(cell, time()), unit) + ends_the_day * day_length(unit)
    if isinstance(cell, timedelta) and unit:
        return cell.total_seconds() / SECONDS[unit]
    return np.nan if cell == "" else cell
