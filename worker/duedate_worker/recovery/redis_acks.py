"""Keep a Redis broker from costing a worker its prefetch slots, or from repeating our messages.

kombu notes each delivery in Redis, and counts it locally only if that succeeds. So a failed
acknowledgement holds its slot for ever, and a message whose arrival cannot be noted is lost.
It also delivers a message again after the visibility timeout, even if a living worker holds it,
as one does until a task's `countdown` is over.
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
    requires = ("celery.worker.consumer.tasks:Tasks",)
    _timer: Any = None

    def start(self, consumer: Any) -> None:
        self._timer = guard_acks(consumer, consumer.task_consumer.channel)

    def stop(self, consumer: Any) -> None:
        if self._timer:
            self._timer.cancel()


def guard_acks(consumer: Any, channel: Any) -> Any:
    """Mend a channel if it is one of Redis. Returns the timer to cancel when that closes."""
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
    try:
        append(message, tag)
    except Exception as error:
        if not _is_our_message(message):
            raise
        _log.warning("Took a message that Redis no longer holds: %s", describe(error))
        virtual.QoS.append(qos, message, tag)


def _settle(channel: Any, settle: Callable[..., None], tag: str, **options: Any) -> None:
    try:
        settle(tag, **options)
    except Exception as error:
        message = internals.unacknowledged(channel).get(tag)
        virtual.QoS.ack(channel.qos, tag)
        if message and not _is_our_message(message):
            raise
        _log.warning("Could not acknowledge a message, which may come again: %s", describe(error))


def _keep_invisible(channel: Any) -> None:
    held = internals.unacknowledged(channel)
    if tags := [tag for tag, message in held.items() if _is_our_message(message)]:
        try:
            internals.renew_visibility(channel, tags, time.time())
        except redis.RedisError as error:  # The next round tries again.
            _log.debug("Could not renew the messages that this worker holds: %s", describe(error))


def _is_our_message(message: Any) -> bool:
    return isinstance(message.headers, dict) and is_ours(message.headers.get("task"))
