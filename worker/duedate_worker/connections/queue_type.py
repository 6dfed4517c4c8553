"""Adopt the type and the priorities of a queue that already exists in RabbitMQ.

RabbitMQ refuses to declare an existing queue with different arguments.
"""

import contextlib
from typing import Any

from amqp.exceptions import ChannelError, PreconditionFailed
from celery import Celery, bootsteps

from duedate_worker.connections.locating import broker_url_of
from duedate_worker.connections.registrations import registration_of
from duedate_worker.connections.urls import is_amqp
from duedate_worker.internals import current_queue_argument

TYPE, PRIORITIES = "x-queue-type", "x-max-priority"


class FollowQueueType(bootsteps.Step):
    """A consumer bootstep that reads the queues' arguments each time that it connects.

    It must do so that early, since Celery chooses its prefetch mode before it declares queues.
    """

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        connect = consumer.connect
        is_type_chosen = registration_of(consumer.app).settings.queue_type is not None

        def connect_and_look() -> Any:
            connection = connect()
            if connection.transport.driver_type == "amqp":
                consumer.connection = connection  # So that Celery closes it after an error.
                for queue in consumer.app.amqp.queues.consume_from.values():
                    _follow(connection, queue, is_type_chosen)
            return connection

        consumer.connect = connect_and_look


def leave_declaring_to_the_consumer(app: "Celery[Any]") -> None:
    """Keep a pool process from declaring queues: it lacks the arguments that the consumer found."""
    if is_amqp(broker_url_of(app)):
        queues: Any = app.amqp.queues
        for queue in queues.consume_from.values():
            queue.no_declare = True


def _follow(connection: Any, queue: Any, is_type_chosen: bool) -> None:
    """Declare a queue. If RabbitMQ refuses, take the queue's arguments from the error's text."""
    # Any other refusal comes again when Celery declares the queue, and is reported then.
    with contextlib.suppress(ChannelError), connection.channel() as channel:
        try:
            queue(channel).queue_declare()
        except PreconditionFailed as refusal:
            found: dict[str, object] = {}
            if current_queue_argument(refusal, TYPE) == "quorum" and not is_type_chosen:
                found[TYPE] = "quorum"
            if (most := current_queue_argument(refusal, PRIORITIES)) and most.isdecimal():
                found[PRIORITIES] = int(most)
            queue.queue_arguments = (queue.queue_arguments or {}) | found
