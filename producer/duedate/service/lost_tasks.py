"""Every worker looks out for search tasks that have been lost, and sends them again.

A broker would too if their worker died, but Redis only after its visibility timeout, which is an
hour by default. A long wait in a queue is no sign of a loss. An empty queue is one, and so is the
arrival of a message that was sent later.
"""

import logging
import threading
import time
from typing import Any

from celery import signals

from duedate.run.connections import Connections
from duedate.service.durable_task import has_an_answer, queue_timeout_of, send, task_store_of
from duedate_worker.connections.broker import open_broker
from duedate_worker.connections.queues import queue_names, waiting_in
from duedate_worker.connections.routes import usual_queue
from duedate_worker.errors import InputError
from duedate_worker.messages.headers import SENT
from duedate_worker.messages.searching import SEARCH
from duedate_worker.redaction import describe
from duedate_worker.registry import registration_of

_log = logging.getLogger("duedate")


def start_lost_task_monitor(sender: Any, **_: Any) -> None:
    """For `worker_ready`, whose sender is the consumer."""
    if SEARCH in sender.app.tasks:
        try:
            monitor = _LostTaskMonitor(sender)
        except InputError:  # Without Redis there are no runs.
            return
        signals.task_received.connect(monitor.note_arrival, weak=False)
        threading.Thread(target=monitor.run, name="duedate-lost-tasks", daemon=True).start()


class _LostTaskMonitor:
    def __init__(self, consumer: Any) -> None:
        settings = registration_of(consumer.app).settings
        self._connections = Connections(consumer.app, settings)
        self._task_store = task_store_of(self._connections)
        self._queues = queue_names(usual_queue(consumer.app, SEARCH, settings.queue))
        is_ours = getattr(consumer, "search_queues", None)
        self._slowest_queue = self._queues.long if is_ours else self._queues.main
        """Of those that this worker reads."""
        self._latest_arrival = 0.0
        """When the newest message that this worker has had from that one was sent."""

    def note_arrival(self, request: Any, **_: Any) -> None:
        sent = request.request_dict.get(SENT)
        if isinstance(sent, float) and request.delivery_info["routing_key"] == self._slowest_queue:
            self._latest_arrival = max(self._latest_arrival, min(sent, time.time()))

    def run(self) -> None:
        while True:
            time.sleep(self._connections.settings.lease_seconds / 5)
            try:
                if overdue := self._task_store.overdue():
                    self._resend_if_lost(overdue)
            except Exception as error:  # Whatever it was, the next round may do better.
                _log.debug("Could not look for lost tasks: %s", describe(error))

    def _resend_if_lost(self, task_ids: list[str]) -> None:
        connections, timeout = self._connections, queue_timeout_of(self._connections)
        with open_broker(
            connections.app
        ) as connection:  # A send that fails must not lengthen the wait.
            is_empty = not waiting_in(connection, self._queues)
        # Another worker may take a lease's time to say that it has an earlier message.
        arrived = (
            time.time() if is_empty else self._latest_arrival
        ) - connections.settings.lease_seconds
        for task_id in task_ids:
            if not (resend := self._task_store.resend(task_id, timeout, arrived)):
                continue
            if has_an_answer(
                connections.app.backend, task_id
            ):  # Its message was refused, for example.
                self._task_store.close(task_id)
            else:
                cause = "has come to its deadline" if resend.is_late else "has no worker"
                _log.info("Task %s %s. Sending it again.", task_id, cause)
                send(connections.app, resend.copy, is_short=resend.is_late)
