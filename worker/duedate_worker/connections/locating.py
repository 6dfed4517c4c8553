"""Find the Redis that holds runs, with the login, TLS and prefix that the app has for it."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from celery import Celery

from duedate_worker.connections.redis_address import LOGIN, RedisAddress, sentinel_options
from duedate_worker.connections.tls import certificates_of
from duedate_worker.connections.urls import amqp_url, is_amqp, is_redis
from duedate_worker.errors import InputError
from duedate_worker.settings import Settings

_BROKER_SETTINGS = {
    "username": "broker_user",
    "password": "broker_password",
    "port": "broker_port",
    "db": "broker_vhost",
}
_BACKEND_SETTINGS = {
    **{name: f"redis_{name}" for name in ("username", "password", "host", "port", "db")},
    "client_name": "redis_client_name",
    "credential_provider": "redis_backend_credential_provider",
}
_TRANSPORT_OPTIONS = ("client_name", "health_check_interval", "protocol")
_SENTINEL_OPTIONS = ("master_name", "sentinel_kwargs", "min_other_sentinels")


def locate_redis(settings: Settings, app: "Celery[Any]") -> RedisAddress:
    """Choose `DUEDATE_REDIS_URL`; or else the app's broker or result backend, if it is Redis."""
    address = (
        _with_app_settings(app, settings.redis_url)
        if settings.redis_url
        else next(_of_app(app), None)
    )
    if address is None:
        raise InputError(
            "runs need Redis, and the broker is not one: give --redis or DUEDATE_REDIS_URL"
        )
    options = dict(address.transport_options)
    ours = sentinel_options(settings)
    if "sentinel_kwargs" in ours:
        ours["sentinel_kwargs"] = (options.get("sentinel_kwargs") or {}) | ours["sentinel_kwargs"]
    return replace(address, transport_options=options | ours)


def broker_url_of(app: "Celery[Any]") -> str:
    urls = app.conf.broker_write_url or ""
    return ";".join(urls) if isinstance(urls, list | tuple) else str(urls)


def _of_app(app: "Celery[Any]") -> Iterator[RedisAddress]:
    """Yield the app's broker and then its result backend, each only if it is Redis."""
    conf = app.conf
    if is_redis(url := broker_url_of(app)):
        options = conf.broker_transport_options or {}
        defaults = {name: options[name] for name in _TRANSPORT_OPTIONS if options.get(name)}
        defaults |= _given(app, _BROKER_SETTINGS)
        if "db" in defaults:
            defaults["db"] = str(defaults["db"]).strip("/") or 0
        yield RedisAddress(url, options, _tls(conf.broker_use_ssl), defaults)
    url = app.backend_cls or conf.result_backend
    if is_redis(url):
        options = dict(conf.result_backend_transport_options or {})
        if (prefix := options.get("global_keyprefix")) and prefix[-1] not in ":_-.":
            options["global_keyprefix"] = f"{prefix}_"  # As the backend does.
        url = url if "://" in url else f"{url}://"
        tls = _tls(conf.redis_backend_use_ssl)
        yield RedisAddress(url, options, tls, _given(app, _BACKEND_SETTINGS))


def _with_app_settings(app: "Celery[Any]", url: str) -> RedisAddress:
    """Complete our own Redis URL with those of the app's settings that apply to it.

    The app's password, key prefix and waived TLS checks apply only if it uses the same server. For
    any other server, only its certificates and Sentinel options are taken.
    """
    plain = RedisAddress(url, {})
    parsed, servers = plain.parsed(), set(plain.servers())
    sentinel: dict[str, Any] = {}
    certificates = _broker_certificates(app)
    for theirs in _of_app(app):
        with contextlib.suppress(InputError):  # A bad URL of the host app is not ours to report.
            if servers & set(theirs.servers()):
                has_login = parsed.options.keys() & {"password", "credential_provider"}
                login = {} if has_login else _only(theirs.defaults, LOGIN)
                options = {**theirs.transport_options, "global_keyprefix": theirs.global_prefix}
                return RedisAddress(url, options, theirs.tls_options(), login)
            certificates |= certificates_of(theirs.tls_options() or {})
        sentinel = _only(theirs.transport_options, _SENTINEL_OPTIONS) | sentinel
    certificates |= certificates_of(_tls(app.conf.redis_backend_use_ssl) or {})
    if parsed.tls and "ssl_certfile" in parsed.tls:  # The app's key belongs to its certificate.
        certificates = _only(certificates, ("ssl_ca_certs", "ssl_ca_path", "ssl_ca_data"))
    return RedisAddress(url, sentinel, None if parsed.tls is None else certificates)


def _broker_certificates(app: "Celery[Any]") -> dict[str, Any]:
    tls = dict(_tls(app.conf.broker_use_ssl) or {})
    if is_amqp(url := broker_url_of(app)):
        with contextlib.suppress(InputError):
            tls |= amqp_url(url).tls or {}
    return certificates_of(tls)


def _given(app: "Celery[Any]", names: Mapping[str, str]) -> dict[str, Any]:
    return {option: value for option, name in names.items() if (value := app.conf.get(name))}


def _only(options: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}


def _tls(setting: object) -> Mapping[str, Any] | None:
    return setting if isinstance(setting, Mapping) and setting else None
