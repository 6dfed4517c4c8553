"""The operations of the jobs: the steps that machines carry out, one at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker import limits
from duedate_worker.arrays import Bools, Floats, Ints, as_floats, in_range
from duedate_worker.errors import InputError


class MachineTimes(NamedTuple):
    """The choices of a machine with which an operation takes more than its least time."""

    operations: Ints
    machines: Ints
    times: Floats
    """At speed 1, so the machine's speed applies to these too."""


@dataclass(frozen=True, eq=False)
class Operations:
    """Operations are numbered job by job. Within a job, each must end before the next starts."""

    counts: Ints
    """How many each job has."""
    times: Floats
    """Each one's least time on a machine of speed 1."""
    waits: Floats
    """The time after each, before its job can go on or is complete. No machine is needed for it."""
    machine_times: MachineTimes | None = None

    @classmethod
    def checked(
        cls,
        counts: ArrayLike,
        times: ArrayLike,
        waits: ArrayLike | None = None,
        machine_times: tuple[ArrayLike, ArrayLike, ArrayLike] | None = None,
    ) -> Self:
        least = as_floats(times, "operation time")
        operations = cls(
            np.array(counts, dtype=np.int64),
            least,
            np.zeros(len(least)) if waits is None else as_floats(waits, "wait"),
            None if machine_times is None else _longer_times(least, *machine_times),
        )
        limits.require_within(len(operations), limits.OPERATIONS, "operations")
        counts = operations.counts
        is_sound = counts.ndim == 1 and ((counts >= 1) & (counts <= len(operations))).all()
        if not (is_sound and counts.sum() == len(operations)):
            raise InputError("every job needs at least one operation, and every operation a job")
        if not in_range(operations.times, "positive"):
            raise InputError("operation times must be finite and positive")
        if len(operations.waits) != len(least) or not in_range(operations.waits, "non-negative"):
            raise InputError("every operation needs a wait that is finite, and zero or positive")
        return operations

    def __len__(self) -> int:
        return len(self.times)

    @property
    def are_whole_jobs(self) -> bool:
        """Is each job one operation, with one time and no wait?"""
        return len(self) == len(self.counts) and not (self.machine_times or self.waits.any())

    @cached_property
    def jobs(self) -> Ints:
        """The job of each operation."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def last(self) -> Ints:
        """The last operation of each job."""
        return np.cumsum(self.counts) - 1

    @cached_property
    def first(self) -> Ints:
        return self.last + 1 - self.counts

    @cached_property
    def is_first(self) -> Bools:
        """Does each operation begin its job?"""
        return np.asarray(np.arange(len(self)) == self.first[self.jobs])

    @cached_property
    def work(self) -> Floats:
        """Each job's total work content, which is the t of its quote."""
        return np.add.reduceat(self.times, self.first)

    def of_jobs(self, jobs: Ints) -> Ints:
        """The operations of these jobs, job by job."""
        counts = self.counts[jobs]
        shifts = self.first[jobs] - (np.cumsum(counts) - counts)
        return np.asarray(np.arange(counts.sum()) + np.repeat(shifts, counts))


def _longer_times(
    least: Floats, operations: ArrayLike, machines: ArrayLike, times: ArrayLike
) -> MachineTimes | None:
    given = MachineTimes(
        np.array(operations, dtype=np.int64),
        np.array(machines, dtype=np.int64),
        as_floats(times, "operation time"),
    )
    is_known = (given.operations >= 0) & (given.operations < len(least))
    if len({each.shape for each in given}) > 1 or not is_known.all():
        raise InputError("each time for a machine needs an operation and a machine")
    if not (np.isfinite(given.times) & (given.times >= least[given.operations])).all():
        raise InputError("a time for a machine must be finite, and not below the least time")
    is_longer = given.times > least[given.operations]
    return MachineTimes._make(each[is_longer] for each in given) if is_longer.any() else None
