"""What version 3 adds: jobs of several operations, and schedules with a start for each."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field

from duedate_worker import limits
from duedate_worker.messages.base import Model, Packed
from duedate_worker.model.operations import Operations
from duedate_worker.model.schedule import Schedule

Position = Annotated[int, Field(ge=0, le=limits.JOBS_PER_RUN)]
"""That of an operation, or a count of them."""


class RoutingFacts(Model):
    """The fields of `Operations`."""

    counts: list[Position]
    times: Packed

    @classmethod
    def of(cls, operations: Operations) -> Self:
        return cls(counts=operations.counts.tolist(), times=operations.times)

    def operations(self) -> Operations:
        return Operations.checked(self.counts, self.times)


class ScheduleFacts(Model):
    """The fields of `Schedule`."""

    sequences: list[list[Position]]
    starts: Packed
    ends: Packed

    @classmethod
    def of(cls, schedule: Schedule) -> Self:
        sequences = [sequence.tolist() for sequence in schedule.sequences]
        return cls(sequences=sequences, starts=schedule.starts, ends=schedule.ends)

    def schedule(self) -> Schedule:
        """It is not checked yet."""
        sequences = [np.array(sequence, dtype=np.int64) for sequence in self.sequences]
        return Schedule(sequences, self.starts, self.ends)
