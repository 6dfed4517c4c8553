"""A worker of our own: the app, with its queues, logs, probes, metrics and kernels."""

import gc
import logging
import os
import socket
from collections.abc import Callable
from functools import partial
from typing import Any

from celery import Celery, bootsteps, signals

from duedate_worker.admission.transport import guard_this_process
from duedate_worker.connections.queue_type import leave_declaring_to_the_consumer
from duedate_worker.engines.registry import all_kernels
from duedate_worker.errors import InputError, ServiceError
from duedate_worker.kernels.loading import Kernels, warm_up
from duedate_worker.service.configuration import NO_BROKER, create_app
from duedate_worker.service.health import HealthCheck
from duedate_worker.service.heartbeat import clear_heartbeat
from duedate_worker.service.large_messages import speed_up_large_messages
from duedate_worker.service.logs import configure_logging
from duedate_worker.service.metrics import count_in_this_process, serve_metrics
from duedate_worker.service.search_queues import SearchQueues, SpareProcesses
from duedate_worker.service.watchdog import Watchdog
from duedate_worker.settings import Settings
from duedate_worker.spawning import repeat_after_spawn


def worker_app(
    settings: Settings,
    kernels: Kernels | None = None,
    extend: Callable[["Celery[Any]"], None] | None = None,
    is_shared: bool = True,
) -> "Celery[Any]":
    """Make the app, and let `extend` add to it.

    The process itself is left alone unless a worker of this app starts. A worker that is not
    shared serves one producer, and so keeps no process free for the work of others.
    """
    app, loaded = create_app(settings), all_kernels() if kernels is None else kernels
    if extend:
        extend(app)

    @signals.celeryd_init.connect(weak=False)
    def take_over_logging(instance: Any, **_: Any) -> None:
        if instance.app is app:
            instance.quiet = True  # The banner is not in the log's format.
            _take_over_logging(settings)

    class Prepare(bootsteps.Step):
        """Steps are built before the pool forks, so its processes share the compiled code."""

        def __init__(self, worker: Any, **options: Any) -> None:
            super().__init__(worker, **options)
            _prepare(worker, settings, loaded)

    app.steps["worker"].update((Prepare, Watchdog))
    if is_shared:
        app.steps["worker"].add(SpareProcesses)
    app.steps["consumer"].update((SearchQueues, HealthCheck))
    repeat_after_spawn(app, partial(_prepare_a_spawned_process, settings, loaded))
    return app


def _take_over_logging(settings: Settings) -> None:
    configure_logging(settings)  # For what is said before Celery reads its own flags.

    @signals.setup_logging.connect(weak=False)
    def heed_celerys_flags(loglevel: int | None, logfile: str | None, **_: Any) -> None:
        # WARNING is what `celery worker` passes when it was given no level.
        configure_logging(settings, None if loglevel == logging.WARNING else loglevel, logfile)


def _prepare(worker: Any, settings: Settings, kernels: Kernels) -> None:
    if settings.heartbeat_file:
        clear_heartbeat(settings.heartbeat_file)
    if settings.metrics_port:
        try:
            serve_metrics(worker, settings.metrics_port)
        except OSError as error:
            raise ServiceError(
                f"cannot serve metrics on port {settings.metrics_port}: {error}"
            ) from None
    signals.worker_process_init.connect(
        lambda **_: leave_declaring_to_the_consumer(worker.app), weak=False
    )
    speed_up_large_messages()
    guard_this_process(settings.max_message_mb * 10**6)
    warm_up(kernels)
    gc.freeze()  # Else each child's first collection would copy, and stall on, all of numba.


def _prepare_a_spawned_process(settings: Settings, kernels: Kernels, app: "Celery[Any]") -> None:
    _take_over_logging(settings)
    leave_declaring_to_the_consumer(app)
    if settings.metrics_port:
        count_in_this_process()
    speed_up_large_messages()
    warm_up(kernels)
    gc.freeze()


def run_worker(
    settings: Settings,
    pool: str = "prefork",
    kernels: Kernels | None = None,
    extend: Callable[["Celery[Any]"], None] | None = None,
    is_shared: bool = True,
) -> int:
    """Work until told to stop, and return the exit code."""
    if not settings.broker_url:
        raise InputError(NO_BROKER)
    app = worker_app(settings, kernels, extend, is_shared)
    app.set_current()
    worker: Any = app.Worker(
        hostname=f"duedate-{os.getpid()}@{socket.gethostname()}",
        pool_cls=pool,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=not is_shared,  # Without it, events cannot be turned on later.
    )
    worker.start()
    return int(worker.exitcode or 0)
