"""A run's progress as its task's state."""

import contextlib
import time
from dataclasses import asdict
from typing import Any

from duedate.model.progress import Progress
from duedate.run.timeout_thread import TimeoutThread

STATE = "PROGRESS"

_EVERY = 1.0
_AFTER_A_FAULT = 10.0


class StateWriter:
    """A result backend that fails or stalls costs the run two seconds, and never its result."""

    def __init__(self, task: Any, timeout_thread: TimeoutThread) -> None:
        self._backend, self._request, self._timeout_thread = (
            task.backend,
            task.request,
            timeout_thread,
        )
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
