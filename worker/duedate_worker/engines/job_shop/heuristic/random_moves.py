"""The random moves of the annealing: how often each kind is tried, and where."""

import numpy as np

from duedate_worker.arrays import Bools, Floats
from duedate_worker.engines.job_shop.heuristic.job_shifts import shift_job
from duedate_worker.engines.job_shop.heuristic.parameters import MoveMix
from duedate_worker.engines.job_shop.heuristic.segments import (
    LONGEST,
    append,
    neighbour,
    segment_end,
    up_to_family,
)
from duedate_worker.engines.job_shop.heuristic.shop_arrays import Record, ShopArrays
from duedate_worker.engines.job_shop.heuristic.working_plan import WorkingPlan
from duedate_worker.engines.move_tables import MoveTables, random_below
from duedate_worker.kernels.compiler import inner_kernel

_TABLE_SIZE = 2048
_SHAPE = np.dtype(
    [
        ("is_anywhere", np.bool_),  # Is it at any operation, rather than at a critical one?
        ("is_across", np.bool_),  # Does it go to another machine, if the operation may?
        ("is_forward", np.bool_),  # Does its segment go to a later place?
        ("is_in_batches", np.bool_),  # Do lengths count runs of one family, and not operations?
        ("is_to_family", np.bool_),  # Does the segment go on until it meets its own family?
        ("is_job_shift", np.bool_),
        ("is_followed", np.bool_),  # See `shift_job`.
        ("length", np.uint8),
        ("distance", np.uint8),  # How many it passes, at least 1.
        ("other_length", np.uint8),  # That of the segment which takes its place, or 0.
    ]
)


def move_tables(rng: np.random.Generator, mix: MoveMix) -> MoveTables:
    def share(chance: float) -> Bools:
        return rng.random(_TABLE_SIZE) < chance

    def pareto(exponent: float) -> Floats:
        return np.floor(np.minimum((1 - rng.random(_TABLE_SIZE)) ** -exponent, LONGEST))

    shapes = np.zeros(_TABLE_SIZE, _SHAPE)
    shapes["is_anywhere"], shapes["is_across"] = share(mix.anywhere), share(mix.across)
    shapes["is_forward"], shapes["is_in_batches"] = share(0.5), share(mix.batches)
    shapes["is_to_family"] = share(mix.to_family)
    shapes["is_job_shift"] = share(mix.job_shifts)
    shapes["is_followed"] = share(mix.followed)
    shapes["length"] = pareto(mix.length_exponent)
    shapes["distance"] = pareto(mix.distance_exponent)
    is_swap = np.where(shapes["is_across"], share(mix.swaps_across), share(mix.swaps))
    shapes["other_length"] = pareto(mix.length_exponent) * (is_swap & ~shapes["is_to_family"])
    return MoveTables.of(rng, shapes)


@inner_kernel
def draw_move(shop: ShopArrays, plan: WorkingPlan, tables: MoveTables, is_plain: bool) -> int:
    """Write a move into `plan.links`, and return their count. It is 0 if the draw gave none."""
    shape, critical = tables.shapes[random_below(tables, _TABLE_SIZE)], plan.totals[0].critical
    if shape.is_anywhere or not critical:
        number = random_below(tables, len(plan.order))
    else:
        number = int(plan.critical[random_below(tables, critical)])
    node = plan.nodes[number]
    if node.is_fixed:
        return 0
    if node.has_choice and shape.is_across:
        start, stop = shop.choice_starts[number], shop.choice_starts[number + 1]
        machine = shop.choices[start + random_below(tables, stop - start - 1)]
        machine = shop.choices[stop - 1] if machine == node.machine else machine
        return _across(plan, number, machine, shape, is_plain)
    if shape.is_forward and node.price >= 0:  # What it waits for goes, unless it is better late.
        number = int(node.previous)
    passed = neighbour(plan.nodes, number, shape.is_forward)
    if plan.nodes[number].is_fixed or plan.nodes[passed].is_fixed:
        return 0
    if not shape.is_job_shift:
        return _along(plan, number, passed, shape, is_plain)
    far = plan.nodes[segment_end(plan.nodes, passed, shape.distance, shape.is_forward, False)]
    start = far.end - (plan.nodes[number].duration if shape.is_forward else far.duration)
    return shift_job(plan, number, start, shape.is_followed)


@inner_kernel
def _along(plan: WorkingPlan, own: int, passed: int, shape: Record, is_plain: bool) -> int:
    """A segment with `own` at its front passes its neighbour `passed`, and perhaps more."""
    nodes, is_forward = plan.nodes, shape.is_forward
    in_batches = not is_plain and shape.is_in_batches
    own_end = segment_end(nodes, own, shape.length, not is_forward, in_batches)
    passed_end = segment_end(nodes, passed, shape.distance, is_forward, in_batches)
    if not is_plain and shape.is_to_family:
        passed_end = up_to_family(nodes, passed, nodes[own].family, is_forward)
    other = neighbour(nodes, passed_end, is_forward)
    is_swap = shape.other_length > 0 and not nodes[other].is_fixed
    other_end = passed_end
    if is_swap:
        other_end = segment_end(nodes, other, shape.other_length, is_forward, in_batches)
    if is_forward:
        one, middle, two = (own_end, own), (passed, passed_end), (other, other_end)
        first, last = own_end, other_end
    else:
        one, middle, two = (other_end, other), (passed_end, passed), (own, own_end)
        first, last = other_end, own_end
    machine, count, tail = nodes[own].machine, 0, int(nodes[first].previous)
    if is_swap or not is_forward:
        count, tail = append(plan, count, tail, machine, two)
    count, tail = append(plan, count, tail, machine, middle)
    if is_swap or is_forward:
        count, tail = append(plan, count, tail, machine, one)
    follower = int(nodes[last].next)
    return append(plan, count, tail, machine, (follower, follower))[0]


@inner_kernel
def _across(plan: WorkingPlan, number: int, machine: int, shape: Record, is_plain: bool) -> int:
    """A segment goes to about the same time on another machine."""
    nodes, in_batches = plan.nodes, not is_plain and shape.is_in_batches
    last = segment_end(nodes, number, shape.length, True, in_batches)
    place = _place_on(plan, machine, number, shape, is_plain)
    home, follower, other = nodes[number].machine, int(nodes[last].next), int(nodes[place].next)
    count, tail = 0, int(nodes[number].previous)
    if shape.other_length and not nodes[other].is_fixed:
        other_last = segment_end(nodes, other, shape.other_length, True, in_batches)
        count, tail = append(plan, count, tail, home, (other, other_last))
        other = int(nodes[other_last].next)
    count, _ = append(plan, count, tail, home, (follower, follower))
    count, tail = append(plan, count, place, machine, (number, last))
    return append(plan, count, tail, machine, (other, other))[0]


@inner_kernel
def _place_on(plan: WorkingPlan, machine: int, number: int, shape: Record, is_plain: bool) -> int:
    """The node of another machine that an operation is to follow."""
    nodes, ring = plan.nodes, len(plan.order) + machine
    position = own = int(nodes[number].position)
    while position >= 0 and nodes[plan.order[position]].machine != machine:
        position -= 1
    plan.totals[0].visits += (own - position) >> 1
    place = int(plan.order[position]) if position >= 0 else ring
    while nodes[place].next != ring and nodes[nodes[place].next].is_fixed:
        place = int(nodes[place].next)
    start = int(nodes[place].next) if shape.is_forward else place
    distance = shape.distance - shape.is_forward
    if nodes[start].is_fixed or not distance:
        return place
    if not is_plain and shape.is_to_family:
        end = up_to_family(nodes, start, nodes[number].family, shape.is_forward)
    else:
        in_batches = not is_plain and shape.is_in_batches
        end = segment_end(nodes, start, distance, shape.is_forward, in_batches)
    return end if shape.is_forward else int(nodes[end].previous)
