"""Hold the result of a task of ours until a Redis result backend has taken it.

Celery would drop it at the first error, and keep a connection to a demoted primary for ever.
"""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import redis
from celery import states
from celery.backends.redis import RedisBackend

from duedate_worker import reminders
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.recovery import idle, is_ours
from duedate_worker.redaction import describe

_log = logging.getLogger(__name__)

_PATIENCE_SECONDS = 600
_PAUSE_SECONDS = 0.5


def hold_results(task: Any, **_: Any) -> None:
    """For `task_prerun`, since each thread of a pool has a backend of its own."""
    if is_ours(task.name) and not task.ignore_result:
        backend = task.backend
        if isinstance(backend, RedisBackend) and "store_result" not in vars(backend):
            vars(backend)["store_result"] = partial(_store, backend, backend.store_result)


def _store(
    backend: Any,
    store: Callable[..., Any],
    task_id: str,
    result: Any,
    state: str,
    *more: Any,
    **options: Any,
) -> Any:
    if not is_ours(getattr(options.get("request"), "task", None)):
        return store(task_id, result, state, *more, **options)
    idle.reconnect_if_idle(backend.client)
    give_up_at = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return store(task_id, result, state, *more, **options)
        except redis.RedisError as error:
            idle.reconnect(backend.client)
            is_final = state in states.READY_STATES  # Progress is not worth waiting for.
            if not is_final or lasting_cause(error) or time.monotonic() > give_up_at:
                raise
            if reminders.is_due("result"):
                _log.warning("Holding a result until Redis takes it: %s", describe(error))
            time.sleep(_PAUSE_SECONDS)
