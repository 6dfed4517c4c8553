"""Enumeration on one machine: cost every order in a lexicographic range.

Nothing is pruned, so the other methods can be checked against it. One order differs from the next
only in its last few jobs. So only their breakpoints are computed again, and an insertion sort
repairs the list of jobs by breakpoint.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.sequencing.lexicographic import Scan, advance, rounded
from duedate_worker.engines.sequencing.orders import time_order
from duedate_worker.engines.single_machine.job_arrays import JobArrays
from duedate_worker.kernels.compiler import kernel
from duedate_worker.model.problem import Problem
from duedate_worker.paper.hinges import flat_share

_STEPS_PER_CALL = 10_000_000
"""Orders × jobs between two checks of the budget."""

_Indices: TypeAlias = NDArray[np.uint32]
"""Unsigned, so that numba leaves out its test for a negative index."""


class _Cursor(NamedTuple):
    """The next order to cost, and what can be reused from the last one."""

    order: _Indices
    completion: Floats
    """By position, after a leading 0."""
    points: Floats
    """Each job's breakpoint: the k at which it ends exactly on its due date."""
    by_point: _Indices
    """The jobs in order of breakpoint."""


def scan(problem: Problem, first: Ints, count: int, budget: Budget) -> Scan:
    """Evaluate `count` orders from `first` on; fewer only if the budget is cancelled."""
    jobs, size = JobArrays.of(problem), len(problem)
    points = time_order(problem, first) / problem.objective.powers
    order, by_point = first.astype(np.uint32), np.argsort(points).astype(np.uint32)
    cursor = _Cursor(order, np.zeros(size + 1), points, by_point)
    best, cost, evaluated = first.copy(), np.inf, 0
    while evaluated < count and not budget.cancelled():
        step = min(count - evaluated, max(1, _STEPS_PER_CALL // size))
        cost, done = _scan(jobs, cursor, step, flat_share(size), best, cost)
        evaluated += done
        if done < step:
            break
    return Scan(best, cost, evaluated)


def warm_up() -> None:
    scan(Problem.checked([1, 2]), np.arange(2), 2, Budget(seconds=1))


@kernel
def _scan(
    jobs: JobArrays, cursor: _Cursor, count: int, keep: float, best: Ints, best_cost: float
) -> tuple[float, int]:
    """Cost up to `count` orders, and copy any that beats `best_cost` into `best`.

    Returns the best cost and the number of orders. k* is found by the sweep of `paper/hinges.py`,
    and `keep` is its `flat_share`.
    """
    order, completion, points, by_point = cursor
    times, powers, slope = jobs.times, jobs.powers, jobs.slope
    least_k, most_k = jobs.k_range
    falls, rises = jobs.late * powers, jobs.early * powers
    pulls = np.zeros(len(order) + 1)
    changed = 0
    for done in range(1, count + 1):
        clock = completion[changed]
        for position in range(changed, len(order)):
            job = order[position]
            clock += times[job]
            completion[position + 1], points[job] = clock, clock / powers[job]
        _insertion_sort(by_point, points)

        pull = 0.0
        for rank in range(len(order) - 1, -1, -1):
            pull += falls[by_point[rank]]
            pulls[rank] = pull
        push, passed = slope, 0
        while push < keep * pulls[passed]:
            push += rises[by_point[passed]]
            passed += 1
        k = points[by_point[passed - 1]] if passed else 0.0
        if not least_k <= k <= most_k:  # With a free k, this test is cheaper than always clipping.
            k = min(max(k, least_k), most_k)

        cost = slope * k
        for job in range(len(order)):
            cost += max(falls[job] * (points[job] - k), rises[job] * (k - points[job]))
        if cost < best_cost and rounded(cost) < best_cost:
            best_cost = rounded(cost)
            for position in range(len(order)):
                best[position] = order[position]

        changed = advance(order)
        if changed < 0:
            return best_cost, done
    return best_cost, count


@kernel
def _insertion_sort(jobs: _Indices, keys: Floats) -> None:
    for start in range(1, len(jobs)):
        job, key, place = jobs[start], keys[jobs[start]], start
        while place > 0 and keys[jobs[place - 1]] > key:
            jobs[place] = jobs[place - 1]
            place -= 1
        jobs[place] = job
