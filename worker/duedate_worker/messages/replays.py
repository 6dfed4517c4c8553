"""What a run of `replay` adds: the stream's actual times, and replays as units of work."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

from duedate_worker import limits
from duedate_worker.errors import InputError
from duedate_worker.messages.base import Model, Packed, PackedWholes
from duedate_worker.messages.routings import Position
from duedate_worker.model.problem import Problem
from duedate_worker.replay.floor import Floor, Station
from duedate_worker.replay.stream import Stream
from duedate_worker.replay.trial import Policy, Trial

_Family = Annotated[int, Field(ge=0, le=limits.FAMILIES + 1)]


class ReplayFacts(Model):
    """The fields of `Stream` beside its problem, and what is asked of it."""

    every: float
    factors: Packed
    spread: float
    on_time: float = Field(gt=0, le=1)
    """The share of promises to keep."""
    margin: NonNegativeFloat | None = None
    """If it is given, `plan` is replayed with no other."""

    def stream(self, problem: Problem) -> Stream:
        return Stream.checked(problem, self.every, self.factors, self.spread)


class StationFacts(Model):
    """The fields of `Station`."""

    free_from: NonNegativeFloat
    family: _Family
    is_set_up: bool
    latest: Position | None
    waiting: list[Position]


class FloorFacts(Model):
    """The fields of `Floor`."""

    plans: NonNegativeInt
    stations: list[StationFacts]
    machines: PackedWholes
    starts: Packed
    ends: Packed
    planned_finishes: Packed

    @classmethod
    def of(cls, floor: Floor) -> Self:
        stations = [StationFacts(**vars(station)) for station in floor.stations]
        return cls(**vars(floor) | {"stations": stations, "machines": floor.machines.astype("u1")})

    def floor(self, stream: Stream) -> Floor:
        """A copy to work on."""
        floor = Floor(
            self.plans,
            [Station(**each.model_dump()) for each in self.stations],
            self.machines.astype(np.int64),
            *(each.copy() for each in (self.starts, self.ends, self.planned_finishes)),
        )
        if not floor.fits(stream):
            raise InputError("the state of a replay does not fit the run's orders")
        return floor


class Replay(Model):
    """Go on with one replay for about this long. Where it pauses has no bearing on its result."""

    kind: Literal["replay"] = "replay"
    policy: Policy
    margin: NonNegativeFloat
    seed: int = Field(ge=0, lt=2**63)
    seconds: PositiveFloat = Field(le=limits.UNIT_SECONDS)
    floor: FloorFacts | None = None
    """None at the start."""

    @property
    def trial(self) -> Trial:
        return Trial(self.policy, self.margin, self.seed)
