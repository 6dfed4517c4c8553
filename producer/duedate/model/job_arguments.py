"""Checks and converts the arguments of `Jobs` that have a value for each job."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from duedate.model.cells import YES_OR_NO, Cells, cell_of, truth_of
from duedate.model.moments import as_times
from duedate.model.origin import RawDates
from duedate.model.timeline import Timeline
from duedate_worker.arrays import Bools, Floats, Ids, job_name
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem

_Value = TypeVar("_Value")


def as_job_times(
    dates: RawDates, ids: Ids, timeline: Timeline | None, unit: str | None
) -> dict[str, Any]:
    return {
        name: as_times(cells, name[:-1].replace("_", " "), ids, timeline, unit)
        for name, cells in dates._asdict().items()
    }


def as_weights(checked: Floats, given: ArrayLike | None) -> Floats | float:
    return float(checked[0]) if given is None or np.isscalar(given) else checked


def require_in_order(**fields: object) -> None:
    """A mapping's keys might be ids or positions, and a set has no order."""
    for name, values in fields.items():
        if isinstance(values, Mapping | set | frozenset):
            kind = type(values).__name__
            raise InputError(f"{name} must be a list in the order of the jobs, not a {kind}")


def as_column(name: str, values: Iterable[object], count: int) -> Cells:
    return np.array(_each(f"the column {name!r}", values, count, cell_of), dtype=object)


def listed_names(
    what: str, values: Iterable[object] | None, count: int, read: Callable[[object], _Value]
) -> list[_Value] | None:
    """Names that are all empty are as good as none."""
    names = [] if values is None else _each(what, values, count, read)
    return names if any(names) else None


def as_running(values: Iterable[object] | None, problem: Problem) -> Bools | None:
    """None if no job is running."""
    cells = [] if values is None else _each("running", values, len(problem), cell_of)
    marks = list(map(truth_of, cells))
    if None in marks:
        job = marks.index(None)
        name = job_name(problem.ids, job)
        raise InputError(f"{name}: running takes {YES_OR_NO}, not {cells[job]!r:.40}")
    return np.array(marks) if any(marks) else None


def _each(
    what: str, values: Iterable[object], count: int, read: Callable[[object], _Value]
) -> list[_Value]:
    values = values.values() if isinstance(values, Mapping) else values
    is_list = isinstance(values, Iterable) and not isinstance(values, str)
    items = list(map(read, values)) if is_list else []
    if len(items) != count:
        raise InputError(f"{what} needs one value for each of the {count:,} jobs")
    return items
