"""What a run keeps of each finished replay. Orders count in tenths, by the time of their quote."""

from typing import Self

import numpy as np
from pydantic import BaseModel, Field

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.messages.base import Model, Packed
from duedate_worker.messages.replays import Replay
from duedate_worker.replay import review
from duedate_worker.replay.floor import Floor
from duedate_worker.replay.stream import Stream
from duedate_worker.replay.trial import Policy, Trial

PARTS = 10
_ROUNDING_OF_DATES, _ROUNDING_OF_WORK = 1e-11, 1e-8
"""Ten times what `plan` allows, since a replay's plans round one after another."""


def parts_of(stream: Stream) -> Ints:
    """The tenth that each order is in."""
    turns = np.argsort(stream.problem.releases, kind="stable").argsort()
    return turns * PARTS // len(turns)


def are_kept(stream: Stream, promises: Floats, completions: Floats) -> Bools:
    rounding = _ROUNDING_OF_WORK * np.median(stream.problem.processing_times)
    return np.asarray(completions <= promises * (1 + _ROUNDING_OF_DATES) + rounding)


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
    """The sums of one replay."""

    policy: Policy
    margin: float
    seed: int
    kept: list[int]
    quotes: list[float]
    """These two are by tenth."""
    flow_time: float
    misses: Misses | None = None
    """Only for `plan`, and only while its margin may still be the one to report."""

    @property
    def trial(self) -> Trial:
        return Trial(self.policy, self.margin, self.seed)

    @classmethod
    def of(cls, stream: Stream, trial: Trial, promises: Floats, completions: Floats) -> Self:
        parts, kept = parts_of(stream), are_kept(stream, promises, completions)
        return cls(
            **trial._asdict(),
            kept=np.bincount(parts[kept], minlength=PARTS).tolist(),
            quotes=np.bincount(parts, promises - stream.quoted_at, PARTS).tolist(),
            flow_time=float((completions - stream.quoted_at).sum()),
        )

    @classmethod
    def of_floor(cls, stream: Stream, trial: Trial, floor: Floor) -> Self:
        promises = trial.promised_dates(stream, floor.planned_finishes)
        completions = review.completion_times(stream, floor)
        tally = cls.of(stream, trial, promises, completions)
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
