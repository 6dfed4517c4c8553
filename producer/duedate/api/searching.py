"""`search` and `rank`: the calls that run on workers."""

import contextlib
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, cast

from celery import Celery
from numpy.typing import ArrayLike

from duedate.api.arguments import KeywordGroup, ProblemKeywords, problem_and_jobs
from duedate.api.given_plan import as_start
from duedate.api.promises import Promises
from duedate.api.remarks import log_remarks
from duedate.api.results import (
    ReplayResult,
    RunError,
    SearchResult,
    logged,
    replay_result,
    search_result,
)
from duedate.api.shop import ShopLike
from duedate.cluster.session import Session
from duedate.model.bare_jobs import bare_jobs
from duedate.model.blocks import is_matrix
from duedate.model.candidates import Candidate
from duedate.model.jobs import Jobs
from duedate.model.options import Method, Options
from duedate.model.progress import Progress
from duedate.model.replayed import Replayed
from duedate.reading.read_ahead import candidates_from
from duedate.run.outcome import RunFailedError, RunResult
from duedate.run.request import Request, Source
from duedate.run.stored_jobs import to_stored
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem

Candidates: TypeAlias = Iterable[ArrayLike | Candidate] | Candidate | str | os.PathLike[str]


class ClusterLike(Protocol):
    """A `duedate.Cluster`. That class calls `search` and `rank`, so they cannot import it."""

    _session: Session


@dataclass(frozen=True, kw_only=True)
class ClusterKeywords(KeywordGroup):
    """The keywords that say which workers run a search."""

    broker: str | None
    redis: str | None
    app: "Celery[Any] | None"
    workers: int | None
    cluster: ClusterLike | None

    def session(self) -> contextlib.AbstractContextManager[Session]:
        """A new session for one call, or that of the given cluster, which stays open."""
        if self.cluster is None:
            return Session(broker=self.broker, redis=self.redis, app=self.app, workers=self.workers)
        if (self.broker, self.redis, self.app, self.workers) != (None,) * 4:
            raise InputError("give broker, redis, app and workers to the Cluster, not to its calls")
        return contextlib.nullcontext(self.cluster._session)


def search(
    processing_times: Jobs | ArrayLike,
    *,
    exponent: float | None = None,
    alpha: float | None = None,
    early_weights: ArrayLike | None = None,
    late_weights: ArrayLike | None = None,
    ids: Iterable[object] | None = None,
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
    on_progress: Callable[[Progress], None] | None = None,
    broker: str | None = None,
    redis: str | None = None,
    app: "Celery[Any] | None" = None,
    workers: int | None = None,
    cluster: ClusterLike | None = None,
) -> SearchResult:
    """Find the plan with the least cost: each job's machine, the order, and with `idle` the timing.

    The jobs and the shop are given as for `solve`, and the place to run as for `Cluster`. `auto`
    and `heuristic` stop after 60 s unless `time_limit` says otherwise; the other methods run to
    the end. A `gap` such as 0.01 stops the run once the cost is proven that close to the optimum.
    Ctrl-C returns the best order so far. With the `run_id` of an unfinished run of the same
    search, it goes on with that run. With `promises`, it starts from the earlier plan's order.
    """
    problem, jobs = problem_and_jobs(processing_times, ProblemKeywords.among(locals()))
    options = Options.for_search(method, time_limit, gap=gap, seed=seed, batch_size=batch_size)
    is_timed = jobs and jobs.completion_times is not None and not jobs._origin.implies_schedule
    if jobs and is_timed and jobs.assigned_machines is None:
        log_remarks(
            ["The search makes its own schedule, so the file's completion times are not used."]
        )
    with ClusterKeywords.among(locals()).session() as session:
        request = run_request(session, problem, jobs, options, memory_limit_mb)
        result = run_to_result(lambda: session.run(request, None, run_id, on_progress), jobs)
    return cast("SearchResult", result)


def rank(
    processing_times: Jobs | ArrayLike,
    candidates: Candidates,
    *,
    top: int = 1,
    exponent: float | None = None,
    alpha: float | None = None,
    early_weights: ArrayLike | None = None,
    late_weights: ArrayLike | None = None,
    ids: Iterable[object] | None = None,
    k: float | None = None,
    max_k: float | None = None,
    shop: ShopLike | None = None,
    time_limit: float | None = None,
    batch_size: int | None = None,
    run_id: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    broker: str | None = None,
    redis: str | None = None,
    app: "Celery[Any] | None" = None,
    workers: int | None = None,
    cluster: ClusterLike | None = None,
) -> SearchResult:
    """Find the best of your own schedules. The result's `top` lists the `top` best.

    Each candidate is a list of completion times, in the order of the jobs, or a `Candidate`. Many
    are quickest as the rows of a two-dimensional array, or of one such array after another.
    `candidates` may also be the path of a JSON Lines file, or "-" for standard input. They are
    read only as the workers need them, so there may be any number.
    """
    problem, jobs = problem_and_jobs(processing_times, ProblemKeywords.among(locals()))
    options = Options.for_rank(time_limit, top=top, batch_size=batch_size)
    source = candidate_source(candidates, problem, jobs)
    with ClusterKeywords.among(locals()).session() as session:
        request = run_request(session, problem, jobs, options, None)
        result = run_to_result(lambda: session.run(request, source, run_id, on_progress), jobs)
    return cast("SearchResult", result)


def candidate_source(candidates: Candidates, problem: Problem, jobs: Jobs | None) -> Source:
    """Turn any form in which `rank` takes candidates into one iterable."""
    if isinstance(candidates, str | os.PathLike):
        return candidates_from(os.fspath(candidates), jobs or bare_jobs(problem))
    if isinstance(candidates, Candidate) or is_matrix(candidates):
        return [cast("ArrayLike | Candidate", candidates)]
    return candidates


def run_request(
    session: Session, problem: Problem, jobs: Jobs | None, options: Options, memory_mb: int | None
) -> Request:
    """Build a run's request. It includes the user's jobs only if the run can be looked up later."""
    stored = to_stored(jobs) if jobs and session.is_read_again else None
    return Request.checked(
        as_start(problem, jobs), options, session.memory_bytes(memory_mb), stored
    )


def run_to_result(run: Callable[[], RunResult], jobs: Jobs | None) -> SearchResult | ReplayResult:
    """Wait for a run's result, and log the warnings that it adds to those of the jobs."""
    try:
        found = run()
    except RunFailedError as error:
        best = logged(search_result(error.outcome, jobs)) if error.outcome else None
        raise RunError(str(error), best) from None
    if isinstance(found, Replayed):
        return logged(replay_result(found, jobs))
    return logged(search_result(found, jobs))
