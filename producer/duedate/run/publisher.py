"""The producer's connection to the broker."""

import contextlib
from collections.abc import Iterator
from typing import Any, Self

import redis
from celery import Celery
from celery.exceptions import QueueNotFound
from kombu import Connection
from kombu.exceptions import KombuError

from duedate_worker.connections import SOCKET_TIMEOUT
from duedate_worker.errors import InputError
from duedate_worker.messages.base import Message
from duedate_worker.redaction import redact
from duedate_worker.settings import Settings
from duedate_worker.tasks import RUN_UNIT

_OTHER_FAULTS = (KombuError, OSError, redis.RedisError)


class BrokerError(Exception):
    """Stands for the errors of whichever transport is in use."""


class Publisher:
    """One run's connection to the broker, made anew after any fault."""

    def __init__(self, app: "Celery[Any]", settings: Settings) -> None:
        self._app, self._queue = app, settings.queue
        self._connection: Connection | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._disconnect()

    def send(self, message: Message, task: str = RUN_UNIT) -> None:
        with self._connected() as connection:
            self._app.send_task(
                task,
                [message.model_dump()],
                connection=connection,
                queue=self._queue,
                serializer="json",
                ignore_result=True,
                add_to_parent=False,
                retry=False,
            )

    def queue_is_empty(self) -> bool:
        with self._connected() as connection:
            try:
                declared = connection.default_channel.queue_declare(self._queue, passive=True)  # type: ignore[attr-defined]
            except connection.channel_errors as error:
                if "NOT_FOUND" not in str(error):
                    raise
                self._disconnect()  # The next connection declares the queue again.
                return True
            return bool(declared.message_count == 0)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[Connection]:
        fresh = self._connection is None
        connection = self._connection = self._connection or self._app.connection_for_write(
            connect_timeout=SOCKET_TIMEOUT
        )
        faults: tuple[Any, ...] = (
            *connection.connection_errors,
            *connection.channel_errors,
            *_OTHER_FAULTS,
        )
        try:
            if fresh:
                connection.ensure_connection(max_retries=0)
            yield connection
        except QueueNotFound:
            raise InputError(f"add the queue {self._queue!r} to the app's task_queues") from None
        except faults as error:
            self._disconnect()
            raise BrokerError(redact(str(error)) or type(error).__name__) from None

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            with contextlib.suppress(Exception):  # It is broken already, in its transport's way.
                connection.release()
