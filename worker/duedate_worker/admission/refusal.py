"""Deal with a refused message: fail its task or, if no caller can be told, set it aside."""

import contextlib
import logging
from typing import Any

from celery import Celery
from celery.app.task import Context
from celery.backends.base import DisabledBackend
from celery.backends.redis import RedisBackend
from celery.utils.dispatch import Signal

from duedate_worker.admission.checks import body_of, follow_ups_of, task_id_of
from duedate_worker.connections.registrations import registration_of
from duedate_worker.errors import InputError
from duedate_worker.recovery import idle
from duedate_worker.redaction import describe
from duedate_worker.store.set_aside import set_aside

_log = logging.getLogger(__name__)

message_refused = Signal(name="duedate_message_refused")
"""Sent with the `outcome`: "answered" or "set_aside"."""


def refuse(consumer: Any, message: Any, error: Exception) -> None:
    """Acknowledge a message that cannot be run, so that it never comes again."""
    task_id = task_id_of(message) if isinstance(message.headers, dict) else None
    if task_id and _answer(consumer, message, task_id, InputError(_cause(error))):
        _log.warning("Refused the task %s: %s", task_id, _cause(error))
        message_refused.send(sender=None, outcome="answered")
    else:
        put_aside(consumer.app, body_of(message), error, task_id)
    if not message.acknowledged:
        message.ack_log_error(_log, consumer.connection_errors)


def put_aside(
    app: "Celery[Any]", text: bytes, error: Exception, task_id: str | None = None
) -> None:
    """Keep the start of a message in Redis for an operator to read, and log the cause."""
    cause = _cause(error)
    try:
        storage = registration_of(app).redis()
        idle.reconnect_if_idle(storage.client)
        key = set_aside(storage.client, storage.prefix, text, cause, task_id, storage.ttl_seconds)
        _log.error("Set a message aside in %s: %s", key, cause)
    except Exception as fault:  # Redis may be away, or there may be none.
        _log.error("Dropped a message: %s. It could not be set aside: %s", cause, describe(fault))
    message_refused.send(sender=None, outcome="set_aside")


def fail_task(app: "Celery[Any]", task_id: str, error: Exception, **request: Any) -> bool:
    """Store a failure, and say whether a caller can now read it."""
    if isinstance(app.backend, DisabledBackend):
        return False
    try:
        if isinstance(app.backend, RedisBackend):
            idle.reconnect_if_idle(app.backend.client)
        context = Context(id=task_id, delivery_info={}, **request)
        app.backend.mark_as_failure(task_id, error, request=context)
    except Exception:  # Each backend has errors of its own, and a follow-up may be malformed.
        return False
    return True


def _answer(consumer: Any, message: Any, task_id: str, error: InputError) -> bool:
    """Fail the message's task, and say whether its caller will see that."""
    headers, properties = message.headers, message.properties
    if events := consumer.event_dispatcher:
        with contextlib.suppress(*consumer.connection_errors):
            events.send("task-failed", uuid=task_id, exception=repr(error))
    plain = {
        name: value
        for names, given in (
            (("task", "root_id", "group", "group_index"), headers),
            (("reply_to", "correlation_id"), properties),
        )
        for name in names
        if isinstance(value := given.get(name), str | int)
    }
    is_stored = fail_task(consumer.app, task_id, error, **plain, **follow_ups_of(message))
    return is_stored and headers.get("ignore_result") is not True


def _cause(error: Exception) -> str:
    cause = str(error) if isinstance(error, InputError) else f"unusable message: {describe(error)}"
    return cause.encode(errors="backslashreplace").decode()
