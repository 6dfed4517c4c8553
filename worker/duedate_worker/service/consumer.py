"""Our worker's consumer: Celery's, but it checks every message and reconnects sooner."""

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
from duedate_worker.connections.registrations import registration_of
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.errors import InputError
from duedate_worker.messages.headers import SENT
from duedate_worker.recovery import idle
from duedate_worker.redaction import describe
from duedate_worker.service.health import Health, NotConsumingError
from duedate_worker.service.search_queues import SearchQueues

_log = logging.getLogger(__name__)

_SOLO_HEARTBEAT_SECONDS = 120
_OUTAGE_PAUSES = (0, 1, 2, 4)
"""Seconds before each further try to connect. The last value repeats."""
_LASTING_PAUSES = (2, 4, 8, 15)
"""The same, after an error that waiting is unlikely to mend."""

_Base: Any = consumer.Consumer


class Consumer(_Base):  # type: ignore[misc]
    checks_messages = True
    """Tells our tasks' `Strategy` not to check them a second time."""
    search_queues: SearchQueues | None = None

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self.health, self._pause = Health(), 0
        self._connections: WeakSet[Any] = WeakSet()
        """Every connection that the main thread may block on: one for tasks, one for events."""
        super().__init__(*arguments, **options)
        if isinstance(self.pool, SoloPool):  # It cannot send AMQP's heartbeats while it works.
            self.amqheartbeat: float = self.amqheartbeat and _SOLO_HEARTBEAT_SECONDS

    @property
    def readers(self) -> dict[Any, int]:
        """Each kombu consumer of tasks, with its prefetch count, not counting delayed tasks."""
        others = self.search_queues.readers if self.search_queues else {}
        return {self.task_consumer: self.initial_prefetch_count, **others}

    def create_task_handler(self, *arguments: Any) -> Handler:
        """Put our checks, and the move to the short or long queue, before Celery's handler."""
        # Celery registers the pool with the event loop right after this call.
        internals.let_the_pool_track_every_process(self.pool)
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
        """Free the prefetch slot that a delayed task occupies on a quorum queue.

        Celery would raise the prefetch count, but there that affects only a new subscription.
        """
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
        """The connection for events, without confirms or retries, which block the event loop."""
        connection = self.app.connection_for_write(*arguments, **options)
        connection.transport_options = connection.transport_options | {"max_retries": 0}
        connection.transport_options.pop("confirm_publish", None)
        return self.ensure_connected(connection)

    def ensure_connected(self, connection: Any) -> Any:
        """Pause as `_back_off` has decided, then try each server once.

        Celery's own version keeps retrying, with pauses of up to 30 s.
        """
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
        self.shut_down_sockets()  # Else each clean close would wait for a timeout.
        if isinstance(self.app.backend, RedisBackend):  # This process stores some failures.
            idle.reconnect(self.app.backend.client)
        internals.close_lost_redis_channels(self.connection)
        super().on_connection_error_after_connected(error)
        if self.hub:  # kombu would keep polling each lost transport, and leak it.
            self.hub.on_tick -= internals.redis_pollers(self.hub)

    def shut_down_sockets(self) -> None:
        """End every wait on the broker's present sockets. Safe in any thread."""
        for connection in list(self._connections):
            internals.shut_down_sockets(connection)

    def _back_off(self, error: Exception) -> None:
        """Log a failed connection, and choose the pause before the next try."""
        cause = lasting_cause(error)
        pauses = _LASTING_PAUSES if cause else _OUTAGE_PAUSES
        self._pause = pauses[min(self.health.failures, len(pauses) - 1)]
        is_news = not self.health.failures
        self.health.failures += 1
        # The fault may be this worker's, so it does not count as waiting for the broker. If it
        # persists, the heartbeat goes stale.
        if isinstance(error, NotConsumingError):
            _log.warning("Connecting anew: %s", error)
            return
        self.health.note_waiting()
        if cause and log_throttle.allows(cause):
            _log.error("This worker cannot use its broker, and waiting will not help: %s", cause)
        elif not cause and (log_throttle.allows("broker") or is_news):
            _log.error("Waiting for the broker %s: %s", self.conninfo.as_uri(), describe(error))
