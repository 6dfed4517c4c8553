"""Descent at a fixed k: try each active job at the positions near it, until no move helps.

A job is *active* from when it gets a new neighbour until it has been tried (a don't-look bit).
"""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.move_tables import MoveTables, random_below
from duedate_worker.engines.parallel_machines.heuristic.moves import exchange
from duedate_worker.engines.parallel_machines.heuristic.parameters import TUNING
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


class Neighbourhood(NamedTuple):
    """The moves that a descent tries."""

    lengths: Ints
    """A row for each kind of move, with the lengths of its two segments."""
    radius: int
    """How many positions to either side a job is tried on its own machine."""
    radius_across: int
    """The same on other machines, around the position that runs at the same time."""
    most_setup: float
    """A move that adds more set-up time is skipped (Subramanian and Farias, 2017)."""
    tolerance: float
    """A smaller gain may be a rounding error."""


@lean_kernel
def descend(
    shop: ShopArrays,
    solution: WorkingSolution,
    tables: MoveTables,
    neighbourhood: Neighbourhood,
    stop: int,
    accepted_cost: float,
) -> None:
    """Descend until no job is active, or until the solution's work reaches `stop`.

    Most descents only undo a perturbation, so one that is back at `accepted_cost` ends there.
    """
    count = len(solution.active)
    job, passed_over = random_below(tables, count), 0
    while passed_over < count and solution.work[0] < stop:
        job, passed_over = job + 1 if job + 1 < count else 0, passed_over + 1
        if solution.active[job]:
            solution.active[job], passed_over = False, 0
            scale = TUNING.most_radius_scale / (1 + random_below(tables, TUNING.most_radius_scale))
            helped = _try_job(shop, solution, neighbourhood, job, scale)
            if helped and abs(penalties(solution) - accepted_cost) <= neighbourhood.tolerance:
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
    """Make the first improving move of `job` within `scale` times the radius, if there is one."""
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
            is_aligned = machine != solution.machines[job] and abs(position - middle) <= 1
            if _has_short_setup(shop, solution, job, place) and _try_place(
                shop, solution, neighbourhood, job, place, is_aligned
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
    """Make the first improving move that brings a segment starting with `job` to `place`."""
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
def _has_short_setup(shop: ShopArrays, solution: WorkingSolution, job: int, place: Segment) -> bool:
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
    """The set-up time that a move adds. Adjacent segments share a set-up, and count as 0."""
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
    """The set-up time before and after `segment`, if it took the place of `gap`."""
    family, setup = solution.slots[gap.machine, gap.first - 1].family, 0.0
    if segment.first < segment.stop:
        setup = shop.setups[family, solution.slots[segment.machine, segment.first].family]
        family = solution.slots[segment.machine, segment.stop - 1].family
    if gap.stop < solution.stops[gap.machine]:
        setup += shop.setups[family, solution.slots[gap.machine, gap.stop].family]
    return setup
