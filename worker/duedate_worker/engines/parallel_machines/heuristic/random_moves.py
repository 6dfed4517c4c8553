"""Random moves, for simulated annealing and for the perturbations of iterated local search."""

import numpy as np

from duedate_worker.engines.move_tables import MoveTables, acceptable_rise, random_below
from duedate_worker.engines.parallel_machines.heuristic.moves import exchange
from duedate_worker.engines.parallel_machines.heuristic.parameters import TUNING
from duedate_worker.engines.parallel_machines.heuristic.working_solution import (
    Segment,
    WorkingSolution,
    position_beside,
    segment_at,
)
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel


@lean_kernel
def metropolis(
    shop: ShopArrays, solution: WorkingSolution, tables: MoveTables, temperature: float, work: int
) -> None:
    """Do `work` of simulated annealing at one temperature."""
    stop = solution.work[0] + work
    while solution.work[0] < stop:
        one, other = _draw(shop, solution, tables, random_below(tables, len(solution.machines)))
        exchange(shop, solution, one, other, acceptable_rise(tables, temperature))


@lean_kernel
def perturb(shop: ShopArrays, solution: WorkingSolution, tables: MoveTables, moves: int) -> None:
    """Make `moves` random moves whatever they cost, each starting where the last one ended."""
    job = random_below(tables, len(solution.machines))
    for _ in range(TUNING.perturbation_attempts):
        one, other = _draw(shop, solution, tables, job)
        if exchange(shop, solution, one, other, np.inf):
            moves -= 1
            if moves == 0:
                return
            position = min(other.first, solution.stops[other.machine] - 1)
            job = solution.slots[other.machine, position].job


@inner_kernel
def _draw(
    shop: ShopArrays, solution: WorkingSolution, tables: MoveTables, job: int
) -> tuple[Segment, Segment]:
    """Draw a move: a segment that starts with `job`, and another to exchange it with.

    The two may overlap or be the same, in which case `exchange` rejects them.
    """
    shape = tables.shapes[random_below(tables, len(tables.shapes))]
    target = random_below(tables, len(solution.stops))
    one = segment_at(solution, solution.machines[job], solution.positions[job], shape.length)
    if shape.crosses and target != one.machine and shop.durations[target, job] < np.inf:
        first = position_beside(solution, job, target) + 1 + shape.offset
    elif shape.offset >= 0:
        target, first = one.machine, one.stop + shape.offset + (shape.other_length == 0)
    else:
        target, first = one.machine, one.first + shape.offset + 1 - max(shape.other_length, 1)
    if not 0 < first <= solution.stops[target]:
        return one, one
    return one, segment_at(solution, target, first, shape.other_length)
