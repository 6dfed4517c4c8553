"""Work around three faults in how kombu emulates acknowledgements on a Redis broker.

kombu records each delivery and acknowledgement in Redis, and updates its own count only if that
succeeds. So a failed acknowledgement occupies a prefetch slot for ever, and a message whose arrival
cannot be recorded is lost. Third, kombu redelivers a message after the visibility timeout even if a
live worker holds it, as one does until a task's `countdown` is over.
"""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import redis
from celery import bootsteps
from kombu.transport import virtual

from duedate_worker import internals
from duedate_worker.recovery import is_ours
from duedate_worker.redaction import describe

_log = logging.getLogger(__name__)

_LONGEST_RENEWAL_SECONDS = 5.0


class GuardRedisAcks(bootsteps.StartStopStep):
    """The consumer bootstep that applies `guard_acks` to Celery's channel for tasks."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    _timer: Any = None

    def start(self, consumer: Any) -> None:
        self._timer = guard_acks(consumer, consumer.task_consumer.channel)

    def stop(self, consumer: Any) -> None:
        if self._timer:
            self._timer.cancel()


def guard_acks(consumer: Any, channel: Any) -> Any:
    """Patch a Redis channel, and return the timer to cancel when it closes. None for others."""
    if consumer.connection.transport.driver_type != "redis" or not channel.ack_emulation:
        return None
    internals.unacknowledged(channel)  # Fail now, and not in an outage.
    qos = channel.qos
    qos.append = partial(_receive, qos, qos.append)
    qos.ack = partial(_settle, channel, qos.ack)
    qos.reject = partial(_settle, channel, qos.reject)
    seconds = min(channel.visibility_timeout / 4, _LONGEST_RENEWAL_SECONDS)
    return consumer.timer.call_repeatedly(seconds, _keep_invisible, (channel,))


def _receive(qos: Any, append: Callable[..., None], message: Any, tag: str) -> None:
    """Accept a message of ours even if its arrival cannot be recorded in Redis."""
    try:
        append(message, tag)
    except Exception as error:
        if not _is_our_message(message):
            raise
        _log.warning("Took a message that Redis no longer holds: %s", describe(error))
        virtual.QoS.append(qos, message, tag)


def _settle(channel: Any, settle: Callable[..., None], tag: str, **options: Any) -> None:
    """Acknowledge or reject a message, and free its prefetch slot even if Redis fails."""
    try:
        settle(tag, **options)
    except Exception as error:
        message = internals.unacknowledged(channel).get(tag)
        virtual.QoS.ack(channel.qos, tag)
        if message and not _is_our_message(message):
            raise
        _log.warning("Could not acknowledge a message, which may come again: %s", describe(error))


def _keep_invisible(channel: Any) -> None:
    """Restart the visibility timeout of our messages that this channel holds."""
    held = internals.unacknowledged(channel)
    if tags := [tag for tag, message in held.items() if _is_our_message(message)]:
        try:
            internals.renew_visibility(channel, tags, time.time())
        except redis.RedisError as error:  # The next round tries again.
            _log.debug("Could not renew the messages that this worker holds: %s", describe(error))


def _is_our_message(message: Any) -> bool:
    return isinstance(message.headers, dict) and is_ours(message.headers.get("task"))
