"""Send tickets and search tasks to the broker, and read the lengths of its queues."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any, Literal, Self, TypeAlias

import redis
from celery import Celery
from celery.exceptions import QueueNotFound
from kombu import Connection, Queue
from kombu.exceptions import KombuError

from duedate_worker.connections import broker, locate_redis
from duedate_worker.connections.prefixes import PREFIX_HEADER
from duedate_worker.connections.queues import length_of, queue_names, waiting_in
from duedate_worker.connections.registrations import settings_of
from duedate_worker.connections.routes import queue_of, route_of, usual_queue
from duedate_worker.errors import InputError
from duedate_worker.messages.base import Message
from duedate_worker.messages.headers import SENT, SHORT
from duedate_worker.redaction import redact
from duedate_worker.settings import Settings
from duedate_worker.tasks import RUN_UNIT

_OTHER_FAULTS = (KombuError, OSError, redis.RedisError)

QueueChoice: TypeAlias = Literal["usual", "short", "long"]
"""Which queue a ticket goes to.

"usual" is the main queue. "short" is that too, with a header that asks a worker to move the ticket
to the short queue. "long" goes straight to the long queue, which saves the workers a move, and is
only for a sender who knows that this queue has consumers.
"""


class BrokerError(Exception):
    """Wraps the errors of whichever kombu transport is in use."""


class Publisher:
    """One run's connection to the broker. It connects on demand, and again after any fault."""

    def __init__(self, app: "Celery[Any]", settings: Settings) -> None:
        self._app, self._default_queue = app, (settings_of(app) or settings).queue
        self._queue = usual_queue(app, RUN_UNIT, self._default_queue)
        self._headers: dict[str, str] = {}
        with contextlib.suppress(InputError):  # There may be no Redis.
            if prefix := locate_redis(settings, app).global_prefix:
                self._headers = {PREFIX_HEADER: prefix}
        self._connection: Connection | None = None
        self._declared: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._disconnect()

    def send(self, message: Message, task: str = RUN_UNIT, routing: QueueChoice = "usual") -> None:
        """Send a task. The broker must confirm it, unless it is a ticket: a lost one is resent."""
        args, is_ticket = [message.model_dump()], task == RUN_UNIT
        route = route_of(self._app, task, args)
        name = queue_of(self._app, route) if route else self._default_queue
        options: dict[str, Any] = {} if route else {"queue": name}
        if is_ticket:
            self._queue = name or self._queue
            # Celery is slow to make these itself.
            options |= {"argsrepr": repr(args), "kwargsrepr": "{}"}
        else:
            self._disconnect()
        headers = {
            **self._headers,
            SENT: time.time(),
            **({SHORT: True} if routing == "short" else {}),
        }
        with self._connected(confirmed=not is_ticket) as connection:
            if routing == "long":
                options["queue"] = Queue(queue_names(self._queue).long)
            elif name:
                self._declare(connection, name)
            self._app.send_task(
                task,
                args,
                connection=connection,
                declare=[],
                headers=headers,
                serializer="json",
                ignore_result=True,
                add_to_parent=False,
                retry=False,
                **options,
            )

    def declare(self) -> None:
        """Declare the tickets' queue, which exposes most mistakes in a broker's set-up."""
        with self._connected() as connection:
            self._declare(connection, self._queue)
            length_of(connection, self._queue)

    def queue_is_empty(self) -> bool:
        """Whether the main queue is empty, and the short and long queues as well."""
        with self._connected() as connection:
            if length_of(connection, self._queue):
                return False
            self._declared.clear()  # The broker may have lost the queue, or its binding.
            return not waiting_in(connection, queue_names(self._queue)[1:])

    def has_long_work_waiting(self) -> bool:
        with self._connected() as connection:
            return bool(waiting_in(connection, [queue_names(self._queue).long]))

    def _declare(self, connection: Connection, name: str) -> None:
        """Declare a queue once. One that RabbitMQ already has is used whatever its type."""
        if name in self._declared:
            return
        queue: Any = self._definition(name)(connection.default_channel)
        is_amqp = connection.transport.driver_type == "amqp"
        if queue.no_declare or not is_amqp or length_of(connection, name) is None:
            queue.declare()
        # For a direct exchange Celery routes by the queue's name.
        elif queue.exchange.name and queue.exchange.type != "direct":
            queue.exchange.declare()
            queue.queue_bind()
        self._declared.add(name)

    def _definition(self, name: str) -> Queue:
        router: Any = self._app.amqp.router
        try:
            return router.expand_destination(name)["queue"]  # type: ignore[no-any-return]
        except QueueNotFound:
            raise InputError(f"add the queue {name!r} to the app's task_queues") from None

    @contextlib.contextmanager
    def _connected(self, confirmed: bool = False) -> Iterator[Connection]:
        fresh = self._connection is None
        connection = self._connection = self._connection or broker.broker_connection(
            self._app, confirmed=confirmed
        )
        faults: tuple[Any, ...] = (
            *connection.connection_errors,
            *connection.channel_errors,
            *_OTHER_FAULTS,
        )
        try:
            if fresh:
                broker.connect(connection)
            yield connection
        except faults as error:
            self._disconnect()
            raise BrokerError(redact(str(error)) or type(error).__name__) from None

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        self._declared.clear()
        if connection is not None:
            broker.close_in_background(connection)
