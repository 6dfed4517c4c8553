"""What shows that a worker could do a task now. The event loop looks once a second."""

import os
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import billiard
from celery import bootsteps
from celery.concurrency.solo import TaskPool as SoloPool
from celery.worker import state

from duedate_worker import internals, limits

_LOOK_SECONDS = 1.0
_FIRST_LOOK_SECONDS = 0.05
"""Time for a broker to refuse what the loop's first turn asked of it."""
_DEAF_LOOKS = 6
_SIGN_SECONDS = 5.0
"""How long a sign of life counts for."""
_EXCUSE_SECONDS = 30.0
"""How long a failed try to connect counts for. A worker that stops trying is wedged."""
_ERRAND_SECONDS = 1.5
_HUNG_SECONDS = limits.UNIT_SECONDS + 60


class DeafError(ConnectionError):
    """Raised in the event loop, so that Celery builds the consumer anew."""


class Vitals:
    """Written by the main thread, and read by the watchdog's."""

    def __init__(self) -> None:
        self.turns = 0
        """Grows while the main thread is not blocked."""
        self.failures = 0
        """Connections that have failed since one last worked."""
        self.heard_at = self.pool_answered_at = self._waited_at = -float("inf")
        self.channels_heard: set[object] = set()
        """Those that have brought a message since the last look, or said that there is none."""
        self.is_ready = False
        """The watchdog's verdict."""
        self.changed = threading.Event()

    def hear(self) -> None:
        was_fit = self.is_fit()
        self.heard_at, self.failures = time.monotonic(), 0
        if not was_fit:
            self.changed.set()

    def note_answer(self, *_: object) -> None:
        self.pool_answered_at = time.monotonic()

    def wait(self) -> None:
        self._waited_at = time.monotonic()
        self.changed.set()

    def is_waiting(self) -> bool:
        """For the broker, or to be given a queue. A restart would not help."""
        return self._waited_at > max(self.heard_at, time.monotonic() - _EXCUSE_SECONDS)

    def ailment(self) -> str:
        if time.monotonic() - self.heard_at < _SIGN_SECONDS:
            return "its pool does not answer"
        return "it is not listening to its broker"

    def is_fit(self) -> bool:
        return time.monotonic() - min(self.heard_at, self.pool_answered_at) < _SIGN_SECONDS


def is_working_in_the_loop(consumer: Any) -> bool:
    """The solo pool does its task in the main thread, which then gives no sign of life."""
    return isinstance(consumer.pool, SoloPool) and _is_busy(consumer)


def _is_busy(consumer: Any) -> bool:
    return bool(len(_at_work()) >= consumer.pool.num_processes)


def _at_work() -> list[Any]:
    since = time.time() - _HUNG_SECONDS
    return [each for each in list(state.active_requests) if (each.time_start or 0) > since]


def _rightly_held(consumer: Any) -> set[Any]:
    """The requests that take up a prefetch slot for a reason. A mislaid one is not among them."""
    held = {*_at_work(), *internals.rate_limited_requests(consumer)}
    if consumer.search_queues:
        held.update(consumer.search_queues.postponed)
    if time.monotonic() - consumer.vitals.pool_answered_at > 2 * _ERRAND_SECONDS:
        held.update(state.reserved_requests)  # They wait for a pool that is starting, or is stuck.
    return held


class Examine(bootsteps.StartStopStep):
    """A worker with room for a task must be seen to ask for one, and its pool to answer."""

    requires = ("duedate_worker.service.search_queues:SearchQueues",)

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._consumer, self._vitals = consumer, consumer.vitals
        self._timers: list[Any] = []
        self._accepted, self._errand_at, self._has_looked = 0, 0.0, False
        self._silent_looks: dict[Any, int] = {}

    def start(self, consumer: Any) -> None:
        internals.require_all(consumer)
        self._silent_looks = dict.fromkeys(consumer.readers, 0)
        if consumer.connection.transport.driver_type == "redis":
            for reader in consumer.readers:
                internals.wrap_redis_reads(reader.channel, partial(self._overhear, reader.channel))
        self._timers = [consumer.timer.call_repeatedly(_LOOK_SECONDS, self._look)]
        if not self._has_looked:
            self._timers.append(consumer.timer.call_after(_FIRST_LOOK_SECONDS, self._presume_fit))

    def stop(self, consumer: Any) -> None:
        while self._timers:
            self._timers.pop().cancel()

    shutdown = stop

    def _presume_fit(self) -> None:
        """Proof takes a second, which every embedded search would have to wait."""
        self._has_looked = True
        if billiard.get_start_method() == "fork":  # A spawned process takes seconds to start.
            self._vitals.note_answer()
        self._vitals.hear()

    def _overhear(self, channel: Any, read: Callable[[], Any]) -> Any:
        """Redis answers a BRPOP within a second, if only to say that the queue is empty."""
        self._vitals.channels_heard.add(channel)
        return read()

    def _look(self) -> None:
        self._vitals.turns += 1
        accepted, self._accepted = self._accepted, state.all_total_count[0]
        if accepted != self._accepted or _is_busy(self._consumer):
            self._vitals.note_answer()
        else:
            self._send_an_errand()
        if not self._consumer.task_consumer.queues:
            self._vitals.wait()
            return
        heard, self._vitals.channels_heard = self._vitals.channels_heard, set()
        for reader, size in self._consumer.readers.items():
            is_listening = reader.channel in heard or self._is_rightly_silent(reader, size)
            self._silent_looks[reader] = 0 if is_listening else self._silent_looks[reader] + 1
        longest = max(self._silent_looks.values())
        if not longest:
            self._vitals.hear()
        elif longest >= _DEAF_LOOKS:
            raise DeafError("this worker has room for a task, but hears nothing of its broker")

    def _send_an_errand(self) -> None:
        if time.monotonic() - self._errand_at > _ERRAND_SECONDS:
            self._errand_at = time.monotonic()
            self._consumer.pool.apply_async(os.getpid, callback=self._vitals.note_answer)

    def _is_rightly_silent(self, reader: Any, size: int) -> bool:
        consumer, driver = self._consumer, self._consumer.connection.transport.driver_type
        if not consumer.hub:  # The timer is then a thread, which must leave the connection alone.
            return True
        if reader is not consumer.task_consumer and not reader.consuming_from(reader.queues[0]):
            return True  # An operator has cancelled the main queue, which this one follows.
        held = sum(each.message.channel is reader.channel for each in _rightly_held(consumer))
        is_full = held >= size or _is_busy(consumer)
        if driver == "amqp":  # RabbitMQ leaves no message waiting while a consumer has room for it.
            waiting = sum(
                queue.queue_declare(passive=True).message_count for queue in reader.queues
            )
            return is_full or not waiting
        return is_full or driver != "redis"
