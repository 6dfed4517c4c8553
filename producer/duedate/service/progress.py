"""Publish a run's progress in the result backend, as its task's `PROGRESS` state."""

import contextlib
import time
from dataclasses import asdict
from typing import Any

from duedate.model.progress import Progress
from duedate.run.timeout_thread import TimeoutThread

STATE = "PROGRESS"

_EVERY = 1.0
"""Seconds between two writes."""
_AFTER_A_FAULT = 10.0
"""Seconds until the next write, after one has failed."""


class StateWriter:
    """An `on_progress` callback. A failing backend delays the run by 2 s, and never fails it."""

    def __init__(self, task: Any, timeout_thread: TimeoutThread) -> None:
        self._backend, self._request = task.backend, task.request
        self._timeout_thread = timeout_thread
        self._next = 0.0 if task.request.id and not task.request.ignore_result else float("inf")

    def __call__(self, progress: Progress) -> None:
        if time.monotonic() < self._next:
            return
        meta, request = asdict(progress) | {"gap": progress.gap}, self._request
        self._next = time.monotonic() + _AFTER_A_FAULT
        with contextlib.suppress(Exception):  # Each backend has errors of its own.
            self._timeout_thread.call(
                lambda: self._backend.store_result(request.id, meta, STATE, request=request), 2
            )
            self._next = time.monotonic() + _EVERY
