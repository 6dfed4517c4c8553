"""Put the checks in front of Celery's handling of a message."""

import logging
from collections.abc import Callable
from typing import Any

from celery import Celery
from celery.worker.strategy import default

from duedate_worker.admission.checks import admit
from duedate_worker.admission.refusal import refuse
from duedate_worker.connections.broker import SERVER_FAULTS
from duedate_worker.connections.registrations import registration_of

_log = logging.getLogger(__name__)

Handler = Callable[..., Any]


def checking(consumer: Any, handle: Handler) -> Handler:
    """Wrap a handler of messages, so that a bad one is refused and does not end the worker."""
    most_bytes = registration_of(consumer.app).settings.max_message_mb * 10**6

    def check_and_handle(message: Any, *others: Any) -> Any:
        try:
            admit(message, most_bytes)
        except Exception as error:  # A serializer may raise anything.
            return refuse(consumer, message, error)
        try:
            return handle(message, *others)
        except SERVER_FAULTS:
            raise
        except Exception as error:  # Celery has met something that the checks do not know.
            _log.exception("Celery could not handle a message.")
            return refuse(consumer, message, error)

    return check_and_handle


def strategy(task: Any, app: "Celery[Any]", consumer: Any, **options: Any) -> Handler:
    """The Celery `Strategy` of our tasks, which checks their messages in a host app's worker.

    Our own consumer checks every message itself, and gets Celery's default.
    """
    handle: Handler = default(task, app, consumer, **options)
    return handle if getattr(consumer, "checks_messages", False) else checking(consumer, handle)
