"""One schedule, solved in this process."""

from collections.abc import Callable, Iterable

from numpy.typing import ArrayLike

from duedate.api.arguments import problem_and_jobs
from duedate.api.results import Solution
from duedate.model.jobs import Jobs
from duedate_worker.maths.arrays import Floats
from duedate_worker.maths.cheng import cheng_multiplier
from duedate_worker.maths.multiplier import best_multiplier
from duedate_worker.maths.problem import Problem


def solve(
    processing_times: Jobs | ArrayLike,
    completion_times: ArrayLike | None = None,
    *,
    exponent: float | None = None,
    alpha: float | None = None,
    early_weights: ArrayLike | None = None,
    late_weights: ArrayLike | None = None,
    ids: Iterable[object] | None = None,
) -> Solution:
    """Find the smallest optimal multiplier k for the due dates d = k·t^exponent.

    Give `Jobs`, or their processing times. Any other argument overrides what the `Jobs` hold.
    Without `completion_times`, the jobs run back to back as listed. With them, the schedule may
    have idle time, split jobs or several machines. A weight is one number for all jobs or one for
    each. Weights and the exponent default to 1. `alpha`, the cost per job of one unit of k,
    defaults to 0.

    >>> solve([1, 2, 4, 8, 10], exponent=2, alpha=0.2)
    Solution(k=0.25, cost=7.0)
    """
    given = problem_and_jobs(processing_times, exponent, alpha, early_weights, late_weights, ids)
    return _solution(best_multiplier, *given, completion_times)


def solve_cheng(
    processing_times: Jobs | ArrayLike,
    completion_times: ArrayLike | None = None,
    *,
    exponent: float | None = None,
    alpha: float | None = None,
    early_weights: ArrayLike | None = None,
    late_weights: ArrayLike | None = None,
) -> Solution:
    """Give the answer of `solve` by Cheng's O(n²) rule, the paper's Theorem 1, as a cross-check."""
    given = problem_and_jobs(processing_times, exponent, alpha, early_weights, late_weights)
    return _solution(cheng_multiplier, *given, completion_times)


def _solution(
    multiplier: Callable[[Problem, Floats], tuple[float, float]],
    problem: Problem,
    jobs: Jobs | None,
    completion_times: ArrayLike | None,
) -> Solution:
    if jobs and completion_times is None:
        completion_times = jobs.completion_times
    completion = problem.checked_schedule(completion_times)
    k, cost = multiplier(problem, completion)
    return Solution(
        k, cost, completion, problem, warnings=jobs.warnings if jobs else [], _jobs=jobs
    )
