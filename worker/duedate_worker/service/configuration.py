"""The Celery app that we make when there is no host."""

import os
from typing import Any

from celery import Celery
from kombu.transport import TRANSPORT_ALIASES

from duedate_worker.connections import SOCKET_TIMEOUT, checked_url, is_redis, sentinel_options
from duedate_worker.errors import InputError
from duedate_worker.service.cores import available_cores
from duedate_worker.settings import Settings
from duedate_worker.store.keys import unacked_keys
from duedate_worker.tasks import add_tasks

NO_BROKER = "a worker needs a broker: give --broker or set DUEDATE_BROKER_URL"


def create_app(settings: Settings) -> "Celery[Any]":
    """Nothing is read until it is needed, so a missing broker is no error on import."""
    app: Celery[Any] = Celery("duedate", set_as_current=False, backend=_backend(settings))
    app.add_defaults(lambda: _configuration(settings))
    add_tasks(app, settings)
    return app


def _backend(settings: Settings) -> str | None:
    if os.environ.get("CELERY_RESULT_BACKEND"):
        return None
    url = settings.redis_url or settings.broker_url
    return checked_url(url, "Redis") if url and is_redis(url) else None


def _configuration(settings: Settings) -> dict[str, Any]:
    # `celery --broker` may be parsed after the import, and shows only in the environment.
    url = settings.broker_url or os.environ.get("CELERY_BROKER_URL")
    if not url:  # Celery's default would be whatever listens on this machine's AMQP port.
        raise InputError(NO_BROKER)
    url = checked_url(url, "broker")
    scheme = url.partition("://")[0]
    if scheme.partition("+")[0] not in TRANSPORT_ALIASES:
        raise InputError(f"Celery knows no broker {scheme}://; try redis:// or amqp://")
    transport: dict[str, Any] = {}
    if is_redis(url):
        transport = {
            "visibility_timeout": 60,
            "socket_timeout": SOCKET_TIMEOUT,
            "socket_connect_timeout": SOCKET_TIMEOUT,
            **unacked_keys(settings.key_prefix),
            **sentinel_options(settings),
        }
    return {
        # CELERY_BROKER_URL overrides `broker_url`, but not the two more specific settings.
        "broker_url": url,
        "broker_read_url": url,
        "broker_write_url": url,
        "broker_transport_options": transport,
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "broker_channel_error_retry": True,  # A full Redis is a channel error.
        "result_backend_transport_options": sentinel_options(settings),
        "accept_content": ["json"],
        "task_default_queue": settings.queue,
        "worker_concurrency": settings.concurrency or available_cores(),
        "worker_prefetch_multiplier": 1,  # More would starve workers that join later.
        "worker_enable_prefetch_count_reduction": False,
        "worker_cancel_long_running_tasks_on_connection_loss": False,
        "worker_proc_alive_timeout": 30,
    }
