"""Add the producer's tasks, and the signal handlers that they need, to a Celery app."""

import contextlib
import os
from functools import cache
from typing import Any

import redis
from celery import Celery, signals
from kombu.utils import json

import duedate_worker
from duedate.run.connections import Connections
from duedate.service.durable_task import stop_renewing, task_store_of
from duedate.service.lost_tasks import start_lost_task_monitor
from duedate.service.quote_task import answer_a_quote
from duedate.service.search_task import SearchDelivery, run_id_of
from duedate_worker import limits
from duedate_worker.connections.registrations import registration_of
from duedate_worker.errors import DuedateError
from duedate_worker.messages.quoting import QUOTE
from duedate_worker.messages.searching import RUN_REQUESTS
from duedate_worker.spawning import repeat_after_spawn
from duedate_worker.tasks import task_options, within_memory

_MARK = "_duedate_has_search"


def register(
    app: "Celery[Any]",
    *,
    redis_url: str | None = None,
    queue: str | None = None,
    key_prefix: str | None = None,
) -> None:
    """Do what `duedate_worker.register` does, and add `search`, `plan`, `quote` and `replay`."""
    duedate_worker.register(app, redis_url=redis_url, queue=queue, key_prefix=key_prefix)
    if hasattr(app, _MARK):
        return
    setattr(app, _MARK, True)
    repeat_after_spawn(app, register)
    settings = registration_of(app).settings
    longest = limits.UNIT_SECONDS + settings.outage_seconds + settings.lease_seconds
    options: dict[str, Any] = task_options(settings) | {
        "bind": True,
        "ignore_result": False,
        "track_started": False,  # It would overwrite the progress, or even the answer.
        "reject_on_worker_lost": True,  # `DurableTask` counts these, and ends the loop.
        "throws": (DuedateError,),
        "soft_time_limit": longest,
        "time_limit": longest + 10,
        "after_return": _close_durable_task,
    }
    for name in RUN_REQUESTS:
        app.task(name=name, **options)(drive_a_run)
    app.task(name=QUOTE, ignore_result=False, **task_options(settings))(answer_a_quote)
    signals.worker_ready.connect(start_lost_task_monitor)
    signals.task_postrun.connect(stop_renewing)
    signals.task_revoked.connect(_cancel)


@within_memory
def drive_a_run(task: Any, message: object) -> dict[str, Any]:
    """The result is what the command of the task's name prints with `--json`."""
    request = RUN_REQUESTS[task.name].parse(message)
    return SearchDelivery(task, _connections(task.app, os.getpid()), request).answer()


@cache
def _connections(app: "Celery[Any]", pid: int) -> Connections:
    """One for each process: `pid` keeps a forked process from using its parent's."""
    return Connections(app, registration_of(app).settings)


def _close_durable_task(task: Any, state: str, answer: object, task_id: str, *_: object) -> None:
    """Mark the task as answered.

    Celery calls this once the result is stored, and not for a delivery that passed the task on.
    """
    with contextlib.suppress(redis.RedisError, DuedateError):
        task_store_of(_connections(task.app, os.getpid())).close(task_id)


def _cancel(sender: Any, request: Any, **_: Any) -> None:
    """Handles `task_revoked` by cancelling the task's run.

    A task that had not begun cancels nothing: a run with the id that it names is someone else's.
    """
    if kind := RUN_REQUESTS.get(sender.name):
        with contextlib.suppress(redis.RedisError, DuedateError):
            connections = _connections(sender.app, os.getpid())
            if stored := task_store_of(connections).close(request.id):
                call = json.loads(stored)
                message = call["args"][0] if call["args"] else call["kwargs"]["message"]
                store = connections.store(run_id_of(kind.parse(message), request.id))
                if not store.was_deleted(request.id):
                    store.cancel()
