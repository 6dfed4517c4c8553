"""Celery's consumer, but wary of every message, and soon back after an outage."""

import logging
import time
from typing import Any
from weakref import WeakSet

from celery.backends.redis import RedisBackend
from celery.concurrency.solo import TaskPool as SoloPool
from celery.utils.quorum_queues import detect_quorum_queues
from celery.worker import consumer, state

from duedate_worker import internals, log_throttle
from duedate_worker.admission.refusal import refuse
from duedate_worker.admission.strategy import Handler, checking
from duedate_worker.admission.transport import EnvelopeGuard
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.errors import InputError
from duedate_worker.messages.headers import SENT
from duedate_worker.recovery import idle
from duedate_worker.redaction import describe
from duedate_worker.registry import registration_of
from duedate_worker.service.health import Health, NotConsumingError
from duedate_worker.service.search_queues import SearchQueues

_log = logging.getLogger(__name__)

_SOLO_HEARTBEAT_SECONDS = 120
_OUTAGE_PAUSES = (0, 1, 2, 4)
_LASTING_PAUSES = (2, 4, 8, 15)

_Base: Any = consumer.Consumer


class Consumer(_Base):  # type: ignore[misc]
    checks_messages = True
    """So our tasks' own `Strategy` need not."""
    search_queues: SearchQueues | None = None

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self.health, self._pause = Health(), 0
        self._connections: WeakSet[Any] = WeakSet()
        """All that the main thread may wait on: that for tasks, and that for events."""
        super().__init__(*arguments, **options)
        if isinstance(self.pool, SoloPool):  # It cannot send AMQP's heartbeats while it works.
            self.amqheartbeat: float = self.amqheartbeat and _SOLO_HEARTBEAT_SECONDS

    @property
    def readers(self) -> dict[Any, int]:
        """Each kombu consumer of tasks, and how many messages it may hold that are due."""
        others = self.search_queues.readers if self.search_queues else {}
        return {self.task_consumer: self.initial_prefetch_count, **others}

    def create_task_handler(self, *arguments: Any) -> Handler:
        internals.let_the_pool_track_every_process(self.pool)  # It joins the event loop next.
        handle = super().create_task_handler(*arguments)
        driver = self.connection.transport.driver_type
        has_fixed_prefetch = detect_quorum_queues(self.app, driver)[0]

        def move_or_handle(message: Any) -> None:
            if message.headers.get("task"):
                message.headers.setdefault(SENT, time.time())
            is_delayed = message.headers.get("eta")
            if not is_delayed and self.search_queues and self.search_queues.has_moved(message):
                return
            handle(message)
            if is_delayed and has_fixed_prefetch:
                self.call_soon(self._subscribe_anew, self.task_consumer)

        check_and_handle = checking(self, move_or_handle)

        def on_message(message: Any) -> None:
            self.health.channels_heard.add(message.channel)
            check_and_handle(message)

        if driver == "redis":
            for reader in self.readers:
                most_bytes = registration_of(self.app).settings.max_message_mb * 10**6
                EnvelopeGuard(self, reader.channel, most_bytes)
        return on_message

    def on_ready(self) -> None:
        """Celery calls this after each connect, once the pool can be given tasks."""
        self._follow_the_main_queue()
        super().on_ready()

    def add_task_queue(self, *arguments: Any, **options: Any) -> None:
        super().add_task_queue(*arguments, **options)
        self._follow_the_main_queue()

    def cancel_task_queue(self, queue: str) -> None:
        super().cancel_task_queue(queue)
        self._follow_the_main_queue()

    def _follow_the_main_queue(self) -> None:
        if self.search_queues:
            self.search_queues.follow(self.task_consumer)

    def _subscribe_anew(self, reader: Any) -> None:
        """On a quorum queue, only a new subscription makes up for a delayed task's slot."""
        if reader is self.task_consumer and reader.consuming_from(reader.queues[0]):
            reader.cancel()
            reader.qos(prefetch_count=self.initial_prefetch_count)
            reader.consume()

    def on_decode_error(self, message: Any, error: Exception) -> None:
        refuse(self, message, error)

    def on_invalid_task(self, body: object, message: Any, error: Exception) -> None:
        refuse(self, message, error)

    def on_unknown_message(self, body: object, message: Any) -> None:
        refuse(self, message, InputError("the message names no task"))

    def connection_for_write(self, *arguments: Any, **options: Any) -> Any:
        """For events. The event loop must neither wait for their receipts nor retry in place."""
        connection = self.app.connection_for_write(*arguments, **options)
        connection.transport_options = connection.transport_options | {"max_retries": 0}
        connection.transport_options.pop("confirm_publish", None)
        return self.ensure_connected(connection)

    def ensure_connected(self, connection: Any) -> Any:
        """Try each server once. Celery would retry in here, with pauses of up to 30 s."""
        self._connections = WeakSet([*self._connections, connection])  # Other threads read it.
        resume_at, self._pause = time.monotonic() + self._pause, 0
        while time.monotonic() < resume_at:
            state.maybe_shutdown()
            time.sleep(0.1)
        return connection.ensure_connection(
            max_retries=max(len(connection.alt) - 1, 0),
            callback=state.maybe_shutdown,
            reraise_as_library_errors=False,
        )

    def on_connection_error_before_connected(self, error: Exception) -> None:
        self._back_off(error)

    def on_connection_error_after_connected(self, error: Exception) -> None:
        self._back_off(error)
        self.shut_down_sockets()  # Else each goodbye to a silent server would wait for its timeout.
        if isinstance(self.app.backend, RedisBackend):  # This process stores some failures.
            idle.reconnect(self.app.backend.client)
        internals.close_lost_redis_channels(self.connection)
        super().on_connection_error_after_connected(error)
        if self.hub:  # kombu leaves each lost transport there, with its sockets, to be polled.
            self.hub.on_tick -= internals.redis_pollers(self.hub)

    def shut_down_sockets(self) -> None:
        """End every wait on the broker's present sockets. Any thread may call this."""
        for connection in list(self._connections):
            internals.shut_down_sockets(connection)

    def _back_off(self, error: Exception) -> None:
        cause = lasting_cause(error)
        pauses = _LASTING_PAUSES if cause else _OUTAGE_PAUSES
        self._pause = pauses[min(self.health.failures, len(pauses) - 1)]
        is_news = not self.health.failures
        self.health.failures += 1
        if isinstance(error, NotConsumingError):  # The fault may be ours, so it is no excuse.
            _log.warning("Connecting anew: %s", error)
            return
        self.health.note_waiting()
        if cause and log_throttle.allows(cause):
            _log.error("This worker cannot use its broker, and waiting will not help: %s", cause)
        elif not cause and (log_throttle.allows("broker") or is_news):
            _log.error("Waiting for the broker %s: %s", self.conninfo.as_uri(), describe(error))
