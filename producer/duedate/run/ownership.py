"""Make sure that only one process at a time drives a run."""

import contextlib
import secrets
import threading
import time
from collections.abc import Callable
from typing import Self

import redis

from duedate.run.timeout_thread import StalledError, TimeoutThread
from duedate_worker.errors import ServiceError
from duedate_worker.store.producer_side import Owner, ProducerSide, Takeover


class TakenError(ServiceError):
    """Another live process owns the run."""

    def __init__(self, run_id: str) -> None:
        super().__init__(f"another producer is driving run {run_id}")


class Ownership:
    """Keeps a run ours while this is entered, by sending heartbeats to Redis.

    They come from a thread, so that a slow source of candidates does not look like a dead driver.
    Leaving with an exception marks the run as interrupted, so that it can be resumed at once.
    """

    def __init__(self, store: ProducerSide, owner: Owner, created: float, lease: float) -> None:
        self.store, self.owner, self.created = store, owner, created
        self._interval = min(1.0, lease / 5)
        self._done = threading.Event()
        self._heartbeat = threading.Thread(target=self._beat, name="duedate-owner", daemon=True)

    def __enter__(self) -> Self:
        self._heartbeat.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._done.set()
        # Wait for a heartbeat that is under way, since the caller may close the client next.
        self._heartbeat.join(timeout=1)
        if kind is not None:
            with (
                contextlib.suppress(redis.RedisError, StalledError),
                TimeoutThread() as timeout_thread,
            ):
                timeout_thread.call(lambda: self.store.interrupt(self.owner), timeout=2)

    def _beat(self) -> None:
        while not self._done.wait(self._interval):
            with contextlib.suppress(redis.RedisError):  # The run loop deals with outages.
                self.store.beat(self.owner)


def new_owner() -> Owner:
    return Owner(secrets.token_hex(4), generation=1)


def take_over(run_id: str, attempt: Callable[[str], Takeover]) -> Owner | None:
    """Become the owner of a stored run. Returns None if the run is over or missing.

    If it has an owner, wait: either that one's lease runs out, or a new heartbeat shows that it is
    alive, which raises `TakenError`.
    """
    token, first_heard = new_owner().token, None
    while True:
        outcome, generation, last_heard = attempt(token)
        if outcome != "busy":
            return Owner(token, generation) if outcome == "yours" else None
        if first_heard not in (None, last_heard):
            raise TakenError(run_id)
        first_heard = last_heard
        time.sleep(0.2)
