"""Good plans that differ from one another."""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.score import Score


class Layout(NamedTuple):
    """A plan without its times."""

    order: Ints
    """The operations, each after those that it waits for."""
    machines: Ints
    """By operation."""


class Member(NamedTuple):
    """A plan that has been timed and costed."""

    score: Score
    layout: Layout
    starts: Floats
    ends: Floats


class Population:
    """The best plans that keep a least distance from every better one, the best first.

    The distance of two plans is the mean difference between their operations' ends.
    """

    def __init__(self, first: Member) -> None:
        self.members = [first]
        self._ends = first.ends[None, :]

    def __len__(self) -> int:
        return len(self.members)

    @property
    def best(self) -> Member:
        return self.members[0]

    def spread(self) -> float:
        """The mean distance from the best to the others."""
        return float(self._distances(self.best).sum()) / max(len(self) - 1, 1)

    def offer(self, member: Member, size: int, spacing: float) -> None:
        """Take a plan unless one as good is within `spacing`, and drop worse ones that are."""
        rank = sum(not member.score.beats(each.score) for each in self.members)
        if rank >= size:
            return
        is_apart = self._distances(member) > spacing
        if is_apart[:rank].all():
            staying = [each for each, stays in zip(self.members, is_apart, strict=True) if stays]
            self.members = [*staying[:rank], member, *staying[rank:]][:size]
            self._ends = np.array([each.ends for each in self.members])

    def _distances(self, member: Member) -> Floats:
        return np.asarray(np.abs(self._ends - member.ends).mean(axis=1))
