"""The service: the mathematics, and the Celery tasks around it.

Only `register`, the errors below and `duedate_worker.app` are public.
"""

from typing import TYPE_CHECKING, Any

from duedate_worker.errors import DuedateError, InputError

if TYPE_CHECKING:
    from celery import Celery

__all__ = ["DuedateError", "InputError", "register"]


def register(
    app: "Celery[Any]",
    *,
    redis_url: str | None = None,
    queue: str | None = None,
    key_prefix: str | None = None,
) -> None:
    """Add the `duedate.*` tasks to a Celery app, without changing its settings or connecting.

    Each argument defaults to its `DUEDATE_*` environment variable. Without a `redis_url`, runs
    live in the app's broker if that is Redis, and else in its result backend. Only the first
    call for an app has any effect.
    """
    from duedate_worker.settings import Settings
    from duedate_worker.tasks import add_tasks

    add_tasks(app, Settings.load(redis_url=redis_url, queue=queue, key_prefix=key_prefix))
