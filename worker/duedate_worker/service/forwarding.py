"""Move a message that this worker has received to another queue, unchanged."""

import logging
import time
from typing import Any

from celery import Celery
from kombu import Connection, Producer

from duedate_worker.connections import broker
from duedate_worker.recovery import idle
from duedate_worker.redaction import describe

_log = logging.getLogger(__name__)

_PAUSE_AFTER_A_FAULT = 10.0
"""Seconds without forwarding after a fault: each try could block the event loop until a timeout."""
_OF_THE_OLD_DELIVERY = ("compression", "eta", "x-delivery-count")
_TRANSIENT, _PERSISTENT = 1, 2


class Forwarder:
    """Republishes messages.

    It has its own connection, since during a resource alarm RabbitMQ blocks any that publishes.
    """

    def __init__(self, app: "Celery[Any]") -> None:
        self._app = app
        self._connection: Connection | None = None
        self._resume_at = 0.0

    def forward(self, message: Any, queue: str, is_persistent: bool) -> bool:
        """Publish a copy to `queue`, and say whether the broker has confirmed it."""
        if time.monotonic() < self._resume_at:
            return False
        headers = {k: v for k, v in message.headers.items() if k not in _OF_THE_OLD_DELIVERY}
        if message.delivery_info.get("redelivered"):
            headers["redelivered"] = True
        kept = ("priority", "correlation_id", "reply_to")
        try:
            Producer(self._connected()).publish(
                message.body,
                routing_key=queue,
                headers=headers,
                content_type=message.content_type,
                content_encoding=message.content_encoding,
                delivery_mode=_PERSISTENT if is_persistent else _TRANSIENT,
                **{name: message.properties[name] for name in kept if name in message.properties},
            )
        except Exception as error:  # Each transport has errors of its own.
            _log.warning("Could not move a task to the queue %s: %s", queue, describe(error))
            self.close()
            self._resume_at = time.monotonic() + _PAUSE_AFTER_A_FAULT
            return False
        return True

    def close(self) -> None:
        connection, self._connection, self._resume_at = self._connection, None, 0.0
        if connection:
            broker.close_in_background(connection)

    def _connected(self) -> Connection:
        if idle.has_been_idle(self):
            self.close()
        if self._connection is None:
            self._connection = broker.broker_connection(self._app, confirmed=True)
            broker.connect(self._connection)
        return self._connection
