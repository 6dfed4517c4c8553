"""What the run loop asks of a planner, and what it tells one."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import NamedTuple

from pydantic import BaseModel, Field

from duedate.model.replay_tallies import ReplayState
from duedate_worker.engines.protocol import OpenNode
from duedate_worker.messages.units import Placing, Report, Unit, Work


class PlannerState(BaseModel):
    """All that a planner needs to go on after a restart. Each method uses a few of the fields."""

    position: int = 0
    """How many schedules, or how many heuristic slices, have been handed out."""
    exhausted: bool = False
    checksum: int = 0
    """The CRC-32 of the candidates handed out, by which `rank` knows its source again."""
    placings: list[Placing] = Field(default_factory=list)
    heuristic_seconds: float = 0.0
    exact_seconds: float = 0.0
    frontier: list[OpenNode] | None = None
    """The exact search's open nodes that are not in a unit; None until it starts."""
    closed_bound: float | None = None
    """The least bound of the nodes that have been closed."""
    settled_cost: float | None = None
    """In a run with two costs, the first once it is proven. `settled_bound` is what proved it."""
    settled_bound: float | None = None
    second: "PlannerState | None" = None
    """The state of the search for the second cost, which begins then."""
    replays: ReplayState | None = None


class Standing(NamedTuple):
    """What the ledger tells a planner: the incumbent's cost, the pending units and the workers."""

    cost: float | None
    pending: Collection[Unit]
    """Handed out and not yet reported."""
    workers: int = 1
    second_cost: float | None = None

    @property
    def has_an_idle_worker(self) -> bool:
        return len(self.pending) < self.workers


class Planner(ABC):
    """Chooses a run's units, and knows its lower bound and when it is finished."""

    total: int | None = None
    """How many schedules there are to evaluate, if that is known."""

    def __init__(self, state: PlannerState) -> None:
        self.state = state

    def catch_up(self) -> None:  # noqa: B027
        """Get back to where a stored state left off. Most planners are there already."""

    @abstractmethod
    def next_work(self, standing: Standing) -> Work | None:
        """Hand out work, if there is any for now."""

    def require_readable(self, report: Report, work: Work) -> None:  # noqa: B027
        """Raise an `InputError` for a report that `absorb` could not use."""

    def absorb(self, report: Report, work: Work, standing: Standing) -> None:  # noqa: B027
        """Take the report on some work, exactly once.

        The ledger has already taken its schedule and its count of evaluations.
        """

    def second_try(self, work: Work, error: str) -> Work:
        """What to hand out in place of work that has failed."""
        return work

    def is_finished(self, standing: Standing) -> bool:
        return self.state.exhausted and not standing.pending

    def share_done(self, standing: Standing) -> float | None:
        """How much of the work is done, if that is known otherwise than by a `total`."""
        return None

    def lower_bound(self, standing: Standing) -> float | None:
        """A cost that no schedule beats. By default none is known until all have been seen."""
        return standing.cost if self.is_finished(standing) else None

    def second_bound(self, standing: Standing) -> float | None:
        """A second cost that no schedule of the least cost beats, if there is one."""
        return None
