"""Turn the URLs that we are given into the Celery settings of our own app."""

import os
import re
from typing import Any
from urllib.parse import urlencode

from kombu.transport import TRANSPORT_ALIASES

from duedate_worker.connections.broker import UNUSABLE, VerifyingConnection, unusable
from duedate_worker.connections.redis_address import (
    NO_MASTER,
    RedisAddress,
    sentinel_kwargs,
    sentinel_options,
)
from duedate_worker.connections.timeouts import AMQP_TIMEOUTS, REDIS_TIMEOUTS
from duedate_worker.connections.tls import redis_tls, require_files
from duedate_worker.connections.urls import (
    Url,
    amqp_url,
    celery_spelling,
    is_amqp,
    is_redis,
    redis_url,
    scheme_of,
    split_url,
)
from duedate_worker.errors import InputError
from duedate_worker.settings import Settings

_LOGIN_AND_DB = ("username", "password", "db")


def broker_settings(url: str, settings: Settings) -> dict[str, Any]:
    """Celery's settings for a broker URL.

    kombu would pass the URL's query options to its own constructor, so each is moved to the setting
    where it belongs.
    """
    if is_redis(url):
        url, tls, transport = _redis_broker(url, settings)
    elif is_amqp(url):
        url, tls, transport = _amqp_broker(url)
    else:
        tls, transport = None, {}
        _require_transport(url)
    chosen = {
        # CELERY_BROKER_URL overrides `broker_url`, but not the two more specific settings.
        "broker_url": url,
        "broker_read_url": url,
        "broker_write_url": url,
        "broker_use_ssl": tls,
        "broker_heartbeat": transport.pop("heartbeat", None),
        "broker_login_method": transport.pop("login_method", None),
        "broker_connection_timeout": transport.pop("connect_timeout", None),
        "broker_transport_options": transport,
    }
    return {name: value for name, value in chosen.items() if value is not None}


def backend_settings(settings: Settings) -> dict[str, Any]:
    """Celery's settings for the result backend: `CELERY_RESULT_BACKEND`, or else our Redis."""
    if url := os.environ.get("CELERY_RESULT_BACKEND"):
        is_local = re.fullmatch(r"redis://(/\d*)?", url)  # Celery's way to say localhost.
        usable = is_redis(url) and not is_local
        return _redis_backend(url, "result backend", settings) if usable else {}
    url = settings.redis_url or settings.broker_url
    if url and is_redis(url):
        return _redis_backend(url, "Redis" if settings.redis_url else "broker", settings)
    return {}


def _redis_backend(url: str, what: str, settings: Settings) -> dict[str, Any]:
    parsed, transport = _redis(url, what, settings)
    if prefix := parsed.options.get("global_keyprefix"):
        transport["global_keyprefix"] = prefix
    elsewhere = (*_LOGIN_AND_DB, "global_keyprefix", "socket_keepalive")
    query = {name: value for name, value in parsed.options.items() if name not in elsewhere}
    servers = parsed.servers if parsed.is_sentinel else parsed.servers[:1]
    return {
        "result_backend": celery_spelling(
            Url(servers, parsed.options, parsed.tls), urlencode(query)
        ),
        "result_backend_transport_options": transport,
        "redis_backend_use_ssl": None if parsed.tls is None else redis_tls(parsed.tls),
        **{f"redis_{name}": seconds for name, seconds in REDIS_TIMEOUTS.items()},
    }


def _redis(url: str, what: str, settings: Settings) -> tuple[Url, dict[str, Any]]:
    parsed, transport = redis_url(url, what), {}
    if parsed.is_sentinel:
        transport = sentinel_options(settings)
        if "master_name" not in transport:
            raise InputError(NO_MASTER)
        transport["sentinel_kwargs"] = sentinel_kwargs(transport, parsed.tls)
    RedisAddress(url, transport).client().close()  # Checks the options; does not connect.
    return parsed, transport


def _redis_broker(url: str, settings: Settings) -> tuple[str, object, dict[str, Any]]:
    parsed, transport = _redis(url, "broker", settings)
    options = {k: v for k, v in parsed.options.items() if k not in _LOGIN_AND_DB}
    provider = options.pop("credential_provider", None)
    url = celery_spelling(parsed, urlencode({"credential_provider": provider}) if provider else "")
    tls = None if parsed.tls is None else redis_tls(parsed.tls)
    return url, tls, REDIS_TIMEOUTS | transport | options


def _amqp_broker(url: str) -> tuple[str, object, dict[str, Any]]:
    parsed = amqp_url(url)
    require_files(parsed.tls or {})
    url = ";".join(f"{each.scheme}://{each.netloc}{each.path}" for each in parsed.servers)
    return url, None if parsed.tls is None else parsed.tls or True, AMQP_TIMEOUTS | parsed.options


def _require_transport(url: str) -> None:
    split_url(url, "broker")
    name = scheme_of(url).partition("+")[0]
    if name not in TRANSPORT_ALIASES or is_redis(name) or is_amqp(name):
        raise InputError(f"Celery knows no broker {scheme_of(url)}://; try redis:// or amqp://")
    try:
        _ = VerifyingConnection(url).transport
    except UNUSABLE as error:
        raise unusable(error) from None
