"""Waits on Redis and the broker for the run loop, which must never be stuck in such a call.

Socket timeouts do not bound a call: a name may not resolve, a host's client may have none, and
Sentinel tries one server after another.
"""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, Self, TypeAlias, TypeVar

_Result = TypeVar("_Result")
_Job: TypeAlias = tuple[Callable[[], Any], Future[Any]]

_PATIENCE = 15.0
_PATIENCE_IN_A_HURRY = 1.5


class StalledError(Exception):
    """A call gave no answer in time. It may still take effect."""


class Courier:
    """Makes one call at a time in a thread, and leaves that thread behind if it is stuck."""

    def __init__(self, is_in_a_hurry: Callable[[], bool] = lambda: False) -> None:
        self._is_in_a_hurry = is_in_a_hurry
        self._jobs: queue.SimpleQueue[_Job | None] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()

    def call(self, function: Callable[[], _Result], patience: float = _PATIENCE) -> _Result:
        if self._jobs is None:
            self._jobs = queue.SimpleQueue()
            threading.Thread(
                target=_serve, args=[self._jobs], name="duedate-io", daemon=True
            ).start()
        answer: Future[_Result] = Future()
        self._jobs.put((function, answer))
        began = time.monotonic()
        while not wait([answer], timeout=0.1).done:
            waited = time.monotonic() - began
            if waited > patience or (waited > _PATIENCE_IN_A_HURRY and self._is_in_a_hurry()):
                self._dismiss()
                raise StalledError(f"no answer in {waited:.0f} s")
        return answer.result()

    def _dismiss(self) -> None:
        if self._jobs is not None:
            self._jobs.put(None)
            self._jobs = None


def _serve(jobs: "queue.SimpleQueue[_Job | None]") -> None:
    for function, answer in iter(jobs.get, None):
        try:
            answer.set_result(function())
        except BaseException as error:
            answer.set_exception(error)
