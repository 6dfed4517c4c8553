"""A worker drives a run in turns, and works on its units meanwhile.

So a run needs no other worker to finish, several runs share one process, and no task lasts long
enough for the broker to deliver it again or for a shutdown to wait on it.
"""

import threading
import time
from collections.abc import Callable, Iterable
from typing import Self

from duedate.run.caps import Cap


class Turn:
    def __init__(
        self,
        seconds: float,
        run_unit: Callable[[str], object],
        caps: Callable[[float], list[Cap]],
        has_a_long_queue: bool,
    ) -> None:
        self._seconds, self._run_unit = seconds, run_unit
        self.caps = caps
        """The task's own limits on a run that has had so many seconds."""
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
        self._thread.join(timeout=2)  # A unit notices within a renewal that it is not wanted.

    def offer(self, unit_ids: Iterable[str]) -> None:
        """Say which units wait, the oldest first. Other workers may take them just as well."""
        with self._news:
            self._waiting = list(unit_ids)
            self._news.notify()

    def is_over(self) -> bool:
        """Once the time is up, the unit in hand is still finished."""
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
