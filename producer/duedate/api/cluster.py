"""`Cluster`: one place to run many searches, and to manage stored runs."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from celery import Celery
from numpy.typing import ArrayLike

from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.api.planning import plan
from duedate.api.promises import Promises
from duedate.api.remarks import log_remarks
from duedate.api.replay_request import History, ReplayKeywords, replay_request
from duedate.api.replaying import replay
from duedate.api.results import ReplayResult, RunStatus, SearchResult, replay_result, search_result
from duedate.api.searching import (
    Candidates,
    candidate_source,
    rank,
    run_request,
    run_to_result,
    search,
)
from duedate.api.shop import ShopLike
from duedate.cluster.session import Session
from duedate.model.jobs import Jobs
from duedate.model.options import Method, Options
from duedate.model.progress import Progress
from duedate.model.run_facts import RunFacts
from duedate.run.request import Request
from duedate.run.stored_jobs import from_stored

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _status(facts: RunFacts, request: Request | None) -> RunStatus:
    jobs = from_stored(request) if request and (facts.result or facts.replay) else None
    fields: dict[str, Any] = vars(facts) | {
        "result": facts.result and search_result(facts.result, jobs),
        "replay": facts.replay and replay_result(facts.replay, jobs),
    }
    return RunStatus(**fields)


def _as_method(
    function: Callable[_Arguments, _Result],
) -> Callable[Concatenate["Cluster", _Arguments], _Result]:
    def method(self: "Cluster", /, *values: Any, **named: Any) -> _Result:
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
        self._session = Session(broker=broker, redis=redis, app=app, workers=workers, lasting=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections, and stop the embedded cluster if there is one."""
        self._session.close()

    @property
    def keeps_runs(self) -> bool:
        """Whether runs outlive this object, so that another process can resume them."""
        return self._session.keeps_runs

    plan = _as_method(plan)
    replay = _as_method(replay)
    search = _as_method(search)
    rank = _as_method(rank)

    def submit(
        self,
        jobs: Jobs | ArrayLike,
        *,
        exponent: float | None = None,
        alpha: float | None = None,
        k: float | None = None,
        max_k: float | None = None,
        shop: ShopLike | None = None,
        machines: int | None = None,
        idle: bool | None = None,
        promises: Promises | None = None,
        method: Method = "auto",
        time_limit: float | None = None,
        gap: float | None = None,
        seed: int = 0,
        batch_size: int | None = None,
        memory_limit_mb: int | None = None,
        run_id: str | None = None,
    ) -> str:
        """Leave a search to the workers, and return its run's id for `status` and `cancel`."""
        problem, given = problem_and_jobs(jobs, ProblemKeywords.among(locals()))
        options = Options.for_search(method, time_limit, gap=gap, seed=seed, batch_size=batch_size)
        request = run_request(self._session, problem, given, options, memory_limit_mb)
        return self._session.submit(request, run_id)

    def submit_plan(
        self,
        jobs: Jobs | ArrayLike,
        *,
        margin: float | None = None,
        exponent: float | None = None,
        shop: ShopLike | None = None,
        machines: int | None = None,
        promises: Promises | None = None,
        whole_days: bool | None = None,
        freeze: float | str | timedelta | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        memory_limit_mb: int | None = None,
        run_id: str | None = None,
    ) -> str:
        """Leave a `plan` to the workers, as `submit` does a search."""
        problem, given = problem_and_jobs(
            jobs, ProblemKeywords.among(locals() | {"for_plan": True})
        )
        options = Options.for_plan(time_limit, seed=seed)
        request = run_request(self._session, problem, given, options, memory_limit_mb)
        return self._session.submit(request, run_id)

    def submit_replay(
        self,
        history: History,
        *,
        every: float | str | timedelta | None = None,
        margin: float | None = None,
        on_time: float | None = None,
        spread: float | None = None,
        exponent: float | None = None,
        shop: ShopLike | None = None,
        machines: int | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        run_id: str | None = None,
        **options: Any,
    ) -> str:
        """Leave a `replay` to the workers. Its `status` then has the result as `replay`."""
        asked = ReplayKeywords.among(locals())
        request, _ = replay_request(history, asked, self._session.memory_bytes(None))
        return self._session.submit(request, run_id)

    def resume(
        self,
        run_id: str,
        candidates: Candidates | None = None,
        *,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> SearchResult | ReplayResult:
        """Go on with a run that lost its producer. A `rank` run needs its candidates again."""
        request = self._session.request(run_id)
        jobs = from_stored(request)
        log_remarks(warnings=jobs.warnings if jobs else ())
        source = None if candidates is None else candidate_source(candidates, request.problem, jobs)
        return run_to_result(
            lambda: self._session.resume(run_id, request, source, on_progress), jobs
        )

    def status(self, run_id: str) -> RunStatus:
        return _status(*self._session.status(run_id))

    def runs(self) -> list[RunStatus]:
        """Every run that has not expired, newest first."""
        return [_status(*run) for run in self._session.statuses()]

    def cancel(self, run_id: str) -> RunStatus:
        """End a run for good. Its producer, if it has one, returns the best schedule so far.

        If the run has not begun but tasks are waiting, it is cancelled when its task arrives. Its
        status then has a `job_count` of 0.
        """
        return _status(*self._session.cancel(run_id))

    def delete(self, run_id: str) -> None:
        """Remove a run from Redis, and end it if it is under way. Its id is then free again."""
        self._session.delete(run_id)
