"""Put a timeout on any call to Redis or the broker, by making the call in another thread.

Socket timeouts are not enough: a name lookup may hang, a host app's client may have no timeout, and
Sentinel tries one server after another.
"""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, Self, TypeAlias, TypeVar

_Result = TypeVar("_Result")
_Call: TypeAlias = tuple[Callable[[], Any], Future[Any]]

_TIMEOUT_SECONDS = 15.0
_URGENT_TIMEOUT_SECONDS = 1.5


class StalledError(Exception):
    """A call did not return in time. It may still take effect later."""


class TimeoutThread:
    """Makes one call at a time in a thread. A stuck thread is abandoned, and a new one started.

    While `is_urgent()` holds, as it does after Ctrl-C, the shorter urgent timeout applies.
    """

    def __init__(self, is_urgent: Callable[[], bool] = lambda: False) -> None:
        self._is_urgent = is_urgent
        self._calls: queue.SimpleQueue[_Call | None] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._abandon_thread()

    def call(self, function: Callable[[], _Result], timeout: float = _TIMEOUT_SECONDS) -> _Result:
        """Return or raise what `function` does, or raise `StalledError` after `timeout` seconds."""
        if self._calls is None:
            self._calls = queue.SimpleQueue()
            threading.Thread(
                target=_serve, args=[self._calls], name="duedate-io", daemon=True
            ).start()
        answer: Future[_Result] = Future()
        self._calls.put((function, answer))
        began = time.monotonic()
        while not wait([answer], timeout=0.1).done:
            waited = time.monotonic() - began
            if waited > timeout or (waited > _URGENT_TIMEOUT_SECONDS and self._is_urgent()):
                self._abandon_thread()
                raise StalledError(f"no answer in {waited:.0f} s")
        return answer.result()

    def _abandon_thread(self) -> None:
        if self._calls is not None:
            self._calls.put(None)
            self._calls = None


def _serve(calls: "queue.SimpleQueue[_Call | None]") -> None:
    for function, answer in iter(calls.get, None):
        try:
            answer.set_result(function())
        except BaseException as error:
            answer.set_exception(error)
