"""The names of the main, short and long queues, and how to read a queue's length.

`service/search_queues.py` says what the three are for.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from kombu import Queue


class QueueNames(NamedTuple):
    main: str
    """The one that clients send to."""
    short: str
    long: str


def queue_names(main: str) -> QueueNames:
    return QueueNames(main, f"{main}.short", f"{main}.long")


def length_of(connection: Any, name: str, channel: Any = None) -> int | None:
    """How many messages wait in a queue, whatever their priority. None if there is no queue.

    In that case RabbitMQ closes the channel. It is reopened, but has lost its prefetch count.
    """
    # On Redis a passive declare ignores `global_keyprefix`, and an active one creates nothing.
    passive = connection.transport.driver_type != "redis"
    queue: Any = Queue(name)(channel or connection.default_channel)
    try:
        return int(queue.queue_declare(passive=passive).message_count)
    except connection.channel_errors as error:
        if "NOT_FOUND" not in str(error):
            raise
        return None


def waiting_in(connection: Any, names: Iterable[str]) -> int:
    """The total length of some queues. One that this user may not read counts as empty."""
    total = 0
    for name in names:
        try:
            total += length_of(connection, name) or 0
        except connection.channel_errors as error:
            if not any(sign in repr(error) for sign in ("ACCESS_REFUSED", "NoPermission")):
                raise
    return total
