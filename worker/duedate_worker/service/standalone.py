"""A worker of our own: the app, with its logs, probes, metrics and kernels."""

import gc
import logging
import os
import socket
from collections.abc import Callable, Iterable
from typing import Any

from celery import Celery, bootsteps, signals

from duedate_worker.errors import InputError, ServiceError
from duedate_worker.search.families import ALL_FAMILIES, Family, warm_up
from duedate_worker.service.configuration import NO_BROKER, create_app
from duedate_worker.service.heartbeat import clear_heartbeat
from duedate_worker.service.logs import configure_logging
from duedate_worker.service.metrics import serve_metrics
from duedate_worker.service.vitals import Examine
from duedate_worker.service.watchdog import Watchdog
from duedate_worker.settings import Settings


def worker_app(
    settings: Settings,
    families: Iterable[Family] = ALL_FAMILIES,
    extend: Callable[["Celery[Any]"], None] | None = None,
) -> "Celery[Any]":
    """Make the app, and let `extend` add to it.

    The process itself is left alone unless a worker of this app starts.
    """
    app = create_app(settings)
    if extend:
        extend(app)

    def set_up_logging(loglevel: int | None, logfile: str | None, **_: Any) -> None:
        # WARNING is what `celery worker` passes when it was given no level.
        configure_logging(settings, None if loglevel == logging.WARNING else loglevel, logfile)

    @signals.celeryd_init.connect(weak=False)
    def take_over_logging(instance: Any, **_: Any) -> None:
        if instance.app is app:
            configure_logging(settings)  # For what is said before Celery reads its own flags.
            signals.setup_logging.connect(set_up_logging, weak=False)

    class Prepare(bootsteps.Step):
        """Steps are built before the pool forks, so its processes share the compiled code."""

        def __init__(self, worker: Any, **options: Any) -> None:
            super().__init__(worker, **options)
            _prepare(settings, families)

    app.steps["worker"].update((Prepare, Watchdog))
    app.steps["consumer"].add(Examine)
    return app


def _prepare(settings: Settings, families: Iterable[Family]) -> None:
    if settings.heartbeat_file:
        clear_heartbeat(settings.heartbeat_file)
    if settings.metrics_port:
        try:
            serve_metrics(settings.metrics_port)
        except OSError as error:
            raise ServiceError(
                f"cannot serve metrics on port {settings.metrics_port}: {error}"
            ) from None
    warm_up(families)
    gc.freeze()  # Else each child's first collection would copy, and stall on, all of numba.


def run_worker(
    settings: Settings,
    pool: str = "prefork",
    families: Iterable[Family] = ALL_FAMILIES,
    extend: Callable[["Celery[Any]"], None] | None = None,
) -> int:
    """Work until told to stop, and return the exit code."""
    if not settings.broker_url:
        raise InputError(NO_BROKER)
    app = worker_app(settings, families, extend)
    app.set_current()
    worker: Any = app.Worker(
        hostname=f"duedate-{os.getpid()}@{socket.gethostname()}",
        pool_cls=pool,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)
