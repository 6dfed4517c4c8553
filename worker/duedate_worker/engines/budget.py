"""What one unit of a search may spend, and how it hears from the rest of the run."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from duedate_worker.model.schedule import Schedule

DEFAULT_MEMORY_BYTES = 1_000_000_000


@dataclass
class Fleet:
    """The rest of the run, for a local search that lasts longer than one unit.

    By default there is none, and the unit is the whole run.
    """

    workers: int = 1
    seconds_after: float | None = 0.0
    """The run's time that is left after this unit. None if it has no limit."""
    populations: tuple[str, ...] = ()
    """The last few that units have left, in a form that only the engine reads. They can be lost."""
    own_population: str = ""
    """What this unit leaves, if the engine sets it."""


@dataclass(frozen=True)
class Budget:
    """The time and memory for one unit, and its news of the run.

    `cancelled` and `shared_best` do no I/O, so a search may call them between any two kernel calls.
    """

    seconds: float
    memory_bytes: int = DEFAULT_MEMORY_BYTES
    """The cap for the whole process, interpreter and compiled code included."""
    cancelled: Callable[[], bool] = lambda: False
    """True once the result is no longer wanted."""
    shared_best: Callable[[], Schedule | None] = lambda: None
    """The best schedule that any worker has reported."""
    started: float = field(default_factory=time.monotonic)
    fleet: Fleet = field(default_factory=Fleet)

    def remaining(self) -> float:
        return self.started + self.seconds - time.monotonic()

    def part(self, share: float) -> "Budget":
        """A share of the time that is left, for a step that does not follow the run's best."""
        return Budget(share * self.remaining(), self.memory_bytes, self.cancelled)

    def spent(self) -> bool:
        """Should the search stop, because its time is up or it is cancelled?"""
        return self.remaining() <= 0 or self.cancelled()
