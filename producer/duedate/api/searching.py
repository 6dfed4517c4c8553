"""`search`, `rank` and `Cluster`: the library's way to the workers."""

import contextlib
from collections.abc import Callable, Iterable
from typing import Any, Concatenate, ParamSpec, Self

from celery import Celery
from numpy.typing import ArrayLike

from duedate.api.solving import as_ids
from duedate.cluster.session import Session
from duedate.model.candidates import Candidate
from duedate.model.options import Method, Options
from duedate.model.progress import Progress
from duedate.model.results import SearchResult
from duedate.run.request import Request
from duedate.run.status import RunStatus
from duedate_worker.errors import InputError
from duedate_worker.maths.problem import Problem

_Arguments = ParamSpec("_Arguments")


def search(
    processing_times: ArrayLike,
    *,
    exponent: float = 1.0,
    alpha: float = 0.0,
    early_weights: ArrayLike | None = None,
    late_weights: ArrayLike | None = None,
    ids: Iterable[object] | None = None,
    method: Method = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    batch_size: int | None = None,
    memory_limit_mb: int | None = None,
    run_id: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    broker: str | None = None,
    redis: str | None = None,
    app: "Celery[Any] | None" = None,
    workers: int | None = None,
    cluster: "Cluster | None" = None,
) -> SearchResult:
    """Find the job order with the least cost, on one machine without idle time.

    The jobs are given as for `solve`, and the place to run as for `Cluster`. `auto` and
    `heuristic` stop after 60 s unless `time_limit` says otherwise; the other methods run to the
    end. A `gap` such as 0.01 stops the run once the cost is proven that close to the optimum.
    Ctrl-C returns the best order so far. With the `run_id` of an unfinished run of the same
    search, it goes on with that run.
    """
    problem = Problem.checked(
        processing_times, exponent, alpha, early_weights, late_weights, as_ids(ids)
    )
    options = Options.for_search(method, time_limit, gap=gap, seed=seed, batch_size=batch_size)
    with _session(cluster, broker, redis, app, workers) as session:
        request = Request.checked(problem, options, session.memory_bytes(memory_limit_mb))
        return session.run(request, None, run_id, on_progress)


def rank(
    processing_times: ArrayLike,
    candidates: Iterable[ArrayLike | Candidate],
    *,
    top: int = 1,
    exponent: float = 1.0,
    alpha: float = 0.0,
    early_weights: ArrayLike | None = None,
    late_weights: ArrayLike | None = None,
    ids: Iterable[object] | None = None,
    time_limit: float | None = None,
    batch_size: int | None = None,
    run_id: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    broker: str | None = None,
    redis: str | None = None,
    app: "Celery[Any] | None" = None,
    workers: int | None = None,
    cluster: "Cluster | None" = None,
) -> SearchResult:
    """Find the best of your own schedules. The result's `top` lists the `top` best.

    Each candidate is a list of completion times, in the order of `processing_times`, or a
    `Candidate`. They are read only as the workers need them, so there may be any number.
    """
    problem = Problem.checked(
        processing_times, exponent, alpha, early_weights, late_weights, as_ids(ids)
    )
    options = Options.for_rank(time_limit, top=top, batch_size=batch_size)
    with _session(cluster, broker, redis, app, workers) as session:
        request = Request.checked(problem, options, session.memory_bytes(None))
        return session.run(request, candidates, run_id, on_progress)


def _session(
    cluster: "Cluster | None",
    broker: str | None,
    redis: str | None,
    app: "Celery[Any] | None",
    workers: int | None,
) -> contextlib.AbstractContextManager[Session]:
    if cluster is None:
        return Session(broker, redis, app, workers)
    if (broker, redis, app, workers) != (None,) * 4:
        raise InputError("give broker, redis, app and workers to the Cluster, not to its calls")
    return contextlib.nullcontext(cluster._session)


def _as_method(
    function: Callable[_Arguments, SearchResult],
) -> Callable[Concatenate["Cluster", _Arguments], SearchResult]:
    def method(self: "Cluster", /, *values: Any, **named: Any) -> SearchResult:
        named["cluster"] = self
        return function(*values, **named)

    method.__name__ = function.__name__
    method.__doc__ = f"`duedate.{function.__name__}` on this cluster."
    return method


class Cluster:
    """The workers behind `broker`, those of a host `app`, or else an embedded cluster.

    `broker` defaults to `DUEDATE_BROKER_URL` and then `CELERY_BROKER_URL`. Runs are kept in
    `redis`, which defaults to `DUEDATE_REDIS_URL` and then to the broker. `workers` is the size of
    an embedded cluster, which starts when it is first needed. Threads may share a `Cluster`.

        with duedate.Cluster() as cluster:
            results = [cluster.search(times) for times in order_books]
    """

    def __init__(
        self,
        broker: str | None = None,
        *,
        redis: str | None = None,
        app: "Celery[Any] | None" = None,
        workers: int | None = None,
    ) -> None:
        self._session = Session(broker, redis, app, workers, lasting=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections, and stop the embedded cluster if there is one."""
        self._session.close()

    search = _as_method(search)
    rank = _as_method(rank)

    def resume(
        self,
        run_id: str,
        candidates: Iterable[ArrayLike | Candidate] | None = None,
        *,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> SearchResult:
        """Go on with a run that lost its producer. A `rank` run needs its candidates again."""
        return self._session.resume(run_id, candidates, on_progress)

    def status(self, run_id: str) -> RunStatus:
        return self._session.status(run_id)

    def runs(self) -> list[RunStatus]:
        """Every run that has not expired, newest first."""
        return self._session.statuses()

    def cancel(self, run_id: str) -> RunStatus:
        """End a run for good. Its producer, if it has one, returns the best schedule so far."""
        return self._session.cancel(run_id)
