"""Check once a second, in the event loop, that the worker could take and run a task.

A worker is healthy if it is listening to its broker and its pool answers. `watchdog.py` reads the
findings from another thread, and keeps the heartbeat file.
"""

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

_CHECK_SECONDS = 1.0
_FIRST_CHECK_SECONDS = 0.05
"""The delay before a new worker counts as healthy, in which the broker can still refuse it."""
_MOST_SILENT_CHECKS = 6
"""The worker reconnects after this many checks in a row at which a queue was not being read."""
_ACTIVITY_VALID_SECONDS = 5.0
"""How long a sign of life from the broker or the pool counts."""
_WAITING_VALID_SECONDS = 30.0
"""How long a failed try to connect counts as waiting. A worker that stops trying is stuck."""
_PING_SECONDS = 1.5
"""The shortest time between two pings of an idle pool."""
_HUNG_SECONDS = limits.UNIT_SECONDS + 60
"""A task that has run for longer no longer explains why the worker takes no other."""


class NotConsumingError(ConnectionError):
    """The worker has stopped consuming. Raising this in the event loop makes Celery reconnect."""


class Health:
    """The findings of the checks. The main thread writes them, and the watchdog reads them."""

    def __init__(self) -> None:
        self.checks = 0
        """How many checks have run. It stops growing when the main thread is blocked."""
        self.failures = 0
        """Connections that have failed since one last worked."""
        self.heard_at = self.pool_answered_at = self._waited_at = -float("inf")
        self.channels_heard: set[object] = set()
        """The channels that have had a message, or an empty reply, since the last check."""
        self.is_ready = False
        """Whether the worker could do a task, as the watchdog last decided."""
        self.changed = threading.Event()

    def note_listening(self) -> None:
        was_healthy = self.is_healthy()
        self.heard_at, self.failures = time.monotonic(), 0
        if not was_healthy:
            self.changed.set()

    def note_pool_answer(self, *_: object) -> None:
        self.pool_answered_at = time.monotonic()

    def note_waiting(self) -> None:
        self._waited_at = time.monotonic()
        self.changed.set()

    def is_waiting(self) -> bool:
        """Whether the worker waits for its broker or has no queue. A restart would not help."""
        return self._waited_at > max(self.heard_at, time.monotonic() - _WAITING_VALID_SECONDS)

    def problem(self) -> str:
        if time.monotonic() - self.heard_at < _ACTIVITY_VALID_SECONDS:
            return "its pool does not answer"
        return "it is not listening to its broker"

    def is_healthy(self) -> bool:
        return (
            time.monotonic() - min(self.heard_at, self.pool_answered_at) < _ACTIVITY_VALID_SECONDS
        )


def is_solo_pool_busy(consumer: Any) -> bool:
    """Whether a solo pool is running a task, which rightly blocks the main thread's checks."""
    return isinstance(consumer.pool, SoloPool) and _is_busy(consumer)


def _is_busy(consumer: Any) -> bool:
    return bool(len(_at_work()) >= consumer.pool.num_processes)


def _at_work() -> list[Any]:
    since = time.time() - _HUNG_SECONDS
    return [each for each in list(state.active_requests) if (each.time_start or 0) > since]


def _held_for_a_reason(consumer: Any) -> set[Any]:
    """The requests that rightly occupy a prefetch slot, unlike one that Celery has lost."""
    held = {*_at_work(), *internals.rate_limited_requests(consumer)}
    if consumer.search_queues:
        held.update(consumer.search_queues.postponed)
    if time.monotonic() - consumer.health.pool_answered_at > 2 * _PING_SECONDS:
        held.update(state.reserved_requests)  # They wait for a pool that is starting, or is stuck.
    return held


class HealthCheck(bootsteps.StartStopStep):
    """The consumer bootstep that runs the checks.

    Each queue must be polled whenever there is room for one of its tasks, and the pool must accept
    tasks or answer a ping.
    """

    requires = ("duedate_worker.service.search_queues:SearchQueues",)

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._consumer, self._health = consumer, consumer.health
        self._timers: list[Any] = []
        self._accepted, self._pinged_at, self._has_started = 0, 0.0, False
        self._silent_checks: dict[Any, int] = {}

    def start(self, consumer: Any) -> None:
        internals.require_all(consumer)
        self._silent_checks = dict.fromkeys(consumer.readers, 0)
        if consumer.connection.transport.driver_type == "redis":
            for reader in consumer.readers:
                internals.wrap_redis_reads(reader.channel, partial(self._note_read, reader.channel))
        self._timers = [consumer.timer.call_repeatedly(_CHECK_SECONDS, self._check)]
        if not self._has_started:
            self._timers.append(
                consumer.timer.call_after(_FIRST_CHECK_SECONDS, self._presume_healthy)
            )

    def stop(self, consumer: Any) -> None:
        while self._timers:
            self._timers.pop().cancel()

    shutdown = stop

    def _presume_healthy(self) -> None:
        """Count a new worker as healthy, or every embedded search would wait a second for that."""
        self._has_started = True
        if billiard.get_start_method() == "fork":  # A spawned process takes seconds to start.
            self._health.note_pool_answer()
        self._health.note_listening()

    def _note_read(self, channel: Any, read: Callable[[], Any]) -> Any:
        """Note a reply to BRPOP. Redis sends one within a second, even if the queue is empty."""
        self._health.channels_heard.add(channel)
        return read()

    def _check(self) -> None:
        self._health.checks += 1
        accepted, self._accepted = self._accepted, state.all_total_count[0]
        if accepted != self._accepted or _is_busy(self._consumer):
            self._health.note_pool_answer()
        else:
            self._ping_the_pool()
        if not self._consumer.task_consumer.queues:
            self._health.note_waiting()
            return
        heard, self._health.channels_heard = self._health.channels_heard, set()
        for reader, size in self._consumer.readers.items():
            is_listening = reader.channel in heard or self._is_silence_expected(reader, size)
            self._silent_checks[reader] = 0 if is_listening else self._silent_checks[reader] + 1
        longest = max(self._silent_checks.values())
        if not longest:
            self._health.note_listening()
        elif longest >= _MOST_SILENT_CHECKS:
            raise NotConsumingError(
                "this worker has room for a task, but hears nothing of its broker"
            )

    def _ping_the_pool(self) -> None:
        if time.monotonic() - self._pinged_at > _PING_SECONDS:
            self._pinged_at = time.monotonic()
            self._consumer.pool.apply_async(os.getpid, callback=self._health.note_pool_answer)

    def _is_silence_expected(self, reader: Any, size: int) -> bool:
        """Whether there is a good reason why nothing has come from this reader's queue."""
        consumer, driver = self._consumer, self._consumer.connection.transport.driver_type
        if not consumer.hub:  # The timer is then a thread, which must leave the connection alone.
            return True
        if reader is not consumer.task_consumer and not reader.consuming_from(reader.queues[0]):
            return True  # An operator has cancelled the main queue, which this one follows.
        held = sum(each.message.channel is reader.channel for each in _held_for_a_reason(consumer))
        is_full = held >= size or _is_busy(consumer)
        if driver == "amqp":  # RabbitMQ leaves no message waiting while a consumer has room for it.
            waiting = sum(
                queue.queue_declare(passive=True).message_count for queue in reader.queues
            )
            return is_full or not waiting
        return is_full or driver != "redis"
