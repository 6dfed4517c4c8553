"""The operations of jobs that have several, with the user's names for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from duedate.model.names import folded
from duedate.model.operation_names import Number, numbers_among
from duedate_worker.arrays import Floats, Ints

_Jobs = TypeVar("_Jobs")


class Alternative(NamedTuple):
    """One way to carry out an operation."""

    machines: tuple[str, ...]
    """Machines or groups; none for any."""
    time: float


@dataclass(frozen=True, eq=False)
class Routings(Generic[_Jobs]):
    """Operations are numbered job by job, and within a job in the order in which they must run."""

    counts: Ints
    """How many each job has."""
    operations: _Jobs
    """`Jobs` with an entry for each operation, under its job's id.

    They have the least time, all machines of all alternatives, the family, the assigned machine,
    the mark of running work, the end as `completion_times`, and other columns. So code for jobs of
    one operation serves these too. Dates and weights belong to the jobs, and mean nothing here.
    """
    names: list[str]
    """What the user calls each, or else its number in the job, from 1."""
    waits: Floats
    """The time after each, before its job can go on."""
    alternatives: Mapping[int, tuple[Alternative, ...]]
    """For the operations that are listed more than once."""
    turns: Ints
    """Sorting by these gives the order of the rows, except that each job's stay in its order."""
    waits_before: Floats | None = None
    """For each job, the waits of its first steps that need no machine. Its release has them."""
    has_names: bool = True
    """False if all operations were numbered for lack of names."""


class Grouping(NamedTuple):
    """Which rows of a table make up each job and each operation."""

    rows_of_jobs: list[list[int]]
    rows_of_operations: list[list[int]]
    """Job by job. An operation with several rows has as many alternatives."""
    counts: Ints
    names: list[str]
    turns: Ints


def grouping_of(ids: Sequence[str], names: Sequence[str] | None) -> Grouping:
    """Rows with one id are a job, and those with one name of an operation too are alternatives.

    If all of a job's operations have numbers for names, those give their order. Else the rows do.
    """
    names = names or [""] * len(ids)
    keys: dict[str, str | Number] = {name: folded(name) for name in set(names) - {""}}
    keys |= numbers_among(keys)
    jobs: dict[str, dict[str | Number | int, list[int]]] = {}
    for row, (job, name) in enumerate(zip(ids, names, strict=True)):
        jobs.setdefault(job, {}).setdefault(keys.get(name, row), []).append(row)
    operations: list[list[int]] = []
    labels: list[str] = []
    turns: list[int] = []
    for steps in jobs.values():
        numbers = [key for key in steps if isinstance(key, tuple)]
        in_order = [
            steps[key] for key in (sorted(numbers) if len(numbers) == len(steps) else steps)
        ]
        own = [names[rows[0]] for rows in in_order]
        unnamed = "({})" if any(own) else "{}"  # Beside a 10, a bare 2 would come first.
        labels += [name or unnamed.format(number) for number, name in enumerate(own, 1)]
        operations += in_order
        turns += [rows[0] for rows in steps.values()]
    return Grouping(
        [sorted(chain(*steps.values())) for steps in jobs.values()],
        operations,
        np.array(list(map(len, jobs.values()))),
        labels,
        np.array(turns),
    )
