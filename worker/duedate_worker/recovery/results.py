"""Keep trying to store our tasks' results while a Redis result backend is unavailable.

Celery would drop a result at the first error, and stay connected to a demoted primary for ever.
"""

import contextlib
import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import redis
from celery import states
from celery.backends.redis import RedisBackend

from duedate_worker import log_throttle
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.recovery import idle, is_ours, pool_status
from duedate_worker.recovery.follow_ups import note_followed_up
from duedate_worker.redaction import describe

_log = logging.getLogger(__name__)

_LONGEST_HOLD_SECONDS = 600
_PAUSE_SECONDS = 0.5


def hold_results(task: Any, **_: Any) -> None:
    """Handles `task_prerun` by adding retries to the backend's `store_result`.

    It is done for each task, since each thread of a pool has a backend of its own.
    """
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
    request = options.get("request")
    if not is_ours(getattr(request, "task", None)):
        return store(task_id, result, state, *more, **options)
    # Celery 5.6 tries to store the `ShuttingDown` that is raised below as the task's failure.
    if isinstance(result, pool_status.ShuttingDown):
        raise result
    idle.reconnect_if_idle(backend.client)
    give_up_at, failures = time.monotonic() + _LONGEST_HOLD_SECONDS, 0
    with contextlib.ExitStack() as held:
        while True:
            try:
                return store(task_id, result, state, *more, **options)
            except redis.RedisError as error:
                idle.reconnect(backend.client)
                is_final = state in states.READY_STATES  # Progress is not worth waiting for.
                if not is_final or lasting_cause(error) or time.monotonic() > give_up_at:
                    raise
                if log_throttle.allows("result"):
                    _log.warning("Holding a result until Redis takes it: %s", describe(error))
            if state == states.SUCCESS:
                note_followed_up(backend, request)
            failures += 1
            if failures == 2:  # The first may only have found a dead connection.
                held.enter_context(pool_status.holding_a_result())
            if failures >= 2 and pool_status.is_shutting_down():
                raise pool_status.ShuttingDown
            time.sleep(_PAUSE_SECONDS)
