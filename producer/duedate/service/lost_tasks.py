"""A thread in every worker that finds lost search tasks, and sends them again.

A broker also redelivers the task of a dead worker, but Redis does so only after its visibility
timeout, which is an hour by default. A task that has merely waited long in a queue is not taken for
lost. It is if the queue is empty, or if a message that was sent after it has arrived.
"""

import logging
import threading
import time
from typing import Any

from celery import signals

from duedate.run.connections import Connections
from duedate.service.durable_task import has_an_answer, queue_timeout_of, send, task_store_of
from duedate_worker.connections.broker import open_broker
from duedate_worker.connections.queues import waiting_in
from duedate_worker.connections.registrations import registration_of
from duedate_worker.connections.routes import search_task_queues
from duedate_worker.errors import InputError
from duedate_worker.messages.headers import SENT
from duedate_worker.messages.searching import SEARCH
from duedate_worker.redaction import describe

_log = logging.getLogger("duedate")


def start_lost_task_monitor(sender: Any, **_: Any) -> None:
    """Handles `worker_ready`, whose sender is the consumer."""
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
        is_ours = getattr(consumer, "search_queues", None)
        self._routes = {
            queues.long if is_ours else queues.main: queues
            for queues in search_task_queues(consumer.app, settings.queue)
        }
        """Each route's queues, by the one in which tasks wait longest of those that we read."""
        self._latest_arrivals = dict.fromkeys(self._routes, 0.0)
        """The latest sending time of any message that this worker has received from each."""

    def note_arrival(self, request: Any, **_: Any) -> None:
        sent, queue = request.request_dict.get(SENT), request.delivery_info.get("routing_key")
        if isinstance(sent, float) and queue in self._routes:
            self._latest_arrivals[queue] = max(self._latest_arrivals[queue], min(sent, time.time()))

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
        # Reach the broker first: `resend` doubles a task's timeout, even if the send then fails.
        with open_broker(connections.app) as connection:
            busy = [name for name, queues in self._routes.items() if waiting_in(connection, queues)]
        arrived = min((self._latest_arrivals[name] for name in busy), default=time.time())
        # Allow one lease period for another worker to record that it has an earlier message.
        arrived -= connections.settings.lease_seconds
        for task_id in task_ids:
            if not (resend := self._task_store.resend(task_id, timeout, arrived)):
                continue
            # A task has a result but is still open if, for example, its message was refused.
            if has_an_answer(connections.app.backend, task_id):
                self._task_store.close(task_id)
            else:
                cause = "has come to its deadline" if resend.is_late else "has no worker"
                _log.info("Task %s %s. Sending it again.", task_id, cause)
                send(connections.app, resend.copy, is_short=resend.is_late)
