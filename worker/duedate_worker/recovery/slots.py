"""Keep a Redis broker's faults from costing a worker its prefetch slots, or us a message.

kombu notes each delivery in Redis, and counts it locally only if that succeeds. So a failed
acknowledgement holds its slot for ever, and a message whose arrival cannot be noted is lost.
"""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from celery import bootsteps
from kombu.transport import virtual

from duedate_worker.recovery import is_ours
from duedate_worker.redaction import describe

_log = logging.getLogger(__name__)


class KeepSlots(bootsteps.StartStopStep):
    requires = ("celery.worker.consumer.tasks:Tasks",)

    def start(self, consumer: Any) -> None:
        if consumer.connection.transport.driver_type == "redis":
            qos = consumer.task_consumer.channel.qos
            qos.append = partial(_receive, qos, qos.append)
            qos.ack = partial(_settle, qos, qos.ack)
            qos.reject = partial(_settle, qos, qos.reject)


def _receive(qos: Any, append: Callable[..., None], message: Any, tag: str) -> None:
    try:
        append(message, tag)
    except Exception as error:
        if not _is_our_message(message):
            raise
        _log.warning("Took a message that Redis no longer holds: %s", describe(error))
        virtual.QoS.append(qos, message, tag)


def _settle(qos: Any, settle: Callable[..., None], tag: str, **options: Any) -> None:
    try:
        settle(tag, **options)
    except Exception as error:
        message = qos._delivered.get(tag)
        virtual.QoS.ack(qos, tag)
        if message and not _is_our_message(message):
            raise
        _log.warning("Could not acknowledge a message, which may come again: %s", describe(error))


def _is_our_message(message: Any) -> bool:
    return is_ours((message.headers or {}).get("task"))
