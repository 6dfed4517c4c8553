"""The producer's connections: Redis for runs, and the broker for tickets."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, Self

import redis
from celery import Celery
from celery.exceptions import QueueNotFound
from kombu import Connection
from kombu.exceptions import KombuError

from duedate_worker.connections import SOCKET_TIMEOUT, locate_redis
from duedate_worker.errors import InputError, ServiceError
from duedate_worker.messages.units import Ticket
from duedate_worker.redaction import describe, redact
from duedate_worker.settings import Settings
from duedate_worker.store.producer_side import ProducerSide, StoredRun
from duedate_worker.tasks import RUN_UNIT


class BrokerError(Exception):
    """Stands for the errors of whichever transport is in use."""


TRANSIENT_ERRORS = (redis.RedisError, BrokerError)
_OTHER_FAULTS = (KombuError, OSError, redis.RedisError)


class Link:
    def __init__(self, app: "Celery[Any]", settings: Settings) -> None:
        self.app, self.settings = app, settings
        self.fault: Callable[[], str | None] = lambda: None
        """Says what is wrong once the cluster is gone for good."""
        self._address = locate_redis(settings, app)
        self.client = self._address.client()

    def store(self, run_id: str) -> ProducerSide:
        return ProducerSide(self.client, self.settings.key_prefix, run_id)

    def stored(self, run_id: str) -> StoredRun:
        stored = self.store(run_id).read()
        if stored is None:
            raise InputError(f"there is no run {run_id!r}; it may have expired")
        return stored

    @contextlib.contextmanager
    def reachable(self) -> Iterator[None]:
        """Outside a run there is nothing to lose, so a fault of Redis is reported at once."""
        try:
            yield
        except redis.RedisError as error:
            place = redact(self._address.url)
            raise ServiceError(f"cannot reach Redis at {place} ({describe(error)})") from None

    def require_broker(self) -> None:
        try:
            with Publisher(self) as publisher:
                publisher.queue_is_empty()
        except BrokerError as error:
            place = redact(self.app.connection_for_write().as_uri())
            raise ServiceError(f"cannot reach the broker at {place} ({error})") from None


class Publisher:
    """One run's connection to the broker, made anew after any fault."""

    def __init__(self, link: Link) -> None:
        self._app, self._queue = link.app, link.settings.queue
        self._connection: Connection | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._disconnect()

    def send(self, ticket: Ticket) -> None:
        with self._connected() as connection:
            self._app.send_task(
                RUN_UNIT,
                [ticket.model_dump()],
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
