"""Descent: try each unsettled job in the places near it, until no move helps."""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.parallel_machines.heuristic.move_sampler import (
    MoveSampler,
    random_below,
)
from duedate_worker.engines.parallel_machines.heuristic.moves import exchange
from duedate_worker.engines.parallel_machines.heuristic.working_solution import (
    TAIL,
    Segment,
    WorkingSolution,
    penalties,
    position_beside,
    segment_at,
)
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

_STRETCHES = 16
"""Now and then a job looks up to this many times as far."""


class Neighbourhood(NamedTuple):
    lengths: Ints
    """Of the two blocks of each move to try, by the length of the first."""
    radius: int
    """In positions, along the job's own lane."""
    radius_across: int
    most_setup: float
    """A move that adds more set-up time is not priced (Subramanian and Farias, 2017)."""
    tolerance: float


@lean_kernel
def descend(
    shop: ShopArrays,
    solution: WorkingSolution,
    sampler: MoveSampler,
    neighbourhood: Neighbourhood,
    stop: int,
    known: float,
) -> None:
    """Go on until all jobs are settled, or the board's work reaches `stop`.

    Most descents only undo a kick. They end as soon as they are back at the `known` cost.
    """
    count = len(solution.active)
    job, passed_over = random_below(sampler, count), 0
    while passed_over < count and solution.work[0] < stop:
        job, passed_over = job + 1 if job + 1 < count else 0, passed_over + 1
        if solution.active[job]:
            solution.active[job], passed_over = False, 0
            helped = _try_job(
                shop,
                solution,
                neighbourhood,
                job,
                _STRETCHES / (1 + random_below(sampler, _STRETCHES)),
            )
            if helped and abs(penalties(solution) - known) <= neighbourhood.tolerance:
                solution.active[:] = False
    solution.work[0] += count // 8


@inner_kernel
def _try_job(
    shop: ShopArrays,
    solution: WorkingSolution,
    neighbourhood: Neighbourhood,
    job: int,
    scale: float,
) -> bool:
    """Make the first move that helps."""
    for machine in range(len(solution.stops)):
        if shop.durations[machine, job] == np.inf:
            continue
        middle, radius = solution.positions[job], int(scale * neighbourhood.radius)
        if machine != solution.machines[job]:
            middle, radius = (
                position_beside(solution, job, machine),
                int(scale * neighbourhood.radius_across),
            )
        for position in range(
            max(middle - radius, 1), min(middle + radius, solution.stops[machine]) + 1
        ):
            place = Segment(machine, position, position)
            is_level = machine != solution.machines[job] and abs(position - middle) <= 1
            if _follows_well(shop, solution, job, place) and _try_place(
                shop, solution, neighbourhood, job, place, is_level
            ):
                return True
    return False


@inner_kernel
def _try_place(
    shop: ShopArrays,
    solution: WorkingSolution,
    neighbourhood: Neighbourhood,
    job: int,
    place: Segment,
    with_tails: bool,
) -> bool:
    """Try the moves that bring a block starting with `job` to `place`."""
    machine, first = solution.machines[job], solution.positions[job]
    for row in range(len(neighbourhood.lengths)):
        length, other_length = neighbourhood.lengths[row, 0], neighbourhood.lengths[row, 1]
        if (first + length > solution.stops[machine]) and not (with_tails and length == TAIL):
            continue
        one = segment_at(solution, machine, first, length)
        other = segment_at(solution, place.machine, place.first, other_length)
        if (
            neighbourhood.most_setup
            and _added_setup(shop, solution, one, other) > neighbourhood.most_setup
        ):
            continue
        if exchange(shop, solution, one, other, -neighbourhood.tolerance):
            return True
    return False


@inner_kernel
def _follows_well(shop: ShopArrays, solution: WorkingSolution, job: int, place: Segment) -> bool:
    """Would the job's set-up at `place` be no longer than one of the two that it replaces?"""
    solution.work[0] += 1
    family, before = shop.families[job], solution.slots[place.machine, place.first - 1].family
    saved = shop.setups[
        solution.slots[solution.machines[job], solution.positions[job] - 1].family, family
    ]
    if place.first < solution.stops[place.machine]:
        saved = max(saved, shop.setups[before, solution.slots[place.machine, place.first].family])
    return bool(shop.setups[before, family] <= saved)


@inner_kernel
def _added_setup(
    shop: ShopArrays, solution: WorkingSolution, one: Segment, other: Segment
) -> float:
    """The change in set-up time, or 0 for blocks that touch, which share a joint."""
    solution.work[0] += 1
    if one.machine == other.machine and (one.stop == other.first or other.stop == one.first):
        return 0.0
    new = _boundary_setups(shop, solution, one, other) + _boundary_setups(
        shop, solution, other, one
    )
    return (
        new
        - _boundary_setups(shop, solution, one, one)
        - _boundary_setups(shop, solution, other, other)
    )


@inner_kernel
def _boundary_setups(
    shop: ShopArrays, solution: WorkingSolution, gap: Segment, segment: Segment
) -> float:
    """The set-ups before and after a block, if it filled `gap`."""
    family, setup = solution.slots[gap.machine, gap.first - 1].family, 0.0
    if segment.first < segment.stop:
        setup = shop.setups[family, solution.slots[segment.machine, segment.first].family]
        family = solution.slots[segment.machine, segment.stop - 1].family
    if gap.stop < solution.stops[gap.machine]:
        setup += shop.setups[family, solution.slots[gap.machine, gap.stop].family]
    return setup
