"""Make and configure our own Celery app, for use when there is no host app."""

import os
from functools import partial
from typing import Any

from celery import Celery
from celery.app.amqp import AMQP

from duedate_worker.connections import is_redis
from duedate_worker.connections.broker import VerifyingConnection
from duedate_worker.connections.own_app import backend_settings, broker_settings
from duedate_worker.connections.queue_type import FollowQueueType
from duedate_worker.connections.urls import is_amqp
from duedate_worker.cores import available_cores
from duedate_worker.errors import InputError
from duedate_worker.settings import Settings
from duedate_worker.spawning import repeat_after_spawn
from duedate_worker.store.keys import unacked_keys
from duedate_worker.tasks import add_tasks

NO_BROKER = "a worker needs a broker: give --broker or set DUEDATE_BROKER_URL"


class _Messaging(AMQP):
    Connection = VerifyingConnection


def create_app(settings: Settings) -> "Celery[Any]":
    """Make the app, with our tasks.

    The broker's settings are read on first use, so importing an app that has none is no error.
    """
    backend = backend_settings(settings)
    app: Celery[Any] = Celery(
        "duedate", set_as_current=False, amqp=_Messaging, backend=backend.get("result_backend")
    )
    _configure(app, settings)
    repeat_after_spawn(app, partial(_configure, settings=settings))
    app.steps["consumer"].add(FollowQueueType)
    add_tasks(app, settings)
    return app


def _configure(app: "Celery[Any]", settings: Settings) -> None:
    app.add_defaults(lambda: _configuration(settings) | backend_settings(settings))


def _broker(settings: Settings) -> dict[str, Any]:
    # `celery --broker` may be parsed after the import, and shows only in the environment.
    url = settings.broker_url or os.environ.get("CELERY_BROKER_URL")
    if not url:  # Celery's default would be whatever listens on this machine's AMQP port.
        raise InputError(NO_BROKER)
    broker = broker_settings(url, settings)
    if is_redis(url):
        broker["broker_transport_options"] |= {
            "visibility_timeout": 60,
            "unacked_restore_throttle": 1,  # Look for overdue messages every 10 s, and not 100.
            "unacked_mutex_expire": 10,  # A worker may die while it looks.
            **unacked_keys(settings.key_prefix),
        }
    elif is_amqp(url):  # Else a broker that dies can lose what follows a task that has succeeded.
        broker["broker_transport_options"].setdefault("confirm_publish", True)
        pauses = {"interval_start": 0, "interval_step": 0.5, "interval_max": 1}
        broker["task_publish_retry_policy"] = {"max_retries": 60, **pauses}
    return broker


def _configuration(settings: Settings) -> dict[str, Any]:
    return {
        "broker_heartbeat": 7,  # RabbitMQ frees what a lost connection held after two or three.
        **_broker(settings),
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "broker_channel_error_retry": True,  # A full Redis is a channel error.
        # RabbitMQ 4.3 refuses a queue that is neither durable nor exclusive.
        "control_queue_exclusive": True,
        "event_queue_exclusive": True,
        "accept_content": ["json"],
        "result_expires": settings.result_ttl_seconds,
        "task_default_queue": settings.queue,
        "task_default_queue_type": settings.queue_type or "classic",
        "task_create_missing_queue_type": settings.queue_type or "classic",
        "worker_concurrency": settings.concurrency or available_cores(),
        "worker_consumer": "duedate_worker.service.consumer:Consumer",
        "worker_prefetch_multiplier": 1,  # More would starve workers that join later.
        "worker_enable_prefetch_count_reduction": False,
        "worker_cancel_long_running_tasks_on_connection_loss": False,
        "worker_proc_alive_timeout": 300,  # A spawned process loads the kernels, or compiles them.
    }
