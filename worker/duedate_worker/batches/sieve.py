"""Solve every schedule of a batch, to find the few that may be among its best.

The plain solver then ranks those. So a batch has one answer, whether or not it came this way.
"""

import sys
from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints, Wholes
from duedate_worker.batches.tails import NO_ORDER, Tails
from duedate_worker.errors import InputError
from duedate_worker.kernels.compiler import inner_kernel, kernel
from duedate_worker.model.problem import Problem
from duedate_worker.paper.hinges import flat_share

_MARGIN = 1e-9
"""Far more than the two solvers' costs can differ by, relatively."""
_UNDERFLOW = sys.float_info.min
"""Costs below this have fewer digits, so they tie when further apart."""


class _Rule(NamedTuple):
    falls: Floats
    rises: Floats
    slope: float
    keep: float
    least: float
    most: float

    @classmethod
    def of(cls, problem: Problem) -> Self:
        _, falls, rises = problem.objective.terms(problem.processing_times).hinges()
        return cls(
            falls,
            rises,
            problem.objective.slope,
            flat_share(len(falls)),
            *problem.objective.k_range,
        )


def sift_schedules(problem: Problem, schedules: Floats, top: int) -> Ints:
    """The rows that may be among the `top` best."""
    points = np.ascontiguousarray(problem.objective.terms(schedules).hinges().points)
    costs = _solve_rows(_Rule.of(problem), points)
    return _contenders(costs + problem.objective.promised_cost(schedules), top)


def sift_orders(problem: Problem, tails: Tails, top: int) -> tuple[Ints, Wholes]:
    """The same in the paper's case, with the orders of those rows."""
    tails.require_within(len(problem))
    lengths, jobs = (each.astype(np.uint32) for each in tails)
    times, powers = np.array(problem.processing_times), np.array(problem.objective.powers)
    costs = _solve_orders(_Rule.of(problem), times, powers, lengths, jobs)
    if len(costs) < len(lengths):
        raise InputError(NO_ORDER)
    rows = _contenders(costs, top)
    return rows, _orders_at(lengths, jobs, rows)


def warm_up() -> None:
    problem = Problem.checked([1, 2])
    sift_schedules(problem, np.ones((2, 2)), 1)
    sift_orders(problem, Tails.of(np.array([[0, 1]])), 1)


def _contenders(costs: Floats, top: int) -> Ints:
    last = min(top, len(costs)) - 1
    worst = np.partition(costs, last)[last] if last else costs.min()
    return np.flatnonzero(costs <= worst * (1 + _MARGIN) + _UNDERFLOW)


@kernel
def _solve_rows(rule: _Rule, points: Floats) -> Floats:
    costs, room, job = np.zeros(len(points)), np.empty(points.shape[1], np.uint32), 0
    if len(room):  # Else all jobs are promised.
        for row in range(len(points)):
            costs[row], job = _solve(rule, points[row], job, room)
    return costs


@kernel
def _solve_orders(
    rule: _Rule, times: Floats, powers: Floats, lengths: Wholes, jobs: Wholes
) -> Floats:
    """The costs, as far as the first order that has a job twice."""
    size = len(times)
    costs, points, completion = np.zeros(len(lengths)), np.zeros(size), np.zeros(size + 1)
    order, room = np.zeros(size, np.uint32), np.empty(size, np.uint32)
    is_placed, read, pivot = np.zeros(size, np.bool_), 0, 0
    for row in range(len(lengths)):
        kept = size - lengths[row]
        for position in range(kept, size):
            is_placed[order[position]] = False
        clock = completion[kept]
        for position in range(kept, size):
            job, read = jobs[read], read + 1
            if is_placed[job]:
                return costs[:row]
            clock += times[job]
            order[position], completion[position + 1] = job, clock
            is_placed[job], points[job] = True, clock / powers[job]
        costs[row], pivot = _solve(rule, points, pivot, room)
    return costs


@kernel
def _orders_at(lengths: Wholes, jobs: Wholes, rows: Ints) -> Wholes:
    size = np.int64(lengths[0])
    orders, order = np.empty((len(rows), size), np.uint32), np.empty(size, np.uint32)
    read = found = 0
    for row in range(rows[-1] + 1):
        for position in range(size - lengths[row], size):
            order[position], read = jobs[read], read + 1
        if row == rows[found]:
            for position in range(size):
                orders[found, position] = order[position]
            found += 1
    return orders


@inner_kernel
def _solve(rule: _Rule, points: Floats, guess: int, room: Wholes) -> tuple[float, int]:
    """Return the cost, and the job at whose breakpoint it turns: a good `guess` for the next."""
    k, job = _turning_point(rule, points, guess, room)
    k = min(max(k, rule.least), rule.most)
    cost = rule.slope * k
    for each in range(len(points)):
        cost += max(rule.falls[each] * (points[each] - k), rule.rises[each] * (k - points[each]))
    return cost, job


@inner_kernel
def _turning_point(rule: _Rule, points: Floats, pivot: int, left: Wholes) -> tuple[float, int]:
    """Theorem 2 by selection, in linear time: test a breakpoint, and drop those on one side."""
    count, pushed, pulled, passed = len(points), rule.slope, 0.0, 0.0
    for job in range(count):
        left[job] = job
    while True:
        point, push, pull, rise, fall = points[pivot], pushed, pulled, 0.0, 0.0
        for at in range(count):
            other = left[at]
            push += rule.rises[other] * (points[other] < point)
            pull += rule.falls[other] * (points[other] > point)
            if points[other] == point:
                rise, fall = rise + rule.rises[other], fall + rule.falls[other]
        if push >= rule.keep * (pull + fall):
            side, pulled = -1.0, pull + fall
        elif push + rise < rule.keep * pull:
            side, pushed, passed = 1.0, push + rise, point
        else:
            return point, pivot
        before, count = count, 0
        for at in range(before):
            other = left[count] = left[at]
            count += side * points[other] > side * point
        if not count:
            return passed, pivot
        scattered = (pivot + before) * 0x9E3779B9 & 0xFFFFFFFF  # So that sorted rows are quick too.
        pivot = left[scattered * count >> 32]
