"""A schedule from the user's own engine, for `rank`."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from duedate_worker.errors import InputError


@dataclass(frozen=True, eq=False)
class Candidate:
    """Give either `completion_times`, listed as the jobs are, or an `order` of their positions.

    Positions count from zero, and the jobs of an `order` run back to back on one machine.
    """

    completion_times: ArrayLike | None = None
    order: ArrayLike | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        if (self.completion_times is None) == (self.order is None):
            raise InputError("a candidate needs either completion times or an order, not both")


LULL = Candidate(order=())
"""What a source yields to say that it has nothing yet, so that the run goes on meanwhile."""
