"""What version 3 adds: routings, downtime, and schedules with a start for each."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from duedate_worker import limits
from duedate_worker.messages.base import Model, Packed, PackedWholes
from duedate_worker.model.downtime import Downtime
from duedate_worker.model.operations import Operations
from duedate_worker.model.schedule import Schedule

Position = Annotated[int, Field(ge=0, le=limits.OPERATIONS)]
"""That of an operation, or a count of them."""


class RoutingFacts(Model):
    """The fields of `Operations`."""

    counts: list[Position]
    times: Packed
    waits: Packed | None = None
    machine_times: tuple[PackedWholes, PackedWholes, Packed] | None = None

    @classmethod
    def of(cls, operations: Operations) -> Self:
        longer = operations.machine_times
        return cls(
            counts=operations.counts.tolist(),
            times=operations.times,
            waits=operations.waits if operations.waits.any() else None,
            machine_times=longer
            and (longer.operations.astype("u4"), longer.machines.astype("u1"), longer.times),
        )

    def operations(self) -> Operations:
        return Operations.checked(self.counts, self.times, self.waits, self.machine_times)


class DowntimeFacts(Model):
    """The fields of `Downtime`. Each machine's periods are flat: from, to, from, to."""

    periods: list[Packed]
    known_until: float | None = None

    @classmethod
    def of(cls, downtime: Downtime) -> Self:
        until = downtime.known_until
        return cls(periods=list(downtime.periods), known_until=until if until < math.inf else None)

    def downtime(self) -> Downtime:
        until = math.inf if self.known_until is None else self.known_until
        return Downtime.checked(self.periods, until)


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
