"""Solve a batch of the producer's schedules, and report the best."""

import numpy as np

from duedate_worker import limits
from duedate_worker.arrays import Floats, Ints, Wholes
from duedate_worker.batches.ranking import (
    best_multipliers,
    cheapest,
    for_ranking,
    require_schedules,
)
from duedate_worker.batches.tails import Tails, back_to_back
from duedate_worker.errors import InputError
from duedate_worker.kernels import loading
from duedate_worker.messages.units import Batch, Incumbent, Orders, Placing, Report
from duedate_worker.model.problem import Problem


def solve_batch(batch: Batch | Orders, serial: int, problem: Problem) -> Report:
    count = _checked_count(batch, len(problem))
    if batch.first * len(problem) >= loading.WORTH_A_SIEVE:
        loading.warm_up([loading.SIEVE])
    if isinstance(batch, Orders):
        rows, orders = _of_orders(batch, problem)
        schedules = back_to_back(problem.processing_times, orders)
    else:
        rows, schedules = _of_schedules(batch, problem)
    k, costs = best_multipliers(problem, schedules)
    ranking = cheapest(costs, batch.top)
    placings = tuple(
        Placing(
            position=batch.first + row,
            name=batch.names[row] if batch.names else None,
            k=k[at],
            cost=costs[at],
        )
        for at, row in zip(ranking.tolist(), rows[ranking].tolist(), strict=True)
    )
    winner = ranking[0]
    if isinstance(batch, Orders):  # Without a shop, the result does not say who runs what.
        order = orders[winner].tolist() if problem.machines else None
    else:
        order = batch.orders[rows[winner]] if batch.orders else None
    best = Incumbent(
        cost=for_ranking(costs[ranking])[0],
        serial=serial,
        order=order,
        completion_times=schedules[winner],
    )
    return Report(evaluated=count, best=best, placings=placings)


def _checked_count(batch: Batch | Orders, jobs: int) -> int:
    if isinstance(batch, Orders):
        count, surplus, orders = len(batch.lengths), 0, None
    else:
        (count, surplus), orders = divmod(len(batch.completion_times), jobs), batch.orders
    lists = [each for each in (batch.names, orders) if each is not None]
    if surplus or not count or any(len(each) != count for each in lists):
        raise InputError("a batch must hold whole schedules, and a name or null for each if any")
    limits.require_batch(count, jobs)
    return count


def _of_schedules(batch: Batch, problem: Problem) -> tuple[Ints, Floats]:
    """The rows that may be among the best, and their completion times."""
    schedules = np.asarray(batch.completion_times, dtype=np.float64).reshape(-1, len(problem))
    require_schedules(problem, schedules, batch.first)
    if not loading.is_ready(loading.SIEVE):
        return np.arange(len(schedules)), schedules
    from duedate_worker.batches.sieve import sift_schedules

    rows = sift_schedules(problem, schedules, batch.top)
    return rows, schedules[rows]


def _of_orders(batch: Orders, problem: Problem) -> tuple[Ints, Wholes]:
    """The rows that may be among the best, and their orders."""
    if not Orders.can_hold(problem):
        raise InputError("a batch for a shop must hold completion times")
    problem.require_computable(problem.horizon)
    tails = Tails(batch.lengths, batch.tails)
    if loading.is_ready(loading.SIEVE):
        from duedate_worker.batches.sieve import sift_orders

        return sift_orders(problem, tails, batch.top)
    tails.require_within(len(problem))
    return np.arange(len(tails.lengths)), tails.orders()
