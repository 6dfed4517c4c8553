"""Turn each kind of work into a report. Kernels are imported when first needed."""

import math

from duedate_worker import limits
from duedate_worker.arrays import Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.messages.units import (
    Batch,
    Branch,
    Incumbent,
    Orders,
    Range,
    Report,
    Slice,
    Unit,
)
from duedate_worker.model.problem import Problem
from duedate_worker.units.batches import solve_batch


def perform(unit: Unit, problem: Problem, budget: Budget) -> Report:
    work = unit.work
    if isinstance(work, Batch | Orders):
        return solve_batch(work, unit.serial, problem)
    problem.require_computable(problem.horizon)
    match work:
        case Range():
            return _scan_range(work, unit.serial, problem, budget)
        case Slice():
            return _improve(work, unit.serial, problem, budget)
        case Branch():
            return _explore(work, unit.serial, problem, budget)


def _scan_range(work: Range, serial: int, problem: Problem, budget: Budget) -> Report:
    from duedate_worker.engines.parallel_machines.scan import scan_shop
    from duedate_worker.engines.single_machine.scan import scan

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
    from duedate_worker.engines.single_machine.heuristic.improve import improve

    found = improve(problem, _start(problem, budget), work.seed, budget)
    return Report(evaluated=found.evaluated, best=Incumbent.of(problem, found.order, serial))


def _explore(work: Branch, serial: int, problem: Problem, budget: Budget) -> Report:
    from duedate_worker.engines.lagrangian.tree.explore import explore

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
