"""Make a search task durable: it survives lost workers and messages, and is answered once.

The task is delivered many times: once for each turn, and again whenever it seems lost. Redis keeps
a copy of its message, and a lease that lets one delivery at a time work on it. `lost_tasks.py`
sends the copy again if that lease runs out.
"""

import contextlib
import secrets
import threading
import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

import redis
from celery import Celery, states
from celery.backends.base import DisabledBackend
from kombu.utils import json

from duedate.run.connections import Connections
from duedate.run.timeout_thread import TimeoutThread
from duedate_worker.connections.broker import open_broker
from duedate_worker.connections.queues import queue_names
from duedate_worker.errors import InputError
from duedate_worker.messages.headers import OUTAGE_SINCE, SHORT, TURN
from duedate_worker.recovery import pool_status
from duedate_worker.recovery.follow_ups import (
    forget_followed_up,
    has_follow_ups,
    is_a_copy,
    renew_pooled_connection,
)
from duedate_worker.store.durable_tasks import DurableTaskStore, Hold, TaskCopy

_LEASES_IN_A_QUEUE = 2
"""After this many lease periods, a task that was sent and has not arrived may have been lost."""
_LEASES_TO_ANSWER = 3
"""The task's lease is this many times as long while its result is being stored."""


def task_store_of(connections: Connections) -> DurableTaskStore:
    return DurableTaskStore(
        connections.client, connections.settings.key_prefix, connections.settings.ttl_seconds
    )


def queue_timeout_of(connections: Connections) -> float:
    return _LEASES_IN_A_QUEUE * connections.settings.lease_seconds


def send(
    app: "Celery[Any]", copy: TaskCopy, is_short: bool, outage_since: float | None = None
) -> None:
    """Send a task again with its original id, queue, callbacks and chain.

    It uses a new connection, since a pooled one may be dead without anyone having noticed.
    """
    task = app.signature(json.loads(copy.message))
    ours = {
        TURN: copy.turn,
        SHORT: is_short,
        OUTAGE_SINCE: outage_since and round(outage_since),
    }
    headers: Any = (task.options.get("headers") or {}) | ours

    def publish() -> None:
        with open_broker(app) as connection:
            task.apply_async(connection=connection, headers=headers, retry=False)

    with TimeoutThread() as timeout_thread:
        timeout_thread.call(publish)


def _attempt(question: Callable[[], bool], timeout: float) -> bool | None:
    """Return what `question` does, or None if it raises any error or times out."""
    with contextlib.suppress(Exception), TimeoutThread() as timeout_thread:
        return timeout_thread.call(question, timeout)
    return None


def has_an_answer(backend: Any, task_id: str) -> bool | None:
    """Whether the result backend holds the task's final state. None if it cannot be reached."""
    if isinstance(backend, DisabledBackend) or not backend.persistent:
        return False
    return _attempt(lambda: backend.get_state(task_id) in (states.SUCCESS, states.FAILURE), 5)


def stop_renewing(task: Any, **_: Any) -> None:
    """Handles `task_postrun`, which comes only once Celery has stored the result or given up."""
    if durable_task := getattr(task.request, "duedate_durable_task", None):
        durable_task.stop_renewing()


class DurableTask:
    """One delivery's lease on its task, and the means to pass the task on to the next turn."""

    def __init__(self, task: Any, connections: Connections) -> None:
        self._task, self._connections = task, connections
        self._task_store = task_store_of(connections)
        self._task_id, self._holder = task.request.id, secrets.token_hex(4)
        again = task.signature_from_request()
        again.options.pop("expires", None)  # It applied only to the first delivery.
        queues = queue_names(task.default_queue)
        if again.options.get("queue") in queues:  # A host app's worker reads only the main queue.
            again.options["queue"] = queues.main
        self._leases = 1
        try:
            self._copy = TaskCopy(json.dumps(dict(again)), task.request.get(TURN) or 0)
        except TypeError as error:
            raise InputError(f"the tasks that follow a search must fit in JSON: {error}") from None
        self._outage_since: float | None = task.request.get(OUTAGE_SINCE)
        self._done = threading.Event()
        self._renewer = threading.Thread(target=self._renew, name="duedate-task-lease", daemon=True)

    def start_renewing(self) -> None:
        """Renew the lease from a thread until this delivery ends."""
        self._task.request.duedate_durable_task = self
        self._renewer.start()

    def stop_renewing(self) -> None:
        self._done.set()
        if self._renewer.is_alive():
            self._renewer.join(timeout=1)

    @property
    def has_waited_out_an_outage(self) -> bool:
        """Whether no delivery has reached Redis for longer than `DUEDATE_OUTAGE_SECONDS`."""
        since = self._outage_since
        return since is not None and time.time() - since > self._connections.settings.outage_seconds

    def acquire(self) -> Hold:
        """Try to take the task's lease.

        A task that has been answered is refused, unless the caller has sent its id again after the
        result was removed from the backend.
        """
        request = self._task.request
        is_new = request.get(TURN) is None
        most_open = (self._connections.settings.max_open_searches or 0) if is_new else 0
        hold = self._hold(most_open)
        if hold.outcome == "answered" and not is_a_copy(request) and not self._has_an_answer():
            self._task_store.reopen(self._task_id)
            forget_followed_up(self._task.backend, self._task_id)
            return self._hold(most_open)
        return hold

    def may_answer(self, is_overdue: bool = False) -> bool:
        """Say whether this delivery is the one to return the task's result.

        This first waits until Redis, the result backend and, if tasks follow, the broker can all be
        reached. Redis and the backend are both asked about an earlier answer, since either may have
        lost data. If the answer `is_overdue`, it does not wait for Redis.
        """
        give_up_at = time.monotonic() + self._connections.settings.outage_seconds
        self._leases = _LEASES_TO_ANSWER
        while True:
            is_ours = _attempt(lambda: self._hold().outcome == "yours", 2)
            has_an_answer = self._has_an_answer()
            if has_an_answer:
                _attempt(lambda: bool(self._task_store.close(self._task_id)), 2)
            if has_an_answer or is_ours is False:
                return False
            if (is_ours or is_overdue) and has_an_answer is False and self._can_follow_up():
                return True
            if time.monotonic() > give_up_at:
                return True
            if pool_status.is_shutting_down():
                raise pool_status.ShuttingDown
            time.sleep(0.2)

    def release(self, went_well: bool, deadline: datetime | None) -> bool:
        """Give up the lease at the end of a turn. False if another delivery has taken it."""
        self.stop_renewing()
        timeout = queue_timeout_of(self._connections)
        moment = deadline.timestamp() if deadline else None
        release = partial(
            self._task_store.release, self._task_id, self._holder, timeout, went_well, moment
        )
        # If Redis has lost the task's record, write it again, or nobody would notice if the next
        # message were lost too.
        return release() or (self._hold().outcome == "yours" and release())

    def pass_on(self, is_short: bool, in_an_outage: bool = False) -> None:
        """Send the message for the next turn."""
        self.stop_renewing()
        following = self._copy._replace(turn=self._copy.turn + 1)
        since = (self._outage_since or time.time()) if in_an_outage else None
        send(self._connections.app, following, is_short, since)

    def _hold(self, most_open: int = 0) -> Hold:
        seconds = self._leases * self._connections.settings.lease_seconds
        hold = self._task_store.hold(self._task_id, self._holder, self._copy, seconds, most_open)
        self._outage_since = None
        return hold

    def _has_an_answer(self) -> bool | None:
        task = self._task
        return not task.request.ignore_result and has_an_answer(task.backend, self._task_id)

    def _can_follow_up(self) -> bool:
        if not has_follow_ups(self._task.request):
            return True
        return bool(_attempt(lambda: renew_pooled_connection(self._connections.app), 10))

    def _renew(self) -> None:
        while not self._done.wait(min(1.0, self._connections.settings.lease_seconds / 5)):
            with contextlib.suppress(redis.RedisError):  # The run loop deals with outages.
                self._hold()
