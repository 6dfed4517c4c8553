"""The random moves of the annealing: which two segments to exchange."""

import numpy as np

from duedate_worker.arrays import Bools, Floats
from duedate_worker.engines.move_tables import MoveTables, random_below
from duedate_worker.engines.operations.heuristic.operation_arrays import OperationArrays
from duedate_worker.engines.operations.heuristic.parameters import MoveMix
from duedate_worker.engines.operations.heuristic.regions import Region
from duedate_worker.engines.operations.heuristic.working_plan import (
    Segment,
    WorkingPlan,
    position_after,
)
from duedate_worker.kernels.compiler import inner_kernel

_TABLE_SIZE = 2048
_ALONG, _ACROSS, _TO_FAMILY = range(3)
"""Where a segment goes: along its machine, to another, or next to an operation of its family."""
_BATCH, _TAIL = -1, 1 << 30
"""Lengths that mean: to the end of the run of one family, and to the end of the region."""
_SHAPE = np.dtype(
    [("target", np.int32), ("offset", np.int32), ("length", np.int32), ("other_length", np.int32)]
)


def move_tables(rng: np.random.Generator, mix: MoveMix, longest: int) -> MoveTables:
    """Most moves are short, but lengths and distances go up to `longest`."""

    def share(chance: float) -> Bools:
        return rng.random(_TABLE_SIZE) < chance

    def pareto(exponent: float) -> Floats:
        return np.floor(np.minimum((1 - rng.random(_TABLE_SIZE)) ** -exponent, longest))

    to_family = share(mix.to_family)
    across = share(mix.across) & ~to_family
    tails, batches = across & share(mix.tails), share(mix.batches)
    is_swap = share(mix.swaps) & ~to_family
    distances = np.floor((longest + 1) ** rng.random(_TABLE_SIZE) ** mix.distance_exponent) - 1
    distances[tails | (across & share(mix.level))] = 0
    shapes = np.zeros(_TABLE_SIZE, _SHAPE)
    shapes["target"] = np.select((to_family, across), (_TO_FAMILY, _ACROSS), _ALONG)
    shapes["offset"] = np.where(share(0.5), distances, -1 - distances)
    shapes["length"] = np.select((tails, batches), (_TAIL, _BATCH), pareto(mix.length_exponent))
    shapes["other_length"] = np.select(
        (tails, ~is_swap, batches), (_TAIL, 0, _BATCH), pareto(mix.length_exponent)
    )
    return MoveTables.of(rng, shapes)


@inner_kernel
def draw_move(
    shop: OperationArrays, plan: WorkingPlan, region: Region, tables: MoveTables
) -> tuple[Segment, Segment]:
    """Two segments to exchange, the earlier first if they are on one machine. See `is_a_move`."""
    shape = tables.shapes[random_below(tables, _TABLE_SIZE)]
    index = random_below(tables, len(region.operations))
    place = plan.places[region.operations[index]]
    machine, first = place.machine, place.position
    is_batch, target = shape.length == _BATCH, machine
    stop = _stop(shop, plan, region, machine, first, shape.length)
    if is_batch and random_below(tables, 4):  # The others split a batch.
        first = _batch_start(shop, plan, region, machine, first)
    if shape.target == _ACROSS:
        start = region.choice_starts[index]
        count = region.choice_starts[index + 1] - start
        target = region.choices[start + random_below(tables, count)]

    if shape.target == _TO_FAMILY:
        index = min(max(index + shape.offset + (shape.offset >= 0), 0), len(region.operations) - 1)
        place = plan.places[region.operations[index]]
        target, position = place.machine, place.position + random_below(tables, 2)
    elif target != machine:
        time = plan.slots[machine, first - 1].end
        position = position_after(plan, target, time) + shape.offset + 1
        position = min(max(position, region.firsts[target]), _limit(plan, region, target))
    elif shape.offset >= 0:
        position = stop + shape.offset + (shape.other_length == 0)
    else:
        position = first + shape.offset + 1 - max(shape.other_length, 1)

    one = Segment(machine, first, stop)
    if not region.firsts[target] <= position <= _limit(plan, region, target):
        return one, one
    if is_batch:
        position = _batch_start(shop, plan, region, target, position)
    other = Segment(
        target, position, _stop(shop, plan, region, target, position, shape.other_length)
    )
    return (other, one) if target == machine and position < first else (one, other)


@inner_kernel
def is_a_move(one: Segment, other: Segment) -> bool:
    """Are the segments apart, and would exchanging them change anything?"""
    pieces = (one.first < one.stop) + (one.stop < other.first) + (other.first < other.stop)
    return one.machine != other.machine or (one.stop <= other.first and pieces > 1)


@inner_kernel
def _limit(plan: WorkingPlan, region: Region, machine: int) -> int:
    return int(plan.stops[machine] - region.tails[machine])


@inner_kernel
def _family(shop: OperationArrays, plan: WorkingPlan, machine: int, position: int) -> int:
    return int(shop.operations[plan.slots[machine, position].operation].family)


@inner_kernel
def _stop(
    shop: OperationArrays, plan: WorkingPlan, region: Region, machine: int, first: int, length: int
) -> int:
    """Where a segment of this length ends."""
    limit = _limit(plan, region, machine)
    if length != _BATCH:
        return min(first + length, limit)
    stop, family = first, _family(shop, plan, machine, first)
    while stop < limit and _family(shop, plan, machine, stop) == family:
        stop += 1
    plan.totals[0].visits += (stop - first) >> 1
    return stop


@inner_kernel
def _batch_start(
    shop: OperationArrays, plan: WorkingPlan, region: Region, machine: int, position: int
) -> int:
    """Where the run of one family begins that holds this position."""
    if position < plan.stops[machine]:
        first, family = region.firsts[machine], _family(shop, plan, machine, position)
        while position > first and _family(shop, plan, machine, position - 1) == family:
            position -= 1
    return position
