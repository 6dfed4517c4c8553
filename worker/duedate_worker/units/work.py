"""Turn each kind of work into a report. Kernels are imported when first needed."""

import math

from duedate_worker import limits
from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import Ints
from duedate_worker.maths.batch import best_multipliers, cheapest, for_ranking, require_schedules
from duedate_worker.maths.problem import Problem
from duedate_worker.messages.units import (
    Batch,
    Branch,
    Incumbent,
    Placing,
    Range,
    Report,
    Slice,
    Unit,
)
from duedate_worker.search.budget import Budget


def perform(unit: Unit, problem: Problem, budget: Budget) -> Report:
    work = unit.work
    if isinstance(work, Batch):
        return _solve_batch(work, unit.serial, problem)
    problem.require_computable(problem.horizon)
    match work:
        case Range():
            return _scan_range(work, unit.serial, problem, budget)
        case Slice():
            return _improve(work, unit.serial, problem, budget)
        case Branch():
            return _explore(work, unit.serial, problem, budget)


def _solve_batch(batch: Batch, serial: int, problem: Problem) -> Report:
    count, surplus = divmod(len(batch.completion_times), len(problem))
    lists = [each for each in (batch.names, batch.orders) if each is not None]
    if surplus or not count or any(len(each) != count for each in lists):
        raise InputError("a batch must hold whole schedules, and a name or null for each if any")
    limits.require_batch(count, len(problem))
    schedules = batch.completion_times.reshape(count, len(problem))
    require_schedules(problem, schedules, batch.first)
    k, costs = best_multipliers(problem, schedules)
    rows = cheapest(costs, batch.top)
    placings = tuple(
        Placing(
            position=batch.first + row,
            name=batch.names[row] if batch.names else None,
            k=k[row],
            cost=costs[row],
        )
        for row in rows.tolist()
    )
    cost = for_ranking(costs[rows])[0]
    order = batch.orders[rows[0]] if batch.orders else None
    best = Incumbent(cost=cost, serial=serial, order=order, completion_times=schedules[rows[0]])
    return Report(evaluated=count, best=best, placings=placings)


def _scan_range(work: Range, serial: int, problem: Problem, budget: Budget) -> Report:
    from duedate_worker.search.exhaustive.scan import scan
    from duedate_worker.search.exhaustive.shop_scan import scan_shop

    limits.require_range(work.count, len(problem))
    first, method = problem.whole_order(work.first), scan if problem.is_plain else scan_shop
    order, cost, evaluated = method(problem, first, work.count, budget)
    if evaluated < work.count:
        return Report(error=f"only {evaluated} of {work.count} orders were evaluated")
    if cost == math.inf:
        return Report(evaluated=evaluated)
    timing = problem.completion_times(order) if problem.idle else None
    best = Incumbent(cost=cost, serial=serial, order=order.tolist(), completion_times=timing)
    return Report(evaluated=evaluated, best=best)


def _improve(work: Slice, serial: int, problem: Problem, budget: Budget) -> Report:
    from duedate_worker.search.heuristic.improve import improve

    found = improve(problem, _start(problem, budget), work.seed, budget)
    return Report(evaluated=found.evaluated, best=Incumbent.of(problem, found.order, serial))


def _explore(work: Branch, serial: int, problem: Problem, budget: Budget) -> Report:
    from duedate_worker.search.exact.tree.explore import explore

    found = explore(problem, work.node, _start(problem, budget), budget)
    return Report(
        evaluated=found.evaluated,
        best=Incumbent.of(problem, found.order, serial),
        open_nodes=found.open,
        closed_bound=found.closed_bound,
    )


def _start(problem: Problem, budget: Budget) -> Ints:
    shared = budget.shared_order()
    return problem.as_listed() if shared is None else shared
