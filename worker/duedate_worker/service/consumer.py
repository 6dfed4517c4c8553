"""Celery's consumer, but soon back after an outage, and calm about an error that lasts."""

import contextlib
import logging
import socket
import time
from collections.abc import Iterator
from typing import Any

from celery.backends.redis import RedisBackend
from celery.concurrency.solo import TaskPool as SoloPool
from celery.worker import consumer, state

from duedate_worker import reminders
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.recovery import idle
from duedate_worker.redaction import describe
from duedate_worker.service.vitals import DeafError, Vitals

_log = logging.getLogger(__name__)

_SOLO_HEARTBEAT_SECONDS = 120
_OUTAGE_PAUSES = (0, 1, 2, 4)
_LASTING_PAUSES = (2, 4, 8, 15)

_Base: Any = consumer.Consumer


class Consumer(_Base):  # type: ignore[misc]
    def __init__(self, *arguments: Any, **options: Any) -> None:
        self.vitals, self._pause = Vitals(), 0
        super().__init__(*arguments, **options)
        if isinstance(self.pool, SoloPool):  # It cannot send AMQP's heartbeats while it works.
            self.amqheartbeat: float = self.amqheartbeat and _SOLO_HEARTBEAT_SECONDS

    def ensure_connected(self, connection: Any) -> Any:
        """Try each server once. Celery would retry in here, with pauses of up to 30 s."""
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
        self.sever()  # Else each goodbye to a silent server would wait for its timeout.
        if isinstance(self.app.backend, RedisBackend):  # This process stores some failures.
            idle.reconnect(self.app.backend.client)
        super().on_connection_error_after_connected(error)
        if self.hub:  # kombu leaves each lost transport there, with its sockets, to be polled.
            self.hub.on_tick -= {each for each in self.hub.on_tick if _polls_redis(each)}

    def sever(self) -> None:
        """End every wait on the broker's present sockets. Any thread may call this."""
        events = getattr(getattr(self, "event_dispatcher", None), "connection", None)
        for each in (*_sockets(self.connection), *_sockets(events)):
            with contextlib.suppress(OSError):
                socket.socket.shutdown(each, socket.SHUT_RDWR)  # Beneath TLS, if there is any.

    def _back_off(self, error: Exception) -> None:
        cause = lasting_cause(error)
        pauses = _LASTING_PAUSES if cause else _OUTAGE_PAUSES
        self._pause = pauses[min(self.vitals.failures, len(pauses) - 1)]
        is_news = not self.vitals.failures
        self.vitals.failures += 1
        if isinstance(error, DeafError):  # The fault may be ours, so it is no excuse.
            _log.warning("Connecting anew: %s", error)
            return
        self.vitals.wait()
        if cause and reminders.is_due(cause):
            _log.error("This worker cannot use its broker, and waiting will not help: %s", cause)
        elif not cause and (reminders.is_due("broker") or is_news):
            _log.error("Waiting for the broker %s: %s", self.conninfo.as_uri(), describe(error))


def _polls_redis(callback: object) -> bool:
    return getattr(callback, "__module__", None) == "kombu.transport.redis"


def _sockets(connection: Any) -> Iterator[socket.socket]:
    """kombu has no public way to these that does not connect first."""
    link = getattr(connection, "_connection", None)
    found = [getattr(getattr(link, "_transport", None), "sock", None)]
    channels = getattr(link, "channels", None)
    for channel in list(channels) if isinstance(channels, list) else ():
        for pool in (getattr(channel, name, None) for name in ("_pool", "_async_pool")):
            for name in "_available_connections", "_in_use_connections":
                found += [each._sock for each in list(getattr(pool, name, ()))]
    return filter(None, found)
