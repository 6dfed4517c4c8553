"""Celery sends what follows a task on a pooled connection, which may have died in silence."""

import contextlib
from typing import Any

from celery import Celery

from duedate_worker.recovery import idle, is_ours


def has_follow_ups(request: Any) -> bool:
    return bool(request.callbacks or request.errbacks or request.chain or request.chord)


def renew_pooled_connection(app: "Celery[Any]") -> bool:
    """Reconnect the idle connection on which the app will publish next."""
    connection: Any
    with app.pool.acquire(block=True) as connection:
        with contextlib.suppress(Exception):  # It is broken already, in its transport's way.
            connection.collect()
        return bool(connection.ensure_connection(max_retries=0).connected)


def prepare_follow_ups(task: Any, **_: Any) -> None:
    """For `task_prerun`. If the broker is away, Celery's own retries are still to come."""
    is_published = is_ours(task.name) and not task.request.is_eager
    if is_published and has_follow_ups(task.request) and idle.has_lain_idle(task.app):
        with contextlib.suppress(Exception):
            renew_pooled_connection(task.app)
