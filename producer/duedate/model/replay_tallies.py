"""What a run keeps of each finished replay."""

from typing import Self

import numpy as np
from pydantic import BaseModel, Field

from duedate.model.replay_sums import Sums, are_kept
from duedate_worker.messages.base import Model, Packed
from duedate_worker.messages.replays import Replay
from duedate_worker.replay import review
from duedate_worker.replay.floor import Floor
from duedate_worker.replay.stream import Stream
from duedate_worker.replay.trial import Policy, Trial


class Misses(Model):
    """The late orders of one replay, with the fields of their `review.Delays`."""

    orders: list[int]
    promises: Packed
    completions: Packed
    queues: Packed
    machines: list[int]
    longest_queues: Packed
    overruns: Packed


class Tally(Model):
    """The fields of a `Trial`, and of its `Sums`."""

    policy: Policy
    margin: float
    seed: int
    kept: list[int]
    quotes: list[float]
    flow_time: float
    misses: Misses | None = None
    """Only for `plan`, and only while its margin may still be the one to report."""

    @property
    def trial(self) -> Trial:
        return Trial(self.policy, self.margin, self.seed)

    @property
    def sums(self) -> Sums:
        return Sums(self.kept, self.quotes, self.flow_time)

    @classmethod
    def of(cls, stream: Stream, trial: Trial, floor: Floor) -> Self:
        promises = trial.promised_dates(stream, floor.planned_finishes)
        completions = review.completion_times(stream, floor)
        tally = cls(**trial._asdict(), **Sums.of(stream, promises, completions)._asdict())
        if trial.policy != "plan":
            return tally
        late = np.flatnonzero(~are_kept(stream, promises, completions))
        delays = review.delays(stream, trial.seed, floor)
        misses = Misses(
            orders=late.tolist(),
            promises=promises[late],
            completions=completions[late],
            queues=delays.queues[late],
            machines=delays.machines[late].tolist(),
            longest_queues=delays.longest_queues[late],
            overruns=delays.overruns[late],
        )
        return tally.model_copy(update={"misses": misses})


class Loading(Model):
    """A replay of forward loading. It serves every margin, since none changes its plans."""

    seed: int
    planned_finishes: Packed
    completions: Packed


class ReplayState(BaseModel):
    """How far a run of `replay` has come."""

    tallies: list[Tally] = Field(default_factory=list)
    loadings: list[Loading] = Field(default_factory=list)
    paused: list[Replay] = Field(default_factory=list)
    """The replays that have begun, and are in no unit just now."""
