"""Candidates many at a time: one to a row of a two-dimensional array."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from duedate.model.candidates import Candidate, Scheduler
from duedate_worker import limits
from duedate_worker.batches.block import Block
from duedate_worker.batches.tails import back_to_back
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem

_VALUES_AT_A_TIME = 65_536
"""The user's array may be far larger than memory, if it is mapped from a file."""


def is_matrix(values: object) -> bool:
    return getattr(values, "ndim", None) == 2


def blocks_of(item: Candidate | ArrayLike, scheduler: Scheduler) -> Iterator[Block]:
    """Copy out the schedules of one item of a source. Those before a faulty one still come."""
    field, values, name = "completion_times", item, None
    if isinstance(item, Candidate):
        field = "completion_times" if item.order is None else "order"
        values, name = getattr(item, field), _checked_name(item.name)
    if not _has_rows(values):
        yield scheduler.schedule(item, name)
        return
    whole = item if isinstance(item, Candidate) else Candidate(item)
    if isinstance(whole.assigned_machines, Iterator):
        whole = replace(whole, assigned_machines=list(whole.assigned_machines))
    for some in _stretches(values, max(1, _VALUES_AT_A_TIME // len(scheduler.problem))):
        if not len(some):
            yield Block(np.empty((0, len(scheduler.problem))))
        elif block := _at_once(some, whole, name, scheduler.problem):
            yield block
        else:
            yield from (scheduler.schedule(replace(whole, **{field: row}), name) for row in some)


def _stretches(values: Any, step: int) -> Iterator[Any]:
    """Slice first, since converting an array on disk reads all of it. An empty one comes too."""
    by_position = getattr(values, "iloc", values)
    for start in range(0, max(1, len(values)), step):
        some = by_position[start : start + step]
        yield some if isinstance(some, list | tuple | np.ma.MaskedArray) else np.asarray(some)


def _has_rows(values: object) -> bool:
    if isinstance(values, list | tuple) and values:
        return isinstance(values[0], list | tuple) or getattr(values[0], "ndim", None) == 1
    return is_matrix(values)


def _at_once(rows: Any, whole: Candidate, name: str | None, problem: Problem) -> Block | None:
    """None if each row needs a look of its own: for a shop's machines, or to name a fault."""
    is_a_shop = problem.machines or problem.routings
    if is_a_shop or whole.assigned_machines is not None or _has_masks(rows):
        return None
    with contextlib.suppress(ValueError, InputError):
        values = np.asarray(rows)
        if values.shape[1:] != (len(problem),):
            return None
        if whole.order is None and values.dtype.kind in "iuf":
            return Block(values.astype(np.float64), None, name)
        if whole.order is not None and values.dtype.kind in "iu" and not problem.has_waits:
            orders = values.astype(np.int64)
            return Block(back_to_back(problem.processing_times, orders), [orders], name)
    return None


def _has_masks(rows: Any) -> bool:
    parts = rows if isinstance(rows, list | tuple) else [rows]
    return any(isinstance(part, np.ma.MaskedArray) for part in parts)


def _checked_name(name: object) -> str | None:
    if name is None:
        return None
    limits.require_within(
        len(str(name)), limits.NAME_CHARACTERS, "characters in a candidate's name"
    )
    return str(name)
