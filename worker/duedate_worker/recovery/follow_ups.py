"""Make sure that a task's follow-ups, its callbacks and the rest of its chain, are sent once.

Celery sends them before it stores the result, so a task that runs again because its result could
not be stored would repeat them. It also sends them on a pooled connection, which may be dead.
"""

import contextlib
from typing import Any

import redis
from celery import Celery
from celery.backends.redis import RedisBackend
from kombu import Producer

from duedate_worker.messages.headers import TURN
from duedate_worker.recovery import idle, is_ours
from duedate_worker.store.keys import FOLLOWED_UP
from duedate_worker.store.scripts import lua

_REMEMBERED_SECONDS = 24 * 3600
_NO_QUEUE = "duedate.nowhere"


def has_follow_ups(request: Any) -> bool:
    return bool(request.callbacks or request.errbacks or request.chain or request.chord)


def is_a_copy(request: Any) -> bool:
    """Whether this is a redelivery or a later turn, and not the caller's own first message."""
    is_redelivered = request.get("redelivered") or (request.delivery_info or {}).get("redelivered")
    return request.get(TURN) is not None or bool(is_redelivered)


def renew_pooled_connection(app: "Celery[Any]") -> bool:
    """Reconnect the pooled connection on which the app will publish next, and test it."""
    connection: Any
    with app.pool.acquire(block=True) as connection:
        with contextlib.suppress(Exception):  # Each transport has errors of its own.
            connection.collect()
        connection.ensure_connection(max_retries=0)
        if connection.transport_options.get("confirm_publish"):
            # Test with a message that goes nowhere. During a memory alarm RabbitMQ confirms
            # nothing, yet later delivers every retry, so a real follow-up would be repeated.
            Producer(connection).publish("", routing_key=_NO_QUEUE)
        return bool(connection.connected)


def prepare_follow_ups(task: Any, **_: Any) -> None:
    """Handles `task_prerun`: drop follow-ups that were sent before, or renew an idle connection.

    A failure to reconnect is ignored, since Celery retries when it publishes.
    """
    request = task.request
    if not is_ours(task.name) or request.is_eager or not has_follow_ups(request):
        return
    if is_a_copy(request) and _was_followed_up(task.backend, request.id):
        request.callbacks = request.chain = None
    elif idle.has_been_idle(task.app):
        with contextlib.suppress(Exception):
            renew_pooled_connection(task.app)


def note_followed_up(backend: Any, request: Any) -> None:
    """Record that a task's follow-ups were sent. Its result is not stored, so it may run again."""
    if request.callbacks or request.chain:
        with contextlib.suppress(redis.RedisError):
            key = backend.get_key_for_task(request.id, FOLLOWED_UP)
            backend.client.eval(lua("followed_up"), 1, key, _REMEMBERED_SECONDS)


def forget_followed_up(backend: Any, task_id: str) -> None:
    """Clear that record, when a caller sends a new task under the same id."""
    if isinstance(backend, RedisBackend):
        backend.client.delete(backend.get_key_for_task(task_id, FOLLOWED_UP))


def _was_followed_up(backend: Any, task_id: str) -> bool:
    if isinstance(backend, RedisBackend):
        with contextlib.suppress(redis.RedisError):
            return bool(backend.client.exists(backend.get_key_for_task(task_id, FOLLOWED_UP)))
    return False
