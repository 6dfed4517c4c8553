"""Find the Redis that holds runs, and open it from any URL that Celery would accept."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qs, urlsplit

import redis
from celery import Celery
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

from duedate_worker.errors import InputError
from duedate_worker.redaction import describe
from duedate_worker.settings import Settings

SOCKET_TIMEOUT = 5.0

_SOCKET_SCHEMES = ("redis+socket", "socket", "unix")
_REDIS_SCHEMES = ("redis", "rediss", "sentinel", *_SOCKET_SCHEMES)
_TCP_SCHEMES = ("redis", "rediss", "sentinel", "amqp", "amqps", "pyamqp")
_LOGIN = ("username", "password", "db")


def is_redis(url: object) -> bool:
    return isinstance(url, str) and url.partition("://")[0] in _REDIS_SCHEMES


def checked_url(url: str, what: str) -> str:
    """Return `url` as Celery needs it. No error repeats it, since it may hold a password."""
    parts = url.split(";")
    for part in parts:
        try:
            split = urlsplit(part)
            _ = split.port
            # A stray character in a password ends the host early, and no host means localhost.
            well_formed = (
                re.fullmatch(r"[\w+]+://[^\s'\"]*", part) is not None
                and "@" not in split.path + split.query + split.fragment
                and (split.hostname is not None or split.scheme not in _TCP_SCHEMES)
            )
        except ValueError:
            well_formed = False
        if not well_formed:
            raise InputError(
                f"the {what} URL is malformed: expected scheme://user:password@host:port/path, "
                "with the password percent-encoded"
            )
    return ";".join(map(_for_celery, parts))


def _for_celery(url: str) -> str:
    scheme, _, rest = url.partition("://")
    if scheme in _SOCKET_SCHEMES:
        return "redis+socket://" + rest.replace("?db=", "?virtual_host=")
    if scheme == "rediss" and "ssl_cert_reqs=" not in url:  # Celery would not verify the server.
        return f"{url}{'&' if '?' in url else '?'}ssl_cert_reqs=required"
    return url


def sentinel_options(settings: Settings) -> dict[str, Any]:
    """The Sentinel settings, as Celery's transport options."""
    options: dict[str, Any] = {}
    if settings.sentinel_master:
        options["master_name"] = settings.sentinel_master
    if settings.sentinel_password:
        options["sentinel_kwargs"] = {"password": settings.sentinel_password.get_secret_value()}
    return options


@dataclass(frozen=True)
class RedisAddress:
    url: str = field(repr=False)
    transport_options: Mapping[str, Any] = field(repr=False)
    tls: Mapping[str, Any] | None = field(default=None, repr=False)

    def client(self) -> redis.Redis:
        """Make a client, which connects at its first command and never retries by itself."""
        urls = checked_url(self.url, "Redis").split(";")
        try:
            client = self._client(urls)
            pool = client.connection_pool
            pool.connection_class(**pool.connection_kwargs)  # Checks the options; does not connect.
        except InputError:
            raise
        except (TypeError, ValueError, redis.RedisError) as error:
            raise InputError(f"the Redis URL has an unusable option: {describe(error)}") from None
        return client

    def _client(self, urls: list[str]) -> redis.Redis:
        timeouts = {"socket_timeout": SOCKET_TIMEOUT, "socket_connect_timeout": SOCKET_TIMEOUT}
        options = {**timeouts, "decode_responses": True, "retry": Retry(NoBackoff(), 0)}
        if urls[0].startswith("sentinel://"):
            return self._through_sentinel(urls, options, timeouts)
        options |= _client_options(urls[0])
        if self.tls and "path" not in options:
            options |= {**self.tls, "connection_class": redis.SSLConnection}
        return redis.Redis.from_pool(redis.ConnectionPool(**options))  # type: ignore[arg-type]

    def _through_sentinel(
        self, urls: list[str], options: dict[str, Any], timeouts: dict[str, float]
    ) -> redis.Redis:
        master = self.transport_options.get("master_name")
        if not master:
            raise InputError("a sentinel:// URL needs the master's name in DUEDATE_SENTINEL_MASTER")
        nodes = [_client_options(url.replace("sentinel", "redis", 1)) for url in urls]
        options |= {name: node[name] for node in nodes for name in _LOGIN if name in node}
        if self.tls:
            options |= {**self.tls, "ssl": True}
        own = self.transport_options.get("sentinel_kwargs") or {}
        sentinel = redis.Sentinel(
            [(node.get("host", "localhost"), node.get("port", 26379)) for node in nodes],
            sentinel_kwargs={**timeouts, "retry": options["retry"], **own},
            **options,
        )
        client: redis.Redis = sentinel.master_for(master)
        return client


def _client_options(url: str) -> dict[str, Any]:
    """Translate Celery's spellings into those of redis-py."""
    options: dict[str, Any] = dict(parse_url(url.replace("redis+socket://", "unix://", 1)))  # type: ignore[no-untyped-call]
    if options.pop("virtual_host", None):
        options["db"] = int(parse_qs(urlsplit(url).query)["virtual_host"][0])
    if "ssl_cert_reqs" in options:
        options["ssl_cert_reqs"] = options["ssl_cert_reqs"].lower().removeprefix("cert_")
    return options


def locate_redis(settings: Settings, app: "Celery[Any]") -> RedisAddress:
    """Take our own setting; else the app's broker; else its result backend."""
    conf, ours = app.conf, sentinel_options(settings)
    if settings.redis_url:
        if not is_redis(settings.redis_url):
            raise InputError(
                "the Redis URL must start with redis://, rediss://, sentinel:// or unix://"
            )
        return RedisAddress(settings.redis_url, {**conf.broker_transport_options, **ours})
    backend = app.backend_cls or conf.result_backend
    for urls, options, tls in (
        (conf.broker_write_url, conf.broker_transport_options, conf.broker_use_ssl),
        (backend, conf.result_backend_transport_options, conf.redis_backend_use_ssl),
    ):
        url = ";".join(urls) if isinstance(urls, list | tuple) else urls
        if is_redis(url):
            return RedisAddress(url, {**options, **ours}, tls if isinstance(tls, dict) else None)
    raise InputError(
        "runs need Redis, and the broker is not one: give --redis or DUEDATE_REDIS_URL"
    )
