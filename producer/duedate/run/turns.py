"""A turn: the few seconds for which one delivery of a search task drives its run.

During a turn the task also works on the run's units, so a run can finish with no other worker.
After it, the task sends itself again. So several runs can share one process, and no delivery lasts
long enough for the broker to repeat it or to hold up a shutdown.
"""

import threading
import time
from collections.abc import Callable, Iterable
from typing import Self

from duedate.run.caps import Cap


class Turn:
    """While this is entered, a thread does the units that the run loop offers, one at a time."""

    def __init__(
        self,
        seconds: float,
        run_unit: Callable[[str], object],
        caps: Callable[[float], list[Cap]],
        has_a_long_queue: bool,
    ) -> None:
        self._seconds, self._run_unit = seconds, run_unit
        self.caps = caps
        """Given the seconds that the run has used, returns the task's own time limits."""
        self.has_a_long_queue = has_a_long_queue
        """Whether this worker keeps a queue for long work."""
        self._waiting: list[str] = []
        self._is_closing = False
        self._news = threading.Condition()
        self._thread = threading.Thread(target=self._work, name="duedate-turn", daemon=True)

    def __enter__(self) -> Self:
        self._ends_at = time.monotonic() + self._seconds
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._close()
        # A running unit learns at its next lease renewal that it is no longer wanted.
        self._thread.join(timeout=2)

    def offer(self, unit_ids: Iterable[str]) -> None:
        """Replace the list of waiting units, oldest first. Other workers may claim them first."""
        with self._news:
            self._waiting = list(unit_ids)
            self._news.notify()

    def is_over(self) -> bool:
        """Whether the time is up, and the unit that was then running has finished."""
        if time.monotonic() > self._ends_at:
            self._close()
        return not self._thread.is_alive()

    def _close(self) -> None:
        with self._news:
            self._is_closing = True
            self._news.notify()

    def _work(self) -> None:
        while True:
            with self._news:
                self._news.wait_for(lambda: self._waiting or self._is_closing)
                if self._is_closing:
                    return
                unit_id = self._waiting.pop(0)
            self._run_unit(unit_id)
