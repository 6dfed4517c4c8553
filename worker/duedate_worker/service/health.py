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

_CHECK_SECONDS = 1.0
_FIRST_CHECK_SECONDS = 0.05
"""Time for a broker to refuse what the loop's first turn asked of it."""
_MOST_SILENT_CHECKS = 6
_ACTIVITY_VALID_SECONDS = 5.0
"""How long a sign of life counts for."""
_WAITING_VALID_SECONDS = 30.0
"""How long a failed try to connect counts for. A worker that stops trying is wedged."""
_PING_SECONDS = 1.5
_HUNG_SECONDS = limits.UNIT_SECONDS + 60


class NotConsumingError(ConnectionError):
    """Raised in the event loop, so that Celery builds the consumer anew."""


class Health:
    """Written by the main thread, and read by the watchdog's."""

    def __init__(self) -> None:
        self.checks = 0
        """Grows while the main thread is not blocked."""
        self.failures = 0
        """Connections that have failed since one last worked."""
        self.heard_at = self.pool_answered_at = self._waited_at = -float("inf")
        self.channels_heard: set[object] = set()
        """Those that have brought a message since the last look, or said that there is none."""
        self.is_ready = False
        """The watchdog's verdict."""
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
        """For the broker, or to be given a queue. A restart would not help."""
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
    """The solo pool does its task in the main thread, which then gives no sign of life."""
    return isinstance(consumer.pool, SoloPool) and _is_busy(consumer)


def _is_busy(consumer: Any) -> bool:
    return bool(len(_at_work()) >= consumer.pool.num_processes)


def _at_work() -> list[Any]:
    since = time.time() - _HUNG_SECONDS
    return [each for each in list(state.active_requests) if (each.time_start or 0) > since]


def _held_for_a_reason(consumer: Any) -> set[Any]:
    """The requests that take up a prefetch slot for a reason. A mislaid one is not among them."""
    held = {*_at_work(), *internals.rate_limited_requests(consumer)}
    if consumer.search_queues:
        held.update(consumer.search_queues.postponed)
    if time.monotonic() - consumer.health.pool_answered_at > 2 * _PING_SECONDS:
        held.update(state.reserved_requests)  # They wait for a pool that is starting, or is stuck.
    return held


class HealthCheck(bootsteps.StartStopStep):
    """A worker with room for a task must be seen to ask for one, and its pool to answer."""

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
        """Proof takes a second, which every embedded search would have to wait."""
        self._has_started = True
        if billiard.get_start_method() == "fork":  # A spawned process takes seconds to start.
            self._health.note_pool_answer()
        self._health.note_listening()

    def _note_read(self, channel: Any, read: Callable[[], Any]) -> Any:
        """Redis answers a BRPOP within a second, if only to say that the queue is empty."""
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
