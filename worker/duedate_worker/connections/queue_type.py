"""Use a quorum queue that is there already. RabbitMQ refuses to declare it as anything else."""

import contextlib
from typing import Any

from amqp.exceptions import ChannelError, PreconditionFailed
from celery import bootsteps


class FollowQueueType(bootsteps.Step):
    """Looks on each connect, since Celery chooses its kind of prefetch before it declares."""

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        connect = consumer.connect

        def connect_and_look() -> Any:
            connection = connect()
            if connection.transport.driver_type == "amqp":
                consumer.connection = connection  # So that Celery closes it if the look fails.
                for queue in consumer.app.amqp.queues.consume_from.values():
                    _follow(connection, queue)
            return connection

        consumer.connect = connect_and_look


def _follow(connection: Any, queue: Any) -> None:
    # Any other refusal comes again when Celery declares the queue, and is reported then.
    with contextlib.suppress(ChannelError), connection.channel() as channel:
        try:
            queue(channel).queue_declare()
        except PreconditionFailed as refusal:
            if "'x-queue-type'" in str(refusal) and "'quorum'" in str(refusal).split("current")[-1]:
                queue.queue_arguments = {**(queue.queue_arguments or {}), "x-queue-type": "quorum"}
