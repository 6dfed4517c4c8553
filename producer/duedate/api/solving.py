"""One schedule, solved in this process."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from duedate.api import given_plan
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.api.promises import Promises
from duedate.api.remarks import log_remarks
from duedate.api.results import Solution, logged, with_warnings
from duedate.api.shop import ShopLike
from duedate.model.jobs import Jobs
from duedate.model.plan_format import has_machine_columns
from duedate_worker.errors import DuedateError
from duedate_worker.model import check
from duedate_worker.model.objective import Theorem
from duedate_worker.model.problem import Problem
from duedate_worker.model.timing import given_or_as_listed
from duedate_worker.paper.cheng import cheng_multiplier
from duedate_worker.paper.multiplier import best_multiplier

_KEPT = (
    "The completion times are kept, whether or not machines may wait. To time the jobs anew, give "
    "--column completion_time="
)


def solve(
    processing_times: Jobs | ArrayLike,
    completion_times: ArrayLike | None = None,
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
) -> Solution:
    """Find the smallest optimal multiplier k for the due dates d = k·t^exponent.

    Give `Jobs`, or their processing times. Any other argument overrides what the `Jobs` hold.
    Without `completion_times`, the jobs run back to back as listed. With them, the schedule may
    have idle time, split jobs or several machines. With routings, there is one for each job or one
    for each operation. A weight is one number for all jobs or one for each. Weights and the
    exponent default to 1. `alpha`, the cost per job of one unit of k, defaults to 0. `k` fixes the
    multiplier, and `max_k` caps it.

    `shop` is a `Shop`, the path of its file or its keys, and `machines` a number of equal ones.
    There each job in turn goes to its assigned machine, or else to the one that ends it first.
    With `idle`, machines wait where that is cheaper. `promises` is an earlier result or the path
    of its plan: jobs that it has too keep its due dates, and `changes` says what differs.

    >>> solve([1, 2, 4, 8, 10], exponent=2, alpha=0.2)
    Solution(k=0.25, cost=7.0)
    """
    problem, jobs = problem_and_jobs(processing_times, ProblemKeywords.among(locals()))
    is_timed = completion_times is not None or (jobs and jobs.completion_times is not None)
    if is_timed and idle is not None:
        log_remarks([_KEPT])
    return _solution(best_multiplier, problem, jobs, completion_times)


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
    given = problem_and_jobs(processing_times, ProblemKeywords.among(locals()))
    return _solution(cheng_multiplier, *given, completion_times)


def _solution(
    theorem: Theorem,
    problem: Problem,
    jobs: Jobs | None,
    completion_times: ArrayLike | None,
) -> Solution:
    own = jobs.completion_times if jobs else None
    given, ends = own if completion_times is None else completion_times, None
    if not (jobs and (has_machine_columns(problem) or jobs.assigned_machines or jobs._routings)):
        completion, schedule = given_or_as_listed(problem, given), None
    elif given is None:
        schedule = given_plan.as_listed(problem, jobs)
        completion = problem.checked_completion_times(schedule.completion_times(problem))
    else:
        completion, ends, schedule = given_plan.as_timed(problem, jobs, completion_times)
    k, cost = problem.objective.evaluate(completion, theorem)
    if schedule is not None:
        may_wait = problem.idle or given is not None
        fault = check.broken_rule(problem, schedule, may_wait)
        if fault := fault or check.miscalculation(problem, completion, k, cost):
            raise DuedateError(f"the plan fails its check: {fault}")
    solution = Solution(
        k, cost, completion, problem, _schedule=schedule, _given_ends=ends, _jobs=jobs
    )
    return logged(with_warnings(solution)) if jobs else solution  # Numbers alone are for speed.
