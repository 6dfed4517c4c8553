"""Converts the release times and promised dates of `Jobs`, which may be dates, to numbers."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from duedate.model.cells import Cell, cell_of
from duedate.model.timeline import Timeline
from duedate.model.units import SECONDS
from duedate_worker.arrays import Ids, job_name
from duedate_worker.errors import InputError


def required(timeline: Timeline | None) -> Timeline:
    if timeline is None:
        raise InputError("is a date; say when time zero is with --start")
    return timeline


def as_cells(values: Iterable[object] | None) -> Any:
    """Copy the values, with ISO text parsed as dates. Anything but a list is checked later."""
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    if not isinstance(values, Iterable) or isinstance(values, str) or kind in "fiu":
        return np.array(values) if kind in "fiu" else values
    given = list(values)
    cells = list(map(cell_of, given))
    moments = [cell for cell in cells if isinstance(cell, datetime)]
    has_no_days = not any(type(value) in (date, datetime) for value in given)  # As in pandas.
    if moments and has_no_days and all(moment.time() == time() for moment in moments):
        cells = [cell.date() if isinstance(cell, datetime) else cell for cell in cells]
    return list(map(_parsed, cells))


def _parsed(cell: Cell) -> Cell:
    if isinstance(cell, str) and cell[4:5] == "-":
        with suppress(ValueError):
            return (date if len(cell) <= 10 else datetime).fromisoformat(cell)
    return cell


def as_times(cells: Any, what: str, ids: Ids, timeline: Timeline | None, unit: str | None) -> Any:
    """Turn the dates and durations among `as_cells` into numbers."""
    if not isinstance(cells, list):
        return cells
    seconds = timeline.unit_seconds if timeline else SECONDS.get(unit or "")
    times = [
        cell.total_seconds() / seconds if isinstance(cell, timedelta) and seconds else cell
        for cell in (np.nan if cell == "" else cell for cell in cells)
    ]
    if not (jobs := [job for job, cell in enumerate(cells) if isinstance(cell, date)]):
        return times
    is_day = np.array([type(cells[job]) is date for job in jobs])
    moments = [
        datetime.combine(cells[job], time()) if day else cells[job]
        for job, day in zip(jobs, is_day, strict=True)
    ]
    try:
        converted = required(timeline).times(moments, is_day & (what == "promised date"))
    except InputError as error:
        job = next(job for job, at in zip(jobs, moments, strict=True) if at.tzinfo or not timeline)
        name = job_name(ids if ids and job < len(ids) else None, job)
        raise InputError(f"{name}: the {what} {error}") from None
    for job, value in zip(jobs, converted.tolist(), strict=True):
        times[job] = value
    return times


def as_start(start: datetime | date | str) -> datetime:
    try:
        cell = cell_of(start)
        return cell if isinstance(cell, datetime) else datetime.fromisoformat(str(cell))
    except ValueError:
        raise InputError(f"start takes a date and time, not {start!r:.40}") from None
