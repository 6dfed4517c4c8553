"""Iterated descent at one k: kick the plan, descend, and keep the result or go back."""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.parallel_machines.heuristic.descent import Neighbourhood, descend
from duedate_worker.engines.parallel_machines.heuristic.move_sampler import (
    MoveSampler,
    acceptance_threshold,
    random_below,
)
from duedate_worker.engines.parallel_machines.heuristic.moves import refresh
from duedate_worker.engines.parallel_machines.heuristic.random_moves import perturb
from duedate_worker.engines.parallel_machines.heuristic.working_solution import (
    WorkingSolution,
    penalties,
)
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

_MOST_KICKS = 3


class IlsStep(NamedTuple):
    neighbourhood: Neighbourhood
    temperature: float
    accepted: Ints
    """The plan to go back to. Each machine's row has its stop, and then its jobs."""
    best: Ints
    """The best order that the last call met."""


@lean_kernel
def iterated_local_search(
    shop: ShopArrays, solution: WorkingSolution, sampler: MoveSampler, step: IlsStep, work: int
) -> None:
    """Go on for so much work. A first descent that is cut short is resumed by the next call."""
    stop, cost, least = solution.work[0] + work, np.inf, np.inf
    while True:
        descend(shop, solution, sampler, step.neighbourhood, stop, cost)
        found = penalties(solution)
        if found > cost + acceptance_threshold(sampler, step.temperature):
            _revert(shop, solution, step.accepted)
        else:
            cost = found
            _accept(solution, step.accepted)
        if cost < least:
            least = cost
            _write_order(solution, step.best)
        if solution.work[0] >= stop:
            return
        perturb(shop, solution, sampler, 1 + random_below(sampler, _MOST_KICKS))


@inner_kernel
def _accept(solution: WorkingSolution, accepted: Ints) -> None:
    for machine in range(len(solution.stops)):
        if solution.changed[machine]:
            solution.changed[machine], accepted[machine, 0] = False, solution.stops[machine]
            for position in range(1, solution.stops[machine]):
                accepted[machine, position] = solution.slots[machine, position].job


@inner_kernel
def _revert(shop: ShopArrays, solution: WorkingSolution, accepted: Ints) -> None:
    for machine in range(len(solution.stops)):
        if solution.changed[machine]:
            solution.changed[machine], solution.stops[machine] = False, accepted[machine, 0]
            for position in range(1, solution.stops[machine]):
                solution.slots[machine, position].job = accepted[machine, position]
            refresh(shop, solution, machine, 1)


@inner_kernel
def _write_order(solution: WorkingSolution, order: Ints) -> None:
    at = 0
    for machine in range(len(solution.stops)):
        for position in range(machine == 0, solution.stops[machine]):
            order[at] = (
                solution.slots[machine, position].job if position else len(solution.machines)
            )
            at += 1
