"""One delivery of a task that may be delivered many times, and must be answered once."""

import contextlib
import secrets
import threading
from typing import Any, Self

import redis
from celery import Celery, states
from kombu.utils import json

from duedate.run.courier import Courier
from duedate.run.link import Link
from duedate_worker.connections.broker import open_broker
from duedate_worker.store.errands import Delivery, Errands, Hold

_TURN = "duedate_turn"
"""The header of every message that we send in the caller's name."""
_LEASES_IN_A_QUEUE = 2
"""After so long, a task that was sent and has not arrived is sent again."""


def errands_of(link: Link) -> Errands:
    return Errands(link.client, link.settings.key_prefix, link.settings.ttl_seconds)


def patience_of(link: Link) -> float:
    return _LEASES_IN_A_QUEUE * link.settings.lease_seconds


def send(app: "Celery[Any]", delivery: Delivery) -> None:
    """Send a task again as it came: with its id, its queue, and the chain that follows it.

    The connection is new, since a pooled one may have died in silence.
    """
    task = app.signature(json.loads(delivery.message))
    headers: Any = (task.options.get("headers") or {}) | {_TURN: delivery.turn}

    def publish() -> None:
        with open_broker(app) as connection:
            task.apply_async(connection=connection, headers=headers, retry=False)

    with Courier() as courier:
        courier.call(publish)


class Errand:
    """While it is entered, a thread keeps other workers from taking the task up."""

    def __init__(self, task: Any, link: Link) -> None:
        self._task, self._link, self._errands = task, link, errands_of(link)
        self._task_id, self._holder = task.request.id, secrets.token_hex(4)
        again = task.signature_from_request()
        again.options.pop("expires", None)  # That was the time to begin by.
        self._delivery = Delivery(json.dumps(dict(again)), task.request.get(_TURN) or 0)
        self._done = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name="duedate-errand", daemon=True)

    def __enter__(self) -> Self:
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._keeper.join(timeout=10)

    def take_up(self) -> Hold:
        """A task is answered once, unless its caller asks anew for an answer that is gone."""
        hold, request = self.hold(), self._task.request
        is_a_copy = request.get(_TURN) is not None or (request.delivery_info or {}).get(
            "redelivered"
        )
        if hold.outcome != "answered" or is_a_copy:
            return hold
        with contextlib.suppress(NotImplementedError):  # There is no result backend.
            if self._task.backend.get_state(self._task_id) in states.READY_STATES:
                return hold
        self._errands.reopen(self._task_id)
        return self.hold()

    def hold(self, leases: int = 1) -> Hold:
        seconds = leases * self._link.settings.lease_seconds
        return self._errands.hold(self._task_id, self._holder, self._delivery, seconds)

    def release(self, went_well: bool) -> bool:
        return self._errands.release(
            self._task_id, self._holder, patience_of(self._link), went_well
        )

    def pass_on(self) -> None:
        send(self._link.app, self._delivery._replace(turn=self._delivery.turn + 1))

    def _keep(self) -> None:
        while not self._done.wait(min(1.0, self._link.settings.lease_seconds / 5)):
            with contextlib.suppress(redis.RedisError):  # The run loop deals with outages.
                self.hold()
