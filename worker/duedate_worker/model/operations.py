"""The operations of the jobs: the steps that machines carry out, one at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker import limits
from duedate_worker.arrays import Floats, Ints, as_floats, in_range
from duedate_worker.errors import InputError


@dataclass(frozen=True, eq=False)
class Operations:
    """Operations are numbered job by job. Within a job, each must end before the next starts."""

    counts: Ints
    """How many each job has."""
    times: Floats
    """Each one's time on a machine of speed 1."""

    @classmethod
    def checked(cls, counts: ArrayLike, times: ArrayLike) -> Self:
        operations = cls(np.array(counts, dtype=np.int64), as_floats(times, "operation time"))
        limits.require_within(len(operations), limits.JOBS_PER_RUN, "operations")
        counts = operations.counts
        is_sound = counts.ndim == 1 and ((counts >= 1) & (counts <= len(operations))).all()
        if not (is_sound and counts.sum() == len(operations)):
            raise InputError("every job needs at least one operation, and every operation a job")
        if not in_range(operations.times, "positive"):
            raise InputError("operation times must be finite and positive")
        return operations

    def __len__(self) -> int:
        return len(self.times)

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
    def work(self) -> Floats:
        """Each job's total work content, which is the t of its quote."""
        return np.add.reduceat(self.times, self.first)
