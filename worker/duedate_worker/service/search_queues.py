"""Keep quick work from waiting for long work.

Clients send everything to one queue. The worker empties that at once: it runs the solve and quote
tasks, and moves search work to a short and a long queue. It reads each of those on a channel of its
own, whose prefetch count is the number of processes that the queue may use. The pool has one
process more than those two have together, so a solve or quote task always finds one.
"""

from typing import Any
from weakref import WeakSet

from celery import bootsteps
from celery.worker import state
from kombu import Queue
from kombu.common import ignore_errors

from duedate_worker import internals
from duedate_worker.connections.queues import length_of, queue_names
from duedate_worker.connections.registrations import registration_of
from duedate_worker.messages.headers import SHORT
from duedate_worker.messages.searching import RUN_REQUESTS
from duedate_worker.recovery.redis_acks import guard_acks
from duedate_worker.service.forwarding import Forwarder
from duedate_worker.tasks import RUN_UNIT

SPARE_PROCESSES = 2
"""One for short searches, and one for solve tasks."""
_RETRY_SECONDS = 0.1


class SpareProcesses(bootsteps.Step):
    """Enlarges the pool, unless `-Q` has given the worker other queues than ours."""

    requires = ("celery.worker.components:Pool",)

    def __init__(self, worker: Any, **options: Any) -> None:
        super().__init__(worker, **options)
        if list(worker.app.amqp.queues.consume_from) == [
            registration_of(worker.app).settings.queue
        ]:
            worker.long_processes = worker.max_concurrency or worker.concurrency
            worker.concurrency += SPARE_PROCESSES
            worker.min_concurrency += SPARE_PROCESSES
            worker.max_concurrency = worker.max_concurrency and (
                worker.max_concurrency + SPARE_PROCESSES
            )


class SearchQueues(bootsteps.StartStopStep):
    """The consumer bootstep that reads the short and long queues, and moves work to them."""

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._consumer, self._forwarder = consumer, Forwarder(consumer.app)
        self.names = queue_names(registration_of(consumer.app).settings.queue)
        long_processes = getattr(consumer.controller, "long_processes", 0)
        self._sizes = {self.names.short: 1, self.names.long: long_processes}
        self._started: dict[str, WeakSet[Any]] = {name: WeakSet() for name in self._sizes}
        self._timers: list[Any] = []
        self.readers: dict[Any, int] = {}
        """The kombu consumer of each queue, and its prefetch count."""
        self.postponed: WeakSet[Any] = WeakSet()
        """Requests that wait here, since their queue has no process free."""
        self.enabled = bool(long_processes)
        if self.enabled:
            consumer.search_queues = self
            self._give_to_the_pool = consumer.on_task_request
            consumer.on_task_request = self._on_request

    def start(self, consumer: Any) -> None:
        (main,) = (
            each for each in consumer.app.amqp.queues.values() if each.name == self.names.main
        )
        connection = consumer.connection
        for name, size in self._sizes.items():
            self._started[name] -= internals.forgotten_by(consumer.pool, self._started[name])
            channel = connection.channel()
            exists = length_of(connection, name, channel) is not None  # It is then taken as it is.
            queue = Queue(name, queue_arguments=main.queue_arguments, no_declare=exists)
            reader = consumer.app.amqp.TaskConsumer(
                channel, [queue], on_decode_error=consumer.on_decode_error
            )
            reader.qos(prefetch_count=size)
            self.readers[reader] = size
            self._timers.append(guard_acks(consumer, reader.channel))

    def follow(self, main_reader: Any) -> None:
        """Read our queues exactly while the main one is read, so `cancel_consumer` stops all."""
        is_wanted = main_reader.consuming_from(self.names.main)
        for reader in self.readers:
            reader.on_message = main_reader.on_message
            if is_wanted:
                reader.consume()
            else:
                reader.cancel()

    def stop(self, consumer: Any) -> None:
        """Stop reading. The channels stay open for acknowledgements until the connection closes."""
        readers, self.readers = self.readers, {}
        for reader in readers:
            ignore_errors(consumer, reader.cancel)
        for timer in filter(None, self._timers):
            timer.cancel()
        self._timers.clear()
        self._forwarder.close()

    shutdown = stop

    def has_moved(self, message: Any) -> bool:
        """If this is search work from the main queue, move it. Say whether it was moved."""
        queue = self._queue_for(message)
        if not queue or message.channel is not self._consumer.task_consumer.channel:
            return False
        is_persistent = message.headers["task"] != RUN_UNIT  # A run sends a lost ticket again.
        if not self._forwarder.forward(message, queue, is_persistent):
            return False
        message.ack()
        return True

    def _queue_for(self, message: Any) -> str | None:
        """The queue for a message, or None if it is not search work.

        A new search counts as short until its first turn has shown otherwise.
        """
        task = message.headers.get("task")
        if task not in (*RUN_REQUESTS, RUN_UNIT):
            return None
        return self.names.short if message.headers.get(SHORT, task != RUN_UNIT) else self.names.long

    def _on_request(self, request: Any) -> None:
        """Start a request that is due.

        A delayed one is moved only now. On the short or long queue it would have occupied a
        process's prefetch slot for the whole delay.
        """
        if request.eta and self.has_moved(request.message):
            state.task_ready(request)
        else:
            self._start_when_free(request)

    def _start_when_free(self, request: Any) -> None:
        """Give a request to the pool once its queue has a process free.

        Prefetch counts alone do not ensure that. They miss tasks that still run from a lost
        connection, and tasks that could not be moved off the main queue.
        """
        self.postponed.discard(request)
        if queue := self._queue_for(request.message):
            if request not in state.reserved_requests:  # Its connection was lost meanwhile.
                return
            in_hand = {*state.reserved_requests, *state.active_requests}
            if len(in_hand.intersection(self._started[queue])) >= self._sizes[queue]:
                self.postponed.add(request)
                self._consumer.timer.call_after(_RETRY_SECONDS, self._start_when_free, (request,))
                return
            self._started[queue].add(request)
        self._give_to_the_pool(request)
