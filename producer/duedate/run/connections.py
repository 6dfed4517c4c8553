"""The producer's connections: Redis for runs, and the broker for tickets."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import redis
from celery import Celery

from duedate.run.publisher import BrokerError, Publisher
from duedate_worker.connections import locate_redis
from duedate_worker.connections.broker import broker_connection
from duedate_worker.connections.prefixes import prefix_of_run
from duedate_worker.connections.routes import usual_queue
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.errors import InputError, ServiceError
from duedate_worker.redaction import describe, redact
from duedate_worker.settings import Settings
from duedate_worker.store.producer_side import ProducerSide, StoredRun, run_ids
from duedate_worker.tasks import RUN_UNIT

TRANSIENT_ERRORS = (redis.RedisError, BrokerError)


class Connections:
    """A Redis client and a Celery app, shared by all the runs of one cluster."""

    def __init__(self, app: "Celery[Any]", settings: Settings) -> None:
        self.app = app
        self.fault: Callable[[], str | None] = lambda: None
        """Returns the cause if an embedded cluster has failed for good, and otherwise None."""
        self._address = locate_redis(settings, app)
        self.client = self._address.client()
        prefix = self._address.global_prefix + settings.key_prefix
        queue = usual_queue(app, RUN_UNIT, settings.queue)
        self.settings = settings.model_copy(update={"key_prefix": prefix, "queue": queue})
        """Our settings, with the app's global key prefix and its route for units applied."""
        self._prefixes = dict.fromkeys([prefix, settings.key_prefix])

    def store(self, run_id: str) -> ProducerSide:
        """The Redis side of a run, which need not exist yet.

        A run that was stored without the app's global prefix is found too, and stays where it is.
        """
        with self.reachable():
            prefix = prefix_of_run(self.client, self._prefixes, run_id)
        return ProducerSide(self.client, prefix, run_id)

    def run_ids(self) -> list[str]:
        prefix, *others = self._prefixes
        found = run_ids(self.client, prefix)
        for other in others:
            with contextlib.suppress(redis.exceptions.NoPermissionError):
                found += run_ids(self.client, other)
        return list(dict.fromkeys(found))

    def stored(self, run_id: str) -> StoredRun:
        stored = self.store(run_id).read()
        if stored is None:
            raise no_such_run(run_id)
        return stored

    @contextlib.contextmanager
    def reachable(self) -> Iterator[None]:
        """Turn a Redis error into a `ServiceError` that names the server and the cause."""
        try:
            yield
        except redis.RedisError as error:
            raise _refusal("Redis", self._address.url, error, describe(error)) from None

    def require_broker(self) -> None:
        """Raise a `ServiceError` unless the broker can be reached and the queue declared."""
        try:
            with Publisher(self.app, self.settings) as publisher:
                publisher.declare()
        except BrokerError as error:
            place = broker_connection(self.app).as_uri()
            raise _refusal("the broker", place, error, str(error)) from None


def no_such_run(run_id: str) -> InputError:
    return InputError(f"there is no run {run_id!r}; it may have expired")


def _refusal(service: str, url: str, error: Exception, text: str) -> ServiceError:
    cause = lasting_cause(error)
    reason = f": {cause}" if cause else f" ({text})"
    return ServiceError(f"cannot reach {service} at {redact(url)}{reason}")
