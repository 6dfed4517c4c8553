"""One schedule, solved in this process."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from duedate.model.results import Solution
from duedate_worker.maths.cheng import cheng_multiplier
from duedate_worker.maths.multiplier import best_multiplier
from duedate_worker.maths.problem import Problem


def solve(
    processing_times: ArrayLike,
    completion_times: ArrayLike | None = None,
    *,
    exponent: float = 1.0,
    alpha: float = 0.0,
    early_weights: ArrayLike | None = None,
    late_weights: ArrayLike | None = None,
    ids: Iterable[object] | None = None,
) -> Solution:
    """Find the smallest optimal multiplier k for the due dates d = k·t^exponent.

    Without `completion_times`, the jobs run back to back as listed. With them, the schedule may
    have idle time, split jobs or several machines. A weight is one number for all jobs or one for
    each, and defaults to 1. `alpha` is the cost per job of one unit of k.

    >>> solve([1, 2, 4, 8, 10], exponent=2, alpha=0.2)
    Solution(k=0.25, cost=7.0)
    """
    problem = Problem.checked(
        processing_times, exponent, alpha, early_weights, late_weights, as_ids(ids)
    )
    return solution_of(problem, completion_times)


def solve_cheng(
    processing_times: ArrayLike,
    completion_times: ArrayLike | None = None,
    *,
    exponent: float = 1.0,
    alpha: float = 0.0,
    early_weights: ArrayLike | None = None,
    late_weights: ArrayLike | None = None,
) -> Solution:
    """Give the answer of `solve` by Cheng's O(n²) rule, the paper's Theorem 1, as a cross-check."""
    problem = Problem.checked(processing_times, exponent, alpha, early_weights, late_weights)
    completion = problem.checked_schedule(completion_times)
    return Solution(*cheng_multiplier(problem, completion), completion, problem)


def solution_of(problem: Problem, completion_times: ArrayLike | None) -> Solution:
    completion = problem.checked_schedule(completion_times)
    return Solution(*best_multiplier(problem, completion), completion, problem)


def as_ids(ids: Iterable[object] | None) -> list[str] | None:
    return None if ids is None else list(map(str, ids))
