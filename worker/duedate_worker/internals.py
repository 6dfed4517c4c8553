"""Every use that we make of a dependency's private or undocumented names.

Any release of a dependency may change these. So `pyproject.toml` has upper bounds, a missing name
is an error that says so, and `tests/integration/test_internals.py` checks what each one does.
Those of numba, which is slow to import, are apart in `kernels/dispatchers.py`.
"""

import contextlib
import socket
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module, metadata
from typing import Any

from duedate_worker.errors import ServiceError


class InternalsError(ServiceError):
    """An installed dependency lacks a name that we rely on."""

    def __init__(self, package: str, name: str) -> None:
        super().__init__(
            f"duedate relies on {name}, which {package} {metadata.version(package)} lacks: "
            f"install a version of {package} that duedate's requirements allow"
        )


def _get(owner: object, name: str, package: str = "kombu") -> Any:
    try:
        return getattr(owner, name)
    except AttributeError:
        kind = getattr(owner, "__name__", type(owner).__name__)
        raise InternalsError(package, f"{kind}.{name}") from None


def sockets_of(connection: Any) -> Iterator[socket.socket]:
    """The open sockets of a kombu connection. Its public way to them would connect first."""
    opened = None if connection is None else _get(connection, "_connection")
    if opened is None:
        return
    if connection.transport.driver_type == "amqp":
        if transport := _get(opened, "_transport", "amqp"):
            yield from filter(None, [_get(transport, "sock", "amqp")])
    elif connection.transport.driver_type == "redis":
        for channel in list(_get(opened, "channels")):
            for pool in filter(None, (_get(channel, "_pool"), _get(channel, "_async_pool"))):
                for name in "_available_connections", "_in_use_connections":
                    clients = list(_get(pool, name, "redis"))
                    yield from filter(None, (_get(each, "_sock", "redis") for each in clients))


def close_lost_redis_channels(connection: Any) -> None:
    """Close every channel of a lost connection to a Redis broker.

    kombu stops at the first channel that fails to close, and the rest would leak their sockets.
    Closing first reads the reply to a pending BRPOP, which may hold any message, or deletes the
    queue of control commands. Either may fail, and neither is repeated by the second try.
    """
    opened = _get(connection, "_connection")
    if opened is not None and connection.transport.driver_type == "redis":
        for channel in 2 * list(_get(opened, "channels")):
            with contextlib.suppress(Exception):  # Any error here would end the worker.
                channel.close()


def redis_pollers(hub: Any) -> set[Callable[[], None]]:
    """The callbacks by which Celery's event loop polls kombu's Redis transports."""
    ticks = _get(hub, "on_tick")
    return {each for each in ticks if getattr(each, "__module__", "") == "kombu.transport.redis"}


def wrap_redis_reads(channel: Any, wrapper: Callable[[Callable[[], Any]], Any]) -> None:
    """Have `wrapper` called in place of each read of a reply to BRPOP, with that read."""
    handlers = _get(channel, "handlers")
    if "BRPOP" not in handlers:
        raise InternalsError("kombu", "Channel.handlers['BRPOP']")
    read = handlers["BRPOP"]
    handlers["BRPOP"] = lambda: wrapper(read)


def filter_redis_envelopes(channel: Any, keep: Callable[[bytes], bool]) -> None:
    """Show `keep` each envelope before kombu parses it, and drop those that it refuses."""
    client = _get(channel, "client")
    parse = client.parse_response

    def parse_and_filter(connection: Any, command: str, **options: Any) -> Any:
        reply = parse(connection, command, **options)
        return None if command == "BRPOP" and reply and not keep(reply[1]) else reply

    client.parse_response = parse_and_filter


def unacknowledged(channel: Any) -> dict[str, Any]:
    """The messages that a Redis channel holds, by their delivery tags."""
    settled = _get(channel.qos, "_dirty")
    delivered = list(_get(channel.qos, "_delivered").items())
    return {tag: message for tag, message in delivered if tag not in settled}


def renew_visibility(channel: Any, tags: list[str], now: float) -> None:
    """Restart the visibility timeout of some messages of a Redis channel."""
    key = _get(channel, "unacked_index_key")
    with _get(channel, "conn_or_acquire")() as client:
        client.zadd(key, dict.fromkeys(tags, now), xx=True)


def rate_limited_requests(consumer: Any) -> list[Any]:
    """The requests that wait in a Celery consumer for a rate limit."""
    buckets = filter(None, list(_get(consumer, "task_buckets", "celery").values()))
    return [request for bucket in buckets for request, _ in list(_get(bucket, "contents"))]


def _is_prefork(pool: Any) -> bool:
    from celery.concurrency import prefork  # An embedded cluster starts before Celery is imported.

    return isinstance(pool, prefork.TaskPool)


def let_the_pool_track_every_process(pool: Any) -> None:
    """Keep Celery from crashing when it reconnects just after a pool process has ended.

    Between seeing a process end and reaping it, Celery sets its `_sentinel_poll` to None, and a
    reconnect would register that None with the event loop. If the attribute is absent, Celery makes
    a new descriptor.
    """
    if _is_prefork(pool):
        for process in _get(_get(pool, "_pool", "celery"), "_pool", "billiard"):
            if vars(process).get("_sentinel_poll", "never tracked") is None:
                del process._sentinel_poll


def forgotten_by(pool: Any, requests: Iterable[Any]) -> set[Any]:
    """Those of the `requests` that the pool no longer tracks, and whose end it will not report.

    At a reconnect Celery drops the jobs that no process has accepted yet, and Celery 5.6 drops
    those that are running too.
    """
    if not _is_prefork(pool):
        return set()
    known = list(_get(_get(pool, "_pool", "celery"), "_cache", "billiard").values())
    jobs = {request: _get(request, "_apply_result", "celery") for request in requests}
    return {request for request, job in jobs.items() if job is None or job() not in known}


def current_queue_argument(refusal: Exception, argument: str) -> str | None:
    """A queue's value for an argument, from the words in which RabbitMQ refuses another."""
    wanted, _, current = str(refusal).partition(" but current is ")
    if f"inequivalent arg '{argument}'" not in wanted:
        return None
    return current.split("'")[1] if "'" in current else None


def survive_unreadable_amqp_properties(header: str) -> None:
    """Give a message that py-amqp cannot read one `header` that says why, and no others.

    Otherwise the error ends the connection, and the broker delivers the message again.
    """
    kind: Any = import_module("amqp").Message
    load = _get(kind, "_load_properties", "amqp")

    def load_or_mark(message: Any, *arguments: Any) -> None:
        try:
            load(message, *arguments)
        except Exception as error:
            message.properties = {"application_headers": {header: repr(error)[:200]}}

    kind._load_properties = load_or_mark


def redirect_celerys_announcements(say: Callable[[str], None]) -> None:
    """Give `say` the lines, such as "Warm shutdown", that Celery writes without using its log."""
    module: Any = import_module("celery.apps.worker")
    _get(module, "safe_say", "celery")
    module.safe_say = lambda text, *_: say(text)


def require_all(consumer: Any) -> None:
    """Check at connect time for the private names that are otherwise used only after a fault."""
    rate_limited_requests(consumer)
    driver = consumer.connection.transport.driver_type
    if driver in ("amqp", "redis") and not list(sockets_of(consumer.connection)):
        raise InternalsError("kombu", "the sockets of a connection")
    if driver == "redis" and consumer.hub and not redis_pollers(consumer.hub):
        raise InternalsError("kombu", "its callback in Hub.on_tick")


def shut_down_sockets(connection: Any) -> None:
    """Shut down a connection's sockets, which ends every wait on them. Safe in any thread."""
    for each in list(sockets_of(connection)):
        with contextlib.suppress(OSError):
            socket.socket.shutdown(each, socket.SHUT_RDWR)  # Beneath TLS, if there is any.
