"""Open the Redis that holds runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

import redis
from kombu.utils.imports import symbol_by_name
from redis.backoff import NoBackoff
from redis.retry import Retry

from duedate_worker.connections.timeouts import KEEPALIVE, REDIS_TIMEOUTS
from duedate_worker.connections.tls import redis_tls, require_files
from duedate_worker.connections.urls import Url, redis_url
from duedate_worker.errors import InputError
from duedate_worker.redaction import describe
from duedate_worker.settings import Settings

NO_MASTER = "a sentinel:// URL needs the master's name in DUEDATE_SENTINEL_MASTER"
LOGIN = ("username", "password", "credential_provider")


def sentinel_options(settings: Settings) -> dict[str, Any]:
    """The Sentinel settings, as Celery's transport options."""
    options: dict[str, Any] = {}
    if settings.sentinel_master:
        options["master_name"] = settings.sentinel_master
    if settings.sentinel_password:
        options["sentinel_kwargs"] = {"password": settings.sentinel_password.get_secret_value()}
    return options


def sentinel_kwargs(
    transport_options: Mapping[str, Any], tls: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """redis-py's options for connecting to the sentinels themselves.

    The timeouts are repeated, since redis-py stops passing them on once any option is given.
    """
    own = {} if tls is None else {"ssl": True, **tls}
    own |= transport_options.get("sentinel_kwargs") or {}
    return {**(redis_tls(own) if own.get("ssl") else own), **REDIS_TIMEOUTS, "retry": None}


class _Client(redis.Redis):
    """A client that reconnects when it finds that its server is no longer the primary."""

    def execute_command(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute_command(*args, **options)  # type: ignore[no-untyped-call]
        except redis.ResponseError as error:
            # The address may lead to a new primary by now. Redis 6 wraps a script's error.
            demoted = redis.ReadOnlyError, redis.exceptions.MasterDownError
            if isinstance(error, demoted) or "-READONLY" in str(error):
                self.connection_pool.disconnect(inuse_connections=False)
            raise


@dataclass(frozen=True)
class RedisAddress:
    """A Redis URL, and what an app's settings add to it. Where they differ, the URL wins."""

    url: str = field(repr=False)
    transport_options: Mapping[str, Any] = field(repr=False)
    tls: Mapping[str, Any] | None = field(default=None, repr=False)
    defaults: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """Options of redis-py."""

    def parsed(self) -> Url:
        return redis_url(self.url, "Redis", needs_host="host" not in self.defaults)

    @property
    def global_prefix(self) -> str:
        """What the app puts in front of all of its keys in this Redis."""
        given = {**self.transport_options, **self.parsed().options}
        return str(given.get("global_keyprefix") or "")

    def servers(self) -> list[tuple[str, int]]:
        """The host and port of the server or of each sentinel; or a socket's path."""
        url = self.parsed()
        if url.socket_path:
            return [(url.socket_path, 0)]
        port = 26379 if url.is_sentinel else int(self.defaults.get("port", 6379))
        return [
            (unquote(server.hostname or self.defaults["host"]), server.port or port)
            for server in url.servers
        ]

    def tls_options(self) -> dict[str, Any] | None:
        url = self.parsed()
        if url.socket_path or (url.tls is None and self.tls is None):
            return None
        return {**(self.tls or {}), **(url.tls or {})}

    def client(self) -> redis.Redis:
        """Make a client, which connects at its first command and never retries by itself."""
        try:
            client = self._client(self.parsed())
            pool = client.connection_pool
            pool.connection_class(**pool.connection_kwargs)  # Checks the options; does not connect.
        except InputError:
            raise
        except (TypeError, ValueError, ImportError, AttributeError, redis.RedisError) as error:
            raise InputError(f"the Redis URL has an unusable option: {describe(error)}") from None
        return client

    def _client(self, url: Url) -> redis.Redis:
        options = self._options(url)
        if url.is_sentinel:
            return self._through_sentinel(url, options)
        host, port = self.servers()[0]
        if url.socket_path:
            options = {name: options[name] for name in options.keys() - KEEPALIVE.keys()}
            options |= {"path": host, "connection_class": redis.UnixDomainSocketConnection}
        else:
            kind = redis.SSLConnection if options.pop("ssl", False) else redis.Connection
            options |= {"host": host, "port": port, "connection_class": kind}
        return _Client.from_pool(redis.ConnectionPool(**options))

    def _options(self, url: Url) -> dict[str, Any]:
        options: dict[str, Any] = {**REDIS_TIMEOUTS, **KEEPALIVE, **self.defaults, **url.options}
        options |= {"decode_responses": True, "retry": Retry(NoBackoff(), 0)}
        for name in ("host", "port", "global_keyprefix"):
            options.pop(name, None)
        if provider := options.get("credential_provider"):
            options |= dict.fromkeys(LOGIN)
            named = isinstance(provider, str)
            options["credential_provider"] = symbol_by_name(provider)() if named else provider
        if (tls := self.tls_options()) is not None:
            require_files(tls)
            options |= {**redis_tls(tls), "ssl": True}
        return options

    def _through_sentinel(self, url: Url, options: dict[str, Any]) -> redis.Redis:
        master = self.transport_options.get("master_name")
        if not master:
            raise InputError(NO_MASTER)
        sentinel = redis.Sentinel(
            self.servers(),
            min_other_sentinels=self.transport_options.get("min_other_sentinels", 0),
            sentinel_kwargs=sentinel_kwargs(self.transport_options, url.tls),
            **options,
        )
        client: redis.Redis = sentinel.master_for(master, redis_class=_Client)
        return client
