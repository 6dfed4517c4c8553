"""`plan`: what runs when, and which dates the shop can promise."""

from collections.abc import Callable, Iterable
from datetime import timedelta
from typing import Any, cast

from celery import Celery
from numpy.typing import ArrayLike

from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.api.promises import Promises
from duedate.api.results import PlanResult
from duedate.api.searching import ClusterKeywords, ClusterLike, run_request, run_to_result
from duedate.api.shop import ShopLike
from duedate.model.jobs import Jobs
from duedate.model.options import Options
from duedate.model.progress import Progress


def plan(
    processing_times: Jobs | ArrayLike,
    *,
    margin: float | None = None,
    exponent: float | None = None,
    late_weights: ArrayLike | None = None,
    ids: Iterable[object] | None = None,
    shop: ShopLike | None = None,
    machines: int | None = None,
    promises: Promises | None = None,
    whole_days: bool | None = None,
    freeze: float | str | timedelta | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    memory_limit_mb: int | None = None,
    run_id: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    broker: str | None = None,
    redis: str | None = None,
    app: "Celery[Any] | None" = None,
    workers: int | None = None,
    cluster: ClusterLike | None = None,
) -> PlanResult:
    """Keep the promises, finish everything as soon as possible, and quote dates for the rest.

    The jobs and the shop are given as for `solve`, and the place to run as for `Cluster`. The plan
    has the least weighted tardiness and, of those, the least weighted flow time. A job without a
    promise is quoted its finish and `margin`·t^`exponent`; both are 1 by default. `whole_days`
    rounds quotes up to the end of a day.

    `promises` is an earlier result or the path of its plan. Its dates are promises now, and it
    stays unless another plan is strictly better. What it starts within the duration `freeze` keeps
    its machine and order. The search ends with a proof, or after 10 s unless `time_limit` says
    otherwise. Ctrl-C returns the best plan so far.
    """
    asked = ProblemKeywords.among(locals() | {"for_plan": True})
    problem, jobs = problem_and_jobs(processing_times, asked)
    options = Options.for_plan(time_limit, seed=seed)
    with ClusterKeywords.among(locals()).session() as session:
        request = run_request(session, problem, jobs, options, memory_limit_mb)
        result = run_to_result(lambda: session.run(request, None, run_id, on_progress), jobs)
    return cast("PlanResult", result)
