"""Parse broker and Redis URLs. No error message quotes a URL, since it may hold a password."""

import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlsplit

from duedate_worker.connections.url_options import AmqpOptions, RedisOptions
from duedate_worker.errors import InputError

NO_CLUSTER = "Redis Cluster is not supported: use a single Redis, or one behind Sentinel"

_SOCKET_SCHEMES = ("redis+socket", "socket", "unix")
_REDIS_SCHEMES = ("redis", "rediss", "sentinel", *_SOCKET_SCHEMES)
_AMQP_SCHEMES = ("amqp", "amqps", "pyamqp")


def scheme_of(url: str) -> str:
    return url.partition("://")[0]


def is_redis(url: object) -> bool:
    return isinstance(url, str) and scheme_of(url) in _REDIS_SCHEMES


def is_amqp(url: str) -> bool:
    return scheme_of(url) in _AMQP_SCHEMES


def split_url(url: str, what: str, *, needs_host: bool = True) -> list[SplitResult]:
    """One part for each of the servers that `;` separates."""
    parts = url.split(";")
    if not all(_is_well_formed(part, needs_host) for part in parts):
        raise InputError(
            f"the {what} URL is malformed: expected scheme://user:password@host:port/path, "
            "with the password percent-encoded"
        )
    if "cluster" in scheme_of(url) and "redis" in scheme_of(url):
        raise InputError(NO_CLUSTER)
    if len({(is_redis(part), is_amqp(part), scheme_of(part) == "sentinel") for part in parts}) > 1:
        raise InputError(f"the {what} URL lists servers of different kinds")
    return [urlsplit(part) for part in parts]


def _is_well_formed(url: str, needs_host: bool) -> bool:
    try:
        split = urlsplit(url)
        _ = split.port, unquote(split.hostname or "").encode("idna")
    except ValueError:
        return False
    if split.scheme in _SOCKET_SCHEMES:
        has_place = bool(split.path)
    else:  # No host would mean localhost.
        has_place = bool(split.hostname) or not (needs_host and (is_redis(url) or is_amqp(url)))
    return (
        has_place
        and re.fullmatch(r"[\w+-]+://[^\s'\"]*", url) is not None
        and "%00" not in url
        # A stray character in a password ends the host early.
        and "@" not in split.path + split.query + split.fragment
    )


@dataclass(frozen=True)
class Url:
    """A parsed URL of one or more servers, which share its options."""

    servers: list[SplitResult] = field(repr=False)
    options: dict[str, Any] = field(repr=False)
    tls: dict[str, Any] | None = field(repr=False)
    """The `ssl_*` options, or None without TLS."""

    @property
    def is_sentinel(self) -> bool:
        return self.servers[0].scheme == "sentinel"

    @property
    def socket_path(self) -> str | None:
        first = self.servers[0]
        return unquote(first.path) if first.scheme in _SOCKET_SCHEMES else None


def amqp_url(url: str) -> Url:
    servers = split_url(url, "broker")
    return _with_tls_apart(servers, AmqpOptions.read(_query(servers), "broker"), "broker")


def redis_url(url: str, what: str, *, needs_host: bool = True) -> Url:
    """Parse a Redis URL. Its login and database become options, wherever the URL has them."""
    servers = split_url(url, what, needs_host=needs_host)
    if not is_redis(url):
        raise InputError(
            f"the {what} URL must start with redis://, rediss://, sentinel:// or unix://"
        )
    query: dict[str, str] = {}
    for server in reversed(servers):
        db = "" if server.scheme in _SOCKET_SCHEMES else server.path.strip("/")
        given = {"username": server.username, "password": server.password, "db": db}
        query |= {name: unquote(value) for name, value in given.items() if value}
    query |= _query(servers)
    if "virtual_host" in query:
        query["db"] = query.pop("virtual_host")
    if not query.get("db", "0").isdecimal():
        raise InputError(f"the {what} URL must give its database as a number, as in redis://HOST/0")
    return _with_tls_apart(servers, RedisOptions.read(query, what), what)


def _query(servers: list[SplitResult]) -> dict[str, str]:
    return {name: value for each in reversed(servers) for name, value in parse_qsl(each.query)}


def _with_tls_apart(servers: list[SplitResult], options: dict[str, Any], what: str) -> Url:
    tls = {name: options.pop(name) for name in list(options) if name.startswith("ssl_")}
    secure = any(server.scheme in ("rediss", "amqps") for server in servers)
    wanted = options.pop("ssl", False) or secure or bool(tls)
    if wanted and servers[0].scheme in _SOCKET_SCHEMES:
        raise InputError(f"the {what} URL has an unusable option: a Unix socket has no TLS")
    return Url(servers, options, tls if wanted else None)


def celery_spelling(url: Url, query: str = "") -> str:
    """Write a Redis URL in the form that kombu and Celery's result backend both understand."""
    db = url.options.get("db", 0)
    if url.socket_path:
        rest = f"{url.servers[0].path}?virtual_host={db}{query and '&'}{query}"
        return f"redis+socket://{_login(url.options)}{rest}"
    scheme = "sentinel" if url.is_sentinel else "redis" if url.tls is None else "rediss"
    first, *others = url.servers
    spellings = [f"{_login(url.options)}{_place(first)}/{db}"]
    for server in others:  # A broker to fail over to may have a login of its own.
        shares = url.is_sentinel or "@" not in server.netloc
        place = _login(url.options) + _place(server) if shares else server.netloc
        spellings.append(f"{place}/{db}")
    return ";".join(f"{scheme}://{each}{query and '?'}{query}" for each in spellings)


def _place(server: SplitResult) -> str:
    return server.netloc.rpartition("@")[2]


def _login(options: dict[str, Any]) -> str:
    user, password = (quote(options.get(name, ""), safe="") for name in ("username", "password"))
    return f"{user}:{password}@" if user or password else ""
