"""Keep with each Celery app the settings that our tasks were registered with, and its Redis."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import redis
from celery import Celery

from duedate_worker.connections import locate_redis
from duedate_worker.settings import Settings

_ATTRIBUTE = "_duedate_registration"


class RunStorage(NamedTuple):
    """Where an app's workers keep runs."""

    client: redis.Redis
    global_prefix: str
    prefix: str
    """The app's global prefix, and then ours."""
    ttl_seconds: int


@dataclass
class Registration:
    app: "Celery[Any]"
    settings: Settings
    _storage: RunStorage | None = field(default=None, repr=False)

    def redis(self) -> RunStorage:
        """The storage that the tasks share. Raises `InputError` if the app has no Redis."""
        if self._storage is None:
            self._storage = self.open_redis()
        return self._storage

    def open_redis(self) -> RunStorage:
        """The same storage with a client of its own, which connects when it is first used."""
        address, settings = locate_redis(self.settings, self.app), self.settings
        outer = address.global_prefix
        prefix = outer + settings.key_prefix
        return RunStorage(address.client(), outer, prefix, settings.ttl_seconds)


def remember(app: "Celery[Any]", settings: Settings) -> None:
    setattr(app, _ATTRIBUTE, Registration(app, settings))


def registration_of(app: "Celery[Any]") -> Registration:
    registration: Registration = getattr(app, _ATTRIBUTE)
    return registration


def settings_of(app: "Celery[Any]") -> Settings | None:
    """The settings that the tasks were added to `app` with, if they were."""
    return registration_of(app).settings if hasattr(app, _ATTRIBUTE) else None
