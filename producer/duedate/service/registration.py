"""How the search task joins an app."""

import contextlib
import os
from functools import cache
from typing import Any

import redis
from celery import Celery, signals

import duedate_worker
from duedate.run.link import Link
from duedate.service.errand import errands_of
from duedate.service.rescue import look_out
from duedate.service.search_task import Search, run_id_of
from duedate_worker import limits
from duedate_worker.errors import DuedateError
from duedate_worker.messages.searching import SEARCH, SearchRequest
from duedate_worker.tasks import settings_of, task_options

_MARK = "_duedate_has_search"


def register(
    app: "Celery[Any]",
    *,
    redis_url: str | None = None,
    queue: str | None = None,
    key_prefix: str | None = None,
) -> None:
    """Do what `duedate_worker.register` does, and add the task `duedate.search` as well."""
    duedate_worker.register(app, redis_url=redis_url, queue=queue, key_prefix=key_prefix)
    settings = settings_of(app)
    if hasattr(app, _MARK) or settings is None:
        return
    setattr(app, _MARK, True)

    @cache
    def link(pid: int) -> Link:
        return Link(app, settings)

    def search(task: Any, message: object) -> dict[str, Any]:
        """Find the best order. The result is what `duedate search --json` prints."""
        request = SearchRequest.parse(message)
        return Search(task, link(os.getpid()), request).answer()

    def close_errand(task: Any, state: str, answer: object, task_id: str, *_: object) -> None:
        """Celery calls this once the answer is stored, and not for a task that was passed on."""
        with contextlib.suppress(redis.RedisError, DuedateError):
            errands_of(link(os.getpid())).close(task_id)

    @signals.worker_ready.connect(weak=False)
    def start_looking_out(sender: Any, **_: Any) -> None:
        if sender.app is app:
            look_out(app, settings)

    @signals.task_revoked.connect(weak=False)
    def cancel(sender: Any, request: Any, **_: Any) -> None:
        """A task that had not begun has no run, though it may name another's."""
        if sender.app is app and sender.name == SEARCH:
            with contextlib.suppress(redis.RedisError, DuedateError):
                if errands_of(link(os.getpid())).close(request.id):
                    message = request.args[0] if request.args else request.kwargs["message"]
                    run_id = run_id_of(SearchRequest.parse(message), request.id)
                    link(os.getpid()).store(run_id).cancel()

    longest = limits.UNIT_SECONDS + settings.outage_seconds + settings.lease_seconds
    options: dict[str, Any] = task_options(settings) | {
        "bind": True,
        "ignore_result": False,
        "track_started": False,  # It would overwrite the progress, or even the answer.
        "reject_on_worker_lost": True,  # The errand counts such deaths, and ends a crashing task.
        "throws": (DuedateError,),
        "soft_time_limit": longest,
        "time_limit": longest + 10,
        "after_return": close_errand,
    }
    app.task(name=SEARCH, **options)(search)
