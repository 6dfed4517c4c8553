"""Some schedules of the same jobs, one to a row: what a batch is put together from."""

from typing import NamedTuple, Self

from duedate_worker.arrays import Floats
from duedate_worker.model.problem import Sequences


class Block(NamedTuple):
    completion_times: Floats
    sequences: Sequences | None = None
    """Which machine runs what, if that is known. Each machine's array has a row a schedule."""
    name: str | None = None
    may_wait: bool = False
    """Were the completion times given, so that they need not follow from the sequences?"""

    @classmethod
    def of_one(
        cls,
        completion: Floats,
        sequences: Sequences | None,
        name: str | None = None,
        may_wait: bool = False,
    ) -> Self:
        rows = sequences and [sequence[None] for sequence in sequences]
        return cls(completion[None], rows, name, may_wait)

    @property
    def size(self) -> int:
        return len(self.completion_times)

    def split(self, at: int) -> tuple[Self, Self]:
        return self._part(slice(at)), self._part(slice(at, None))

    def _part(self, rows: slice) -> Self:
        sequences = self.sequences and [sequence[rows] for sequence in self.sequences]
        return self._replace(completion_times=self.completion_times[rows], sequences=sequences)
