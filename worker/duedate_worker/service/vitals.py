"""What shows that a worker could do a task now. The event loop looks once a second."""

import os
import threading
import time
from typing import Any

from celery import bootsteps
from celery.concurrency.solo import TaskPool as SoloPool
from celery.worker import state

from duedate_worker import limits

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
    started = [request.time_start for request in list(state.active_requests)]
    working = [when for when in started if when and time.time() - when < _HUNG_SECONDS]
    return bool(len(working) >= consumer.pool.num_processes)


class Examine(bootsteps.StartStopStep):
    """A worker with room for a task must be seen to ask for one, and its pool to answer."""

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._consumer, self._vitals = consumer, consumer.vitals
        self._timers: list[Any] = []
        self._accepted = self._silent_looks = 0
        self._errand_at = 0.0
        self._was_answered = self._has_looked = False

    def start(self, consumer: Any) -> None:
        self._silent_looks, self._was_answered = 0, False
        if consumer.connection.transport.driver_type == "redis":
            self._overhear(consumer.task_consumer.channel.handlers)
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
        self._vitals.note_answer()
        self._vitals.hear()

    def _overhear(self, handlers: dict[str, Any]) -> None:
        """Redis answers a BRPOP within a second, if only to say that the queue is empty."""
        read = handlers["BRPOP"]

        def read_and_note() -> Any:
            self._was_answered = True
            return read()

        handlers["BRPOP"] = read_and_note

    def _look(self) -> None:
        self._vitals.turns += 1
        accepted, self._accepted = self._accepted, state.all_total_count[0]
        took_a_task = accepted != self._accepted
        if took_a_task or _is_busy(self._consumer):
            self._vitals.note_answer()
        else:
            self._send_an_errand()
        if not self._consumer.task_consumer.queues:
            self._vitals.wait()
        elif self._is_listening() or took_a_task:
            self._silent_looks = 0
            self._vitals.hear()
        else:
            self._silent_looks += 1
            if self._silent_looks >= _DEAF_LOOKS:
                raise DeafError("this worker has room for a task, but hears nothing of its broker")

    def _send_an_errand(self) -> None:
        if time.monotonic() - self._errand_at > _ERRAND_SECONDS:
            self._errand_at = time.monotonic()
            self._consumer.pool.apply_async(os.getpid, callback=self._vitals.note_answer)

    def _is_listening(self) -> bool:
        consumer = self._consumer
        if not consumer.hub:  # The timer is then a thread, which must leave the connection alone.
            return True
        is_full = _is_busy(consumer)  # A task that was taken but never started does not count.
        if consumer.connection.transport.driver_type == "amqp":
            # RabbitMQ leaves no message waiting while a consumer has room for it.
            queues = consumer.task_consumer.queues
            waiting = sum(queue.queue_declare(passive=True).message_count for queue in queues)
            return is_full or not waiting
        if consumer.connection.transport.driver_type == "redis":
            was_answered, self._was_answered = self._was_answered, False
            return is_full or was_answered
        return True
