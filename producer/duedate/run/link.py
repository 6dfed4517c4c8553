"""The producer's connections: Redis for runs, and the broker for tickets."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import redis
from celery import Celery

from duedate.run.publisher import BrokerError, Publisher
from duedate_worker.connections import locate_redis
from duedate_worker.errors import InputError, ServiceError
from duedate_worker.redaction import describe, redact
from duedate_worker.settings import Settings
from duedate_worker.store.producer_side import ProducerSide, StoredRun

TRANSIENT_ERRORS = (redis.RedisError, BrokerError)


class Link:
    def __init__(self, app: "Celery[Any]", settings: Settings) -> None:
        self.app, self.settings = app, settings
        self.fault: Callable[[], str | None] = lambda: None
        """Says what is wrong once the cluster is gone for good."""
        self._address = locate_redis(settings, app)
        self.client = self._address.client()

    def store(self, run_id: str) -> ProducerSide:
        return ProducerSide(self.client, self.settings.key_prefix, run_id)

    def stored(self, run_id: str) -> StoredRun:
        stored = self.store(run_id).read()
        if stored is None:
            raise InputError(f"there is no run {run_id!r}; it may have expired")
        return stored

    @contextlib.contextmanager
    def reachable(self) -> Iterator[None]:
        """Outside a run there is nothing to lose, so a fault of Redis is reported at once."""
        try:
            yield
        except redis.RedisError as error:
            place = redact(self._address.url)
            raise ServiceError(f"cannot reach Redis at {place} ({describe(error)})") from None

    def require_broker(self) -> None:
        try:
            with Publisher(self.app, self.settings) as publisher:
                publisher.queue_is_empty()
        except BrokerError as error:
            place = redact(self.app.connection_for_write().as_uri())
            raise ServiceError(f"cannot reach the broker at {place} ({error})") from None
