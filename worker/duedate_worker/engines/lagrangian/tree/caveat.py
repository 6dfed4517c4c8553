"""Tells the user beforehand that there will be no proof, and what would bring one within reach."""

from dataclasses import replace

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.subproblems.strategy import (
    BoundingStrategy,
    is_for_partitions,
)
from duedate_worker.engines.sequencing.cases import is_papers_case
from duedate_worker.model.problem import Problem

_MOST_JOBS_PROVEN = 300
"""With more, a proof is rare even on a short grid, so rounding is not suggested."""
_TICKS_PER_JOB = 20
"""The coarsest rounding that is considered. Any coarser would make it another problem."""


def caveat(problem: Problem, memory_bytes: int, jobs_shown: int | None = None) -> str | None:
    """Say why the exact search cannot count on a proof; None if it can, given time.

    `jobs_shown` is the user's count of jobs, where the problem leaves some of them out.
    """
    least, most = problem.objective.k_range
    if is_for_partitions(problem) or _proves(problem, memory_bytes):
        return None
    jobs = f"these {jobs_shown or len(problem):,} jobs"
    if problem.idle and least < most:
        return f"With idle time and quoted dates, {jobs} are too many for a proof."
    if len(problem) > _MOST_JOBS_PROVEN or not _proves(_rounded(problem), memory_bytes):
        return f"For the memory and the time that it would take, {jobs} are too many for a proof."
    times = "processing times" if is_papers_case(problem) else "times, dates and speeds"
    return (
        f"The time grid for {jobs} is too fine for a proof; rounding the {times} to a coarser "
        "unit would help."
    )


def _proves(problem: Problem, memory_bytes: int) -> bool:
    strategy = BoundingStrategy.of(problem, memory_bytes, problem.objective.k_range[0])
    return strategy is not None and strategy.proves


def _rounded(problem: Problem) -> Problem:
    """Much the same problem, with every time on a short grid."""
    tick, shop = float(problem.processing_times.mean()) / _TICKS_PER_JOB, problem.shop

    def on_grid(times: Floats) -> Floats:
        return np.ceil(times / tick) * tick

    machines = replace(
        shop,
        speeds=np.ones(len(shop)),
        free_from=on_grid(shop.free_from),
        setups=on_grid(shop.setups),
    )
    dates = problem.objective.promised_dates
    releases = None if problem.release_times is None else on_grid(problem.release_times)
    promises = None if dates is None else on_grid(dates)
    return replace(
        problem,
        processing_times=on_grid(problem.processing_times),
        objective=replace(problem.objective, release_times=releases, promised_dates=promises),
        release_times=releases,
        machines=machines,
    )
