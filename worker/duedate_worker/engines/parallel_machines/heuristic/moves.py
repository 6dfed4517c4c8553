"""The only move of the shop heuristic: two segments of jobs change places.

If one segment is empty, that is an insertion. If both reach the ends of their sequences, it is an
exchange of tails.
"""

import numpy as np

from duedate_worker.engines.parallel_machines.heuristic import earliest_timing, idle_timing
from duedate_worker.engines.parallel_machines.heuristic.working_solution import (
    Segment,
    Splice,
    WorkingSolution,
)
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel


@lean_kernel
def set_due_dates(shop: ShopArrays, solution: WorkingSolution, k: float) -> None:
    """Set the due dates for `k`, and time every sequence."""
    for job in range(len(solution.due_dates)):
        solution.due_dates[job] = shop.bases[job] + k * shop.powers[job]
    for machine in range(len(solution.stops)):
        refresh(shop, solution, machine, 1)


@inner_kernel
def exchange(
    shop: ShopArrays, solution: WorkingSolution, one: Segment, other: Segment, threshold: float
) -> bool:
    """Make the move if it is possible and adds less than `threshold` to the cost.

    A quick lower bound is tried first, so that few moves have to be costed exactly.
    """
    solution.work[0] += 2
    if other.first < one.first:
        one, other = other, one
    if not _is_possible(shop, solution, one, other):
        return False
    for exact in (False, True):
        if not _added_cost(shop, solution, one, other, exact) < threshold:
            return False
    _make(shop, solution, one, other)
    return True


@inner_kernel
def _added_cost(
    shop: ShopArrays, solution: WorkingSolution, one: Segment, other: Segment, exact: bool
) -> float:
    """Return what a move adds to the cost or, unless `exact`, a lower bound on that."""
    if one.machine == other.machine:
        return _splice_cost(shop, solution, _splice_on_one_machine(one, other), exact)
    added = 0.0
    for gap, segment in ((one, other), (other, one)):
        added += _splice_cost(shop, solution, Splice(gap, (segment,)), exact)
    return added


@inner_kernel
def _splice_on_one_machine(one: Segment, later: Segment) -> Splice:
    between = Segment(one.machine, one.stop, later.first)
    return Splice(Segment(one.machine, one.first, later.stop), (later, between, one))


@inner_kernel
def _is_possible(shop: ShopArrays, solution: WorkingSolution, one: Segment, other: Segment) -> bool:
    if one.machine == other.machine:
        return one.first < other.first and one.stop <= other.first and one.stop < other.stop
    return _fits(shop, solution, one, other) and _fits(shop, solution, other, one)


@inner_kernel
def _fits(shop: ShopArrays, solution: WorkingSolution, segment: Segment, gap: Segment) -> bool:
    """May the jobs of `segment` run on the machine of `gap`, and has its row room for them?"""
    if solution.machine_types[segment.machine] != solution.machine_types[gap.machine]:
        for position in range(segment.first, segment.stop):
            if shop.durations[gap.machine, solution.slots[segment.machine, position].job] == np.inf:
                return False
    growth = (segment.stop - segment.first) - (gap.stop - gap.first)
    return bool(solution.stops[gap.machine] + growth <= solution.slots.shape[1])


@lean_kernel
def _make(shop: ShopArrays, solution: WorkingSolution, one: Segment, other: Segment) -> None:
    """Exchange the segments, activate the jobs that get a new neighbour, and retime."""
    for machine, first, stop in (one, other):
        for position in (first - 1, first, stop - 1, stop):
            if 0 < position < solution.stops[machine]:
                solution.active[solution.slots[machine, position].job] = True
    if one.machine == other.machine:
        _place(solution, one, 0, _gather(solution, _splice_on_one_machine(one, other), 0))
    else:
        middle = _gather(solution, Splice(one, (other,)), 0)
        stop = _gather(solution, Splice(other, (one,)), middle)
        _place(solution, one, 0, middle)
        _place(solution, other, middle, stop)
        refresh(shop, solution, other.machine, other.first)
    refresh(shop, solution, one.machine, one.first)


@inner_kernel
def _splice_cost(shop: ShopArrays, solution: WorkingSolution, splice: Splice, exact: bool) -> float:
    if shop.idle:
        return idle_timing.splice_cost(shop, solution, splice, exact)
    return earliest_timing.splice_cost(shop, solution, splice, exact)


@inner_kernel
def _gather(solution: WorkingSolution, splice: Splice, at: int) -> int:
    """Copy the new sequence from the gap onwards to `scratch[at:]`, and return where it stops."""
    machine, _, stop = splice.gap
    for segment in splice.segments + (Segment(machine, stop, solution.stops[machine]),):  # noqa: RUF005
        for position in range(segment.first, segment.stop):
            solution.scratch[at] = solution.slots[segment.machine, position].job
            at += 1
    return at


@inner_kernel
def _place(solution: WorkingSolution, gap: Segment, first: int, stop: int) -> None:
    """Make `scratch[first:stop]` the machine's sequence from the gap onwards."""
    for index in range(stop - first):
        solution.slots[gap.machine, gap.first + index].job = solution.scratch[first + index]
    solution.stops[gap.machine] = gap.first + stop - first
    solution.changed[gap.machine] = True


@lean_kernel
def refresh(shop: ShopArrays, solution: WorkingSolution, machine: int, first: int) -> None:
    """Update a machine's slots and times after its jobs have changed from position `first` on."""
    for position in range(first, solution.stops[machine]):
        slot = solution.slots[machine, position]
        solution.machines[slot.job], solution.positions[slot.job] = machine, position
        slot.family, slot.due = shop.families[slot.job], solution.due_dates[slot.job]
    if shop.idle:
        idle_timing.retime(shop, solution, machine)
    else:
        earliest_timing.retime(shop, solution, machine, first)
