"""One delivery of a task that may be delivered many times, and must be answered once."""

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

from duedate.run.courier import Courier
from duedate.run.link import Link
from duedate_worker.connections.broker import open_broker
from duedate_worker.connections.queues import queue_names
from duedate_worker.errors import InputError
from duedate_worker.messages.headers import OUTAGE_SINCE, SHORT, TURN
from duedate_worker.recovery import holding
from duedate_worker.recovery.follow_ups import (
    forget_followed_up,
    has_follow_ups,
    is_a_copy,
    renew_pooled_connection,
)
from duedate_worker.store.errands import Delivery, Errands, Hold

_LEASES_IN_A_QUEUE = 2
"""After so long, a task that was sent and has not arrived may have been lost."""
_LEASES_TO_ANSWER = 3


def errands_of(link: Link) -> Errands:
    return Errands(link.client, link.settings.key_prefix, link.settings.ttl_seconds)


def patience_of(link: Link) -> float:
    return _LEASES_IN_A_QUEUE * link.settings.lease_seconds


def send(
    app: "Celery[Any]", delivery: Delivery, is_short: bool, outage_since: float | None = None
) -> None:
    """Send a task again as it came: with its id, its queue, and the chain that follows it.

    The connection is new, since a pooled one may have died in silence.
    """
    task = app.signature(json.loads(delivery.message))
    ours = {
        TURN: delivery.turn,
        SHORT: is_short,
        OUTAGE_SINCE: outage_since and round(outage_since),
    }
    headers: Any = (task.options.get("headers") or {}) | ours

    def publish() -> None:
        with open_broker(app) as connection:
            task.apply_async(connection=connection, headers=headers, retry=False)

    with Courier() as courier:
        courier.call(publish)


def _attempt(question: Callable[[], bool], patience: float) -> bool | None:
    """None if the service gives no answer. Each backend and transport has errors of its own."""
    with contextlib.suppress(Exception), Courier() as courier:
        return courier.call(question, patience)
    return None


def has_an_answer(backend: Any, task_id: str) -> bool | None:
    """None if the result backend cannot be reached."""
    if isinstance(backend, DisabledBackend) or not backend.persistent:
        return False
    return _attempt(lambda: backend.get_state(task_id) in (states.SUCCESS, states.FAILURE), 5)


def stop_keeping(task: Any, **_: Any) -> None:
    """For `task_postrun`, which comes only once Celery has stored the answer or given up."""
    if errand := getattr(task.request, "duedate_errand", None):
        errand.stop_keeping()


class Errand:
    def __init__(self, task: Any, link: Link) -> None:
        self._task, self._link, self._errands = task, link, errands_of(link)
        self._task_id, self._holder = task.request.id, secrets.token_hex(4)
        again = task.signature_from_request()
        again.options.pop("expires", None)  # That was the time to begin by.
        queues = queue_names(task.default_queue)
        self.is_on_the_short_queue = again.options.get("queue") == queues.short
        if again.options.get("queue") in queues:  # A host's worker reads only the main one.
            again.options["queue"] = queues.main
        self._leases = 1
        try:
            self._delivery = Delivery(json.dumps(dict(again)), task.request.get(TURN) or 0)
        except TypeError as error:
            raise InputError(f"the tasks that follow a search must fit in JSON: {error}") from None
        self._outage_since: float | None = task.request.get(OUTAGE_SINCE)
        self._done = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name="duedate-errand", daemon=True)

    def keep(self) -> None:
        """Have a thread keep other workers from taking the task up, until this delivery ends."""
        self._task.request.duedate_errand = self
        self._keeper.start()

    def stop_keeping(self) -> None:
        self._done.set()
        if self._keeper.is_alive():
            self._keeper.join(timeout=1)

    @property
    def has_waited_out_an_outage(self) -> bool:
        """Has this message gone from worker to worker for so long, and none has reached Redis?"""
        since = self._outage_since
        return since is not None and time.time() - since > self._link.settings.outage_seconds

    def take_up(self) -> Hold:
        """A task is answered once, unless its caller asks anew for an answer that is gone."""
        request = self._task.request
        is_new = request.get(TURN) is None
        most_open = (self._link.settings.max_open_searches or 0) if is_new else 0
        hold = self._hold(most_open)
        if hold.outcome == "answered" and not is_a_copy(request) and not self._has_an_answer():
            self._errands.reopen(self._task_id)
            forget_followed_up(self._task.backend, self._task_id)
            return self._hold(most_open)
        return hold

    def may_answer(self, is_overdue: bool = False) -> bool:
        """Wait until the answer can be given whole, and say whether it is ours to give.

        Both Redis and the result backend are asked, since either may have lost what it knew.
        If the answer `is_overdue`, the backend's word is enough.
        """
        give_up_at = time.monotonic() + self._link.settings.outage_seconds
        self._leases = _LEASES_TO_ANSWER
        while True:
            is_ours = _attempt(lambda: self._hold().outcome == "yours", 2)
            has_an_answer = self._has_an_answer()
            if has_an_answer:
                _attempt(lambda: bool(self._errands.close(self._task_id)), 2)
            if has_an_answer or is_ours is False:
                return False
            if (is_ours or is_overdue) and has_an_answer is False and self._can_follow_up():
                return True
            if time.monotonic() > give_up_at:
                return True
            if holding.is_shutting_down():
                raise holding.ShuttingDown
            time.sleep(0.2)

    def release(self, went_well: bool, deadline: datetime | None) -> bool:
        self.stop_keeping()
        patience, moment = patience_of(self._link), deadline.timestamp() if deadline else None
        release = partial(
            self._errands.release, self._task_id, self._holder, patience, went_well, moment
        )
        # Redis may have lost the errand since it was last held, and nobody would send it again.
        return release() or (self._hold().outcome == "yours" and release())

    def pass_on(self, is_short: bool, in_an_outage: bool = False) -> None:
        self.stop_keeping()
        following = self._delivery._replace(turn=self._delivery.turn + 1)
        since = (self._outage_since or time.time()) if in_an_outage else None
        send(self._link.app, following, is_short, since)

    def _hold(self, most_open: int = 0) -> Hold:
        seconds = self._leases * self._link.settings.lease_seconds
        hold = self._errands.hold(self._task_id, self._holder, self._delivery, seconds, most_open)
        self._outage_since = None
        return hold

    def _has_an_answer(self) -> bool | None:
        task = self._task
        return not task.request.ignore_result and has_an_answer(task.backend, self._task_id)

    def _can_follow_up(self) -> bool:
        if not has_follow_ups(self._task.request):
            return True
        return bool(_attempt(lambda: renew_pooled_connection(self._link.app), 10))

    def _keep(self) -> None:
        while not self._done.wait(min(1.0, self._link.settings.lease_seconds / 5)):
            with contextlib.suppress(redis.RedisError):  # The run loop deals with outages.
                self._hold()
