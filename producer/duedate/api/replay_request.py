"""From the arguments of `replay` to the run that they ask for."""

import os
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, TypeAlias

import numpy as np

from duedate.api.arguments import KeywordGroup, ProblemKeywords, problem_and_jobs
from duedate.api.history import checked_share, require_a_history
from duedate.api.lengths import length_for
from duedate.api.reading import read_as_asked
from duedate.api.remarks import log_remarks
from duedate.api.shop import ShopLike
from duedate.model.jobs import Jobs, by_operation, with_fields
from duedate.model.options import Options
from duedate.model.units import SECONDS
from duedate.output.replay_warnings import stream_warnings
from duedate.output.times import day_seconds
from duedate.reading.formats.frames import Frame
from duedate.run.request import Request
from duedate.run.stored_jobs import to_stored
from duedate_worker.errors import InputError
from duedate_worker.messages.replays import ReplayFacts
from duedate_worker.replay.stream import Stream

History: TypeAlias = str | os.PathLike[str] | Frame | Jobs

DEFAULT_SHARE = 0.95


@dataclass(frozen=True, kw_only=True)
class ReplayKeywords(KeywordGroup):
    """The keywords that say what to replay. `options` are those of `read`."""

    every: float | str | timedelta | None = None
    margin: float | None = None
    on_time: float | None = None
    spread: float | None = None
    exponent: float | None = None
    shop: ShopLike | None = None
    machines: int | None = None
    time_limit: float | None = None
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict)


def replay_request(
    history: History, asked: ReplayKeywords, memory_bytes: int
) -> tuple[Request, Jobs]:
    """Read and check the history. Returns the request, and the jobs to show its result with."""
    if asked.margin is not None and asked.on_time is not None:
        raise InputError("give either --margin, to try your own, or --on-time, to find one")
    share = DEFAULT_SHARE if asked.on_time is None else checked_share(asked.on_time)
    options = Options.for_replay(asked.time_limit, seed=asked.seed)
    require_a_history("replay", history, asked.options)
    if not isinstance(history, Jobs):
        for_shop = asked.machines is not None if asked.shop is None else asked.shop
        history = read_as_asked(history, for_replay=True, for_shop=for_shop, **asked.options)
    keywords = ProblemKeywords.among(vars(asked) | {"for_plan": True, "for_replay": True})
    problem, jobs = problem_and_jobs(history, keywords)
    assert jobs is not None
    steps = by_operation(jobs)
    actual = np.nan if steps.actual_times is None else steps.actual_times
    with np.errstate(over="ignore"):
        factors = actual / steps.processing_times
    spread = 0.0 if asked.spread is None else asked.spread
    stream = Stream.checked(problem, _every(asked.every, jobs), factors, spread)
    log_remarks(warnings=(doubts := list(stream_warnings(stream, jobs))))
    jobs = with_fields(jobs, _origin=replace(jobs._origin, warnings=(*jobs.warnings, *doubts)))
    facts = ReplayFacts(
        every=stream.every,
        factors=factors,
        spread=stream.spread,
        on_time=share,
        margin=None if asked.margin is None else problem.objective.k,
    )
    return Request.for_replay(problem, options, memory_bytes, to_stored(jobs), facts), jobs


def _every(every: float | str | timedelta | None, jobs: Jobs) -> float:
    if every is not None:
        return length_for(every, jobs, "--every")
    if jobs.unit is None:
        raise InputError("the times have no unit, so say how often you plan, as in --every 8")
    day = day_seconds(jobs) or SECONDS["days"]
    return 1.0 if jobs.unit == "days" else day / SECONDS[jobs.unit]
