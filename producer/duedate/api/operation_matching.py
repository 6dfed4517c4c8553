"""Decides which of a job's operations today is which one of the earlier plan.

Operations are known by their names. Those without one are numbered anew in each file, so their
numbers shift as the first ones are finished. They are lined up by their machines and times.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from math import isclose
from typing import NamedTuple, TypeAlias

import numpy as np

from duedate.model.jobs import Jobs, by_operation
from duedate.model.names import folded
from duedate.model.operation_names import Number, numbers_among
from duedate.model.promises import EarlierOperations
from duedate_worker.arrays import Floats, Ints

_SAME_MACHINE, _SAME_TIME = 2, 1
"""What speaks for two operations being one."""
_TOLERANCE = 1e-6
_NO_NAME = re.compile(r"|\(\d+\)")
"""Beside operations that have names, one without is called by its number in brackets."""


class _Operation(NamedTuple):
    number: int
    """Its place among the operations of all jobs."""
    key: str | Number
    """Its name, in the form in which names are compared."""
    is_counted: bool
    """Whether that name may only be its place in the job."""
    machines: frozenset[str]
    time: float


_Pair: TypeAlias = tuple[_Operation, _Operation]


def matched_operations(jobs: Jobs, rows: Ints, earlier: EarlierOperations, scale: float) -> Ints:
    """For each of today's operations, its number among the `earlier` ones, or −1.

    `rows` has the same for the jobs, and `scale` converts the earlier times to today's unit.
    """
    operations, routings = by_operation(jobs), jobs._routings
    today = _by_job(
        routings.counts if routings else np.ones(len(jobs), dtype=np.int64),
        routings.names if routings and routings.has_names else [""] * len(operations),
        operations.machines,
        operations.processing_times,
    )
    before = _by_job(earlier.counts, earlier.names, earlier.choices, earlier.times * scale)
    matched = np.full(len(operations), -1)
    for routing, row in zip(today, rows.tolist(), strict=True):
        for new, old in _pairs(routing, before[row]) if row >= 0 else ():
            matched[new.number] = old.number
    return matched


def _by_job(
    counts: Ints, names: list[str], choices: Sequence[tuple[str, ...]] | None, times: Floats
) -> list[list[_Operation]]:
    machines = [frozenset(map(folded, each)) for each in choices or [()] * len(names)]
    keys = {name: folded(name) for name in set(names)} | numbers_among(names)
    routings, first = [], 0
    for count in counts.tolist():
        places = range(first, first + count)
        are_counted = all(names[at] == str(at - first + 1) for at in places)
        marks = {at: are_counted or bool(_NO_NAME.fullmatch(names[at])) for at in places}
        routings.append(
            [_Operation(at, keys[names[at]], marks[at], machines[at], times[at]) for at in places]
        )
        first += count
    return routings


def _pairs(today: list[_Operation], before: list[_Operation]) -> list[_Pair]:
    """Match the operations of one job."""
    by_name = {each.key: each for each in before}
    pairs = [
        (each, by_name[each.key]) for each in today if not each.is_counted and each.key in by_name
    ]
    were_named_since = not pairs and all(each.is_counted for each in before)
    rest = [each for each in today if each.is_counted or were_named_since]
    taken = {old.number for _, old in pairs}
    return [*pairs, *_lined_up(rest, [each for each in before if each.number not in taken])]


def _lined_up(today: list[_Operation], before: list[_Operation]) -> Iterator[_Pair]:
    """The pairs, in order, that are most alike in total. In a tie, the first ones are gone."""
    today, before = today.copy(), before.copy()
    while today and before:
        may_be_begun = len(today) == 1  # What is left of it may happen to be another's time.
        if _likeness(today[-1], before[-1]) < _SAME_MACHINE + _SAME_TIME * (not may_be_begun):
            break
        yield today.pop(), before.pop()
    best = [[0] * (len(before) + 1) for _ in range(len(today) + 1)]
    for new, old in product(range(len(today)), range(len(before))):
        together = best[new][old] + _likeness(today[new], before[old])
        best[new + 1][old + 1] = max(together, best[new][old + 1], best[new + 1][old])
    while today and before:
        new, old, likeness = len(today), len(before), _likeness(today[-1], before[-1])
        if likeness and best[new][old] == best[new - 1][old - 1] + likeness:
            yield today.pop(), before.pop()
        else:
            (before if best[new][old] == best[new][old - 1] else today).pop()


def _likeness(one: _Operation, other: _Operation) -> int:
    shares_a_machine = one.machines == other.machines or bool(one.machines & other.machines)
    has_its_time = isclose(one.time, other.time, rel_tol=_TOLERANCE)
    return _SAME_MACHINE * shares_a_machine + _SAME_TIME * has_its_time
