"""Decide where runs happen, and open that place when it is first needed."""

import contextlib
import logging
import threading
from typing import Any, Self

from celery import Celery

from duedate.cluster.embedded import EmbeddedCluster
from duedate.cluster.head_start import take_started_cluster
from duedate.model.run_facts import RunFacts, cancelled_unbegun
from duedate.planners.base import PlannerState
from duedate.run import driver
from duedate.run.connections import Connections, no_such_run
from duedate.run.loop import OnProgress
from duedate.run.outcome import RunResult, closed_form_checkpoint, conclude
from duedate.run.queued_search import a_search_may_be_waiting
from duedate.run.request import Request, Source
from duedate.run.status import status_of
from duedate_worker import limits
from duedate_worker.connections.registrations import settings_of
from duedate_worker.engines.budget import DEFAULT_MEMORY_BYTES
from duedate_worker.engines.registry import all_kernels
from duedate_worker.errors import DuedateError, InputError
from duedate_worker.kernels.loading import Kernels
from duedate_worker.service.configuration import create_app
from duedate_worker.settings import Settings

_log = logging.getLogger("duedate")


class Session:
    """The way to a set of workers: a broker's, a host app's or an embedded cluster's.

    An embedded cluster compiles only the kernels that each run needs. A `lasting` session serves
    many runs, so its cluster also loads all other kernels that are cached.
    """

    def __init__(
        self,
        broker: str | None,
        redis: str | None,
        app: "Celery[Any] | None" = None,
        workers: int | None = None,
        *,
        lasting: bool = False,
    ) -> None:
        if app is not None and broker is not None:
            raise InputError("give either a broker or an app, not both")
        settings = (app and settings_of(app)) or Settings.load(broker_url=broker)
        self._settings = settings.overridden(redis_url=redis, concurrency=workers)
        self._app, self._lasting = app, lasting
        self._lock = threading.Lock()
        self._resources = contextlib.ExitStack()
        self._connections: Connections | None = None
        self._cluster: EmbeddedCluster | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connections = self._cluster = None
        self._resources.close()

    @property
    def is_embedded(self) -> bool:
        return self._app is None and not self._settings.broker_url

    @property
    def keeps_runs(self) -> bool:
        """Do runs outlive this session?"""
        return not self.is_embedded or bool(self._settings.redis_url)

    @property
    def is_read_again(self) -> bool:
        """Can a run be looked up once its call has returned?"""
        return self._lasting or self.keeps_runs

    def memory_bytes(self, limit_mb: int | None) -> int:
        settings = self._settings.overridden(memory_limit_mb=limit_mb)
        return (settings.memory_limit_mb or 0) * 10**6 or DEFAULT_MEMORY_BYTES

    def run(
        self,
        request: Request,
        source: Source | None,
        run_id: str | None,
        on_progress: OnProgress | None,
    ) -> RunResult:
        """Drive a search to its end. One with a closed form needs no workers."""
        run_id = driver.checked_run_id(run_id)
        if request.closed_form is not None:
            # Release 0.2.0 stored every search with a limit on k, so programs may look it up.
            is_storable = self.is_read_again and len(request.problem) <= limits.JOBS_PER_RUN
            if is_storable and request.problem.objective.limits_k:
                driver.store_for_task(self._workers(()), run_id, request)
            return conclude(run_id, request, closed_form_checkpoint(request))
        request.planner(PlannerState(), source)  # Refuses a bad batch size before anything starts.
        return driver.start(self._workers(request.kernels), run_id, request, source, on_progress)

    def submit(self, request: Request, run_id: str | None) -> str:
        if self.is_embedded:
            raise InputError("a detached search needs workers that outlive it: give --broker")
        run_id = driver.checked_run_id(run_id)
        driver.submit(self._workers(()), run_id, request)
        return run_id

    def resume(
        self, run_id: str, request: Request, source: Source | None, on_progress: OnProgress | None
    ) -> RunResult:
        return driver.resume(self._workers(request.kernels), run_id, request, source, on_progress)

    def request(self, run_id: str) -> Request:
        connections = self._runs()
        with connections.reachable():
            return Request.of(connections.stored(run_id))

    def status(self, run_id: str) -> tuple[RunFacts, Request]:
        connections = self._runs()
        with connections.reachable():
            return status_of(run_id, connections.stored(run_id))

    def statuses(self) -> list[tuple[RunFacts, Request]]:
        connections = self._runs()
        with connections.reachable():
            statuses = []
            for run_id in connections.run_ids():
                try:
                    if stored := connections.store(run_id).read():
                        statuses.append(status_of(run_id, stored))
                except DuedateError as error:
                    _log.warning("Run %s cannot be read: %s", run_id, error)
        return sorted(statuses, key=lambda status: status[0].created, reverse=True)

    def cancel(self, run_id: str) -> tuple[RunFacts, Request | None]:
        """A run that has not begun has no request yet."""
        connections = self._runs()
        with connections.reachable():
            store = connections.store(run_id)
            if store.cancel() == "missing":
                is_expected = a_search_may_be_waiting(connections)
                # A worker may have begun the run while we looked, so cancel again in any case.
                state = store.cancel(connections.settings.ttl_seconds if is_expected else 0)
                if is_expected and state == "missing":
                    return cancelled_unbegun(run_id), None
            return status_of(run_id, connections.stored(run_id))

    def delete(self, run_id: str) -> None:
        connections = self._runs()
        with connections.reachable():
            if not connections.store(run_id).delete():
                raise no_such_run(run_id)

    def _workers(self, kernels: Kernels) -> Connections:
        """Connections to a broker that has workers behind it, or should have."""
        with self._lock:
            if self._connections is None:
                self._connections = (
                    self._embed(kernels) if self.is_embedded else self._open(self._settings)
                )
            connections, cluster = self._connections, self._cluster
        if cluster:  # Outside the lock, so that other threads' runs need not wait.
            cluster.compile(kernels)
        return connections

    def _runs(self) -> Connections:
        """Connections for reading and cancelling runs, which start no workers."""
        if self._connections or not self.is_embedded:
            return self._workers(())
        if not self.keeps_runs:
            raise InputError(
                "say where the runs are kept, with --broker or --redis (or DUEDATE_BROKER_URL); "
                "those of an embedded cluster end with it"
            )
        return self._open(self._settings.overridden(broker_url=self._settings.redis_url))

    def _open(self, settings: Settings) -> Connections:
        connections = Connections(
            self._app or self._resources.enter_context(create_app(settings)), settings
        )
        self._resources.callback(connections.client.close)
        return connections

    def _embed(self, kernels: Kernels) -> Connections:
        cluster = take_started_cluster() or EmbeddedCluster()
        with contextlib.ExitStack() as starting:
            starting.callback(cluster.stop)
            if_cached = all_kernels() if self._lasting else ()
            cluster.wait_until_ready(self._settings, kernels, if_cached)
            self._resources.push(starting.pop_all())
        connections = self._open(self._settings.overridden(broker_url=cluster.broker_url))
        connections.fault = cluster.fault
        self._cluster = cluster
        return connections
