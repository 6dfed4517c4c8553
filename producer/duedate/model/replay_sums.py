"""What one replay comes to. Its orders count in tenths, by the time of their arrival."""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.replay.stream import Stream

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


class Sums(NamedTuple):
    kept: list[int]
    quotes: list[float]
    """These two are by tenth."""
    flow_time: float

    @classmethod
    def of(cls, stream: Stream, promises: Floats, completions: Floats) -> Self:
        parts, kept = parts_of(stream), are_kept(stream, promises, completions)
        return cls(
            np.bincount(parts[kept], minlength=PARTS).tolist(),
            np.bincount(parts, promises - stream.quoted_at, PARTS).tolist(),
            float((completions - stream.quoted_at).sum()),
        )
