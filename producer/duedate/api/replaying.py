"""`replay`: what `plan` would have done with a shop's own orders, and with which margin."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any, cast

from celery import Celery

from duedate.api.replay_request import History, ReplayKeywords, replay_request
from duedate.api.results import ReplayResult
from duedate.api.searching import ClusterKeywords, ClusterLike, run_to_result
from duedate.api.shop import ShopLike
from duedate.model.progress import Progress


def replay(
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
    on_progress: Callable[[Progress], None] | None = None,
    broker: str | None = None,
    redis: str | None = None,
    app: "Celery[Any] | None" = None,
    workers: int | None = None,
    cluster: ClusterLike | None = None,
    **options: Any,
) -> ReplayResult:
    """Run past orders through `plan`, and find the margin with which its promises hold.

    `history` has each order's arrival, its estimated work and, if known, its actual times. A path
    or a DataFrame is read with the `options` of `read`. A plan is made once in `every`, which is a
    day by default, and the machines follow it at the actual times. Those that are lacking are drawn
    with the log-normal `spread`, such as 0.3, and are otherwise as estimated.

    The result has the least margin that keeps the share `on_time` of the promises, 0.95 by default,
    or else the figures of your own `margin`. Forward loading and the paper's rule are replayed
    beside it. The same `seed` gives the same result on any number of workers.
    """
    asked = ReplayKeywords.among(locals())
    with ClusterKeywords.among(locals()).session() as session:
        request, jobs = replay_request(history, asked, session.memory_bytes(None))
        result = run_to_result(lambda: session.run(request, None, run_id, on_progress), jobs)
    return cast("ReplayResult", result)
