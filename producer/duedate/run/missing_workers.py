"""Warn when no worker takes a run's units, and name the likely cause."""

import logging
import time

from duedate.run.records import Checkpoint
from duedate.run.tickets import TicketTracker

_log = logging.getLogger("duedate")

_FIRST_WARNING_SECONDS = 3.0
_WARNING_INTERVAL_SECONDS = 30.0
_SHORTEST_LIMIT_TO_FAIL = 1.0
"""A time limit below this many seconds may pass before even an idle worker has begun."""


class MissingWorkers:
    def __init__(self, queue: str, tickets: TicketTracker) -> None:
        self._queue, self._tickets = queue, tickets
        self._next_warning, self._last_cause = 0.0, ""

    def warn_if_due(self, workers: int) -> None:
        now = time.monotonic()
        if workers or self._tickets.quiet_for(now) <= _FIRST_WARNING_SECONDS:
            return
        if now > self._next_warning or self._cause() != self._last_cause:
            self._next_warning, self._last_cause = now + _WARNING_INTERVAL_SECONDS, self._cause()
            _log.warning("%s Waiting.", self._last_cause)

    def failure_cause(self, checkpoint: Checkpoint) -> str | None:
        """For a run at its time limit: the error to fail with, if no worker ever took a unit."""
        if (
            self._tickets.any_started
            or checkpoint.evaluated
            or checkpoint.seconds < _SHORTEST_LIMIT_TO_FAIL
        ):
            return None
        return f"no worker took a unit within the time limit. {self._cause()}"

    def _cause(self) -> str:
        if self._tickets.are_vanishing:
            return (
                f"Messages leave the queue {self._queue!r}, but no unit starts: the workers there "
                "seem to use another Redis or key prefix. Give all the same DUEDATE_REDIS_URL and "
                "DUEDATE_KEY_PREFIX."
            )
        return (
            f"No worker is listening on the queue {self._queue!r}, or all are busy with other "
            "work. Start one with `duedate worker`, on the same broker, Redis and key prefix."
        )
