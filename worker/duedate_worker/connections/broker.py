"""Open and close connections to an app's broker, with timeouts and verified TLS."""

import contextlib
import threading
from collections.abc import Iterator, Mapping
from typing import Any

from amqp.exceptions import AMQPError
from celery import Celery
from kombu import Connection
from kombu.exceptions import OperationalError, VersionMismatch
from redis import RedisError

from duedate_worker.connections.locating import broker_url_of
from duedate_worker.connections.redis_address import sentinel_kwargs
from duedate_worker.connections.timeouts import AMQP_TIMEOUTS, REDIS_TIMEOUTS, SOCKET_TIMEOUT
from duedate_worker.connections.tls import amqp_tls, redis_tls, require_files
from duedate_worker.connections.urls import scheme_of
from duedate_worker.errors import InputError
from duedate_worker.redaction import describe

UNUSABLE = (TypeError, ValueError, LookupError, ImportError, AttributeError, VersionMismatch)
"""What kombu raises for a URL or a setting that it cannot use."""

SERVER_FAULTS = (AMQPError, OperationalError, OSError, RedisError)
"""The errors that mean a fault of the broker or the network.

kombu's own lists are too wide: they include `KeyError`, which a malformed message raises too.
"""

_AMQP_TRANSPORTS = ("amqp", "amqps", "pyamqp")
_CLOSE_SECONDS = 0.25


class _TlsForHost(dict[str, Any]):
    """py-amqp's TLS options for one host. `given` has the originals, for a switch of host."""

    given: Mapping[str, Any]


def _verify_server(connection: Any) -> None:
    """Set a connection's TLS options to check the certificate against its present host.

    kombu's `server_hostname=None` would keep the first host after a failover, and gets the name of
    localhost wrong.
    """
    given = connection.ssl if isinstance(connection.ssl, Mapping) else {}
    if isinstance(given, _TlsForHost):
        return
    if connection.transport_cls in _AMQP_TRANSPORTS:
        if connection.ssl or connection.transport_cls == "amqps":
            options = amqp_tls(given, connection.hostname or "localhost")
            connection.ssl = _TlsForHost(options or {"cert_reqs": None})  # Empty means no TLS.
            connection.ssl.given = given
    elif given and connection.transport_cls in ("redis", "rediss", "sentinel"):
        connection.ssl = redis_tls(given)


class VerifyingConnection(Connection):
    """The connection class of our own app, so that those which Celery opens verify TLS too."""

    ssl: Any

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        _verify_server(self)

    def switch(self, conn_str: str) -> None:
        super().switch(conn_str)
        if isinstance(self.ssl, _TlsForHost):  # A clone starts with its original's.
            self.ssl = self.ssl.given or True
        _verify_server(self)


def broker_connection(app: "Celery[Any]", *, confirmed: bool = False) -> Connection:
    """The app's connection, with our timeouts, and not yet open.

    If `confirmed`, publishing to RabbitMQ waits for the broker's confirmation.
    """
    tls = None
    if scheme_of(broker_url_of(app)) == "rediss":  # Given no option, kombu would check nothing.
        given = app.conf.broker_use_ssl
        tls = redis_tls(given if isinstance(given, Mapping) else {})
    try:
        connection: Any = app.connection_for_write(connect_timeout=SOCKET_TIMEOUT, ssl=tls)
        kind = connection.transport.driver_type
    except InputError:
        raise
    except UNUSABLE as error:
        raise unusable(error) from None
    if isinstance(connection.ssl, Mapping):
        require_files(connection.ssl)
    options = connection.transport_options = {**connection.transport_options, "max_retries": 0}
    if kind == "redis":
        options |= REDIS_TIMEOUTS
        options |= {"retry_on_timeout": False, "sentinel_kwargs": sentinel_kwargs(options)}
    elif kind == "amqp":
        options |= AMQP_TIMEOUTS | {"confirm_publish": confirmed}
    return connection  # type: ignore[no-any-return]


def connect(connection: Any) -> None:
    """Try each of the broker's addresses once. Sentinel's transport does so by itself."""
    others = 0 if connection.transport_cls == "sentinel" else max(0, len(connection.alt) - 1)
    for left in range(others, -1, -1):
        _verify_server(connection)
        try:
            connection.ensure_connection(max_retries=0)
            return
        except OperationalError:
            if not left:
                raise
        except UNUSABLE as error:
            raise unusable(error) from None
        connection.maybe_switch_next()


@contextlib.contextmanager
def open_broker(app: "Celery[Any]") -> Iterator[Connection]:
    """Open a short-lived connection, with publisher confirms."""
    connection = broker_connection(app, confirmed=True)
    try:
        connect(connection)
        yield connection
    finally:
        close_in_background(connection)


def close_in_background(connection: Connection) -> None:
    """Close a connection from a thread, since a clean close waits for the broker's reply."""

    def close() -> None:
        for way in (connection.release, connection.collect):
            with contextlib.suppress(Exception):  # Each transport has errors of its own.
                way()

    closer = threading.Thread(target=close, name="duedate-close", daemon=True)
    with contextlib.suppress(RuntimeError):  # Python is ending, and the socket with it.
        closer.start()
        closer.join(_CLOSE_SECONDS)


def unusable(error: Exception) -> InputError:
    return InputError(f"Celery cannot use the broker's URL or settings: {describe(error)}")
