"""Iterated local search (ILS) at a fixed k: perturb, descend, and accept the result or revert."""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.move_tables import MoveTables, acceptable_rise, random_below
from duedate_worker.engines.parallel_machines.heuristic.descent import Neighbourhood, descend
from duedate_worker.engines.parallel_machines.heuristic.moves import refresh
from duedate_worker.engines.parallel_machines.heuristic.parameters import TUNING
from duedate_worker.engines.parallel_machines.heuristic.random_moves import perturb
from duedate_worker.engines.parallel_machines.heuristic.working_solution import (
    WorkingSolution,
    penalties,
)
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel


class IlsStep(NamedTuple):
    """The parameters and buffers for one temperature of the search."""

    neighbourhood: Neighbourhood
    temperature: float
    accepted: Ints
    """The solution to revert to. A machine's row has its entry of `stops`, and then its jobs."""
    best: Ints
    """Receives the best order that the call finds."""


@lean_kernel
def iterated_local_search(
    shop: ShopArrays, solution: WorkingSolution, tables: MoveTables, step: IlsStep, work: int
) -> None:
    """Search until `work` more positions have been visited, and leave the best in `step.best`.

    If the first descent is cut short, the next call resumes it.
    """
    stop, cost, least = solution.work[0] + work, np.inf, np.inf
    while True:
        descend(shop, solution, tables, step.neighbourhood, stop, cost)
        found = penalties(solution)
        if found > cost + acceptable_rise(tables, step.temperature):
            _revert(shop, solution, step.accepted)
        else:
            cost = found
            _accept(solution, step.accepted)
        if cost < least:
            least = cost
            _write_order(solution, step.best)
        if solution.work[0] >= stop:
            return
        perturb(shop, solution, tables, 1 + random_below(tables, TUNING.most_perturbing_moves))


@inner_kernel
def _accept(solution: WorkingSolution, accepted: Ints) -> None:
    """Copy the sequences that have changed into `accepted`."""
    for machine in range(len(solution.stops)):
        if solution.changed[machine]:
            solution.changed[machine], accepted[machine, 0] = False, solution.stops[machine]
            for position in range(1, solution.stops[machine]):
                accepted[machine, position] = solution.slots[machine, position].job


@inner_kernel
def _revert(shop: ShopArrays, solution: WorkingSolution, accepted: Ints) -> None:
    """Restore the sequences that have changed from `accepted`."""
    for machine in range(len(solution.stops)):
        if solution.changed[machine]:
            solution.changed[machine], solution.stops[machine] = False, accepted[machine, 0]
            for position in range(1, solution.stops[machine]):
                solution.slots[machine, position].job = accepted[machine, position]
            refresh(shop, solution, machine, 1)


@inner_kernel
def _write_order(solution: WorkingSolution, order: Ints) -> None:
    """Do what `WorkingSolution.order` does, without allocating."""
    at = 0
    for machine in range(len(solution.stops)):
        for position in range(machine == 0, solution.stops[machine]):
            order[at] = (
                solution.slots[machine, position].job if position else len(solution.machines)
            )
            at += 1
