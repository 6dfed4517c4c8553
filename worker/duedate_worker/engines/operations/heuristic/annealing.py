"""Simulated annealing on flow time plus a penalty for tardiness, which keeps the best plan met."""

from typing import NamedTuple

from duedate_worker.engines.move_tables import MoveTables, acceptable_rise
from duedate_worker.engines.operations.heuristic.machine_timing import change_by, retime_machine
from duedate_worker.engines.operations.heuristic.operation_arrays import (
    OperationArrays,
    tardiness_of,
)
from duedate_worker.engines.operations.heuristic.random_moves import (
    draw_move,
    is_a_move,
)
from duedate_worker.engines.operations.heuristic.regions import Region
from duedate_worker.engines.operations.heuristic.working_plan import (
    Change,
    Segment,
    WorkingPlan,
    exchange,
    save_best,
)
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel
from duedate_worker.model.score import TIE

VISITS_PER_MOVE = 16
"""Timing this many positions takes about as long as drawing a move."""


class Step(NamedTuple):
    """One temperature of an annealing."""

    temperature: float
    penalty: float
    """How much flow time a unit of tardiness is worth."""
    rounding: float
    """A cost this small is a rounding error."""
    moves: int
    """How long it lasts, as `effort` counts."""


def effort(plan: WorkingPlan) -> int:
    """The moves that have been tried, where one that timed many operations counts as several."""
    return int(plan.totals["moves"][0] + plan.totals["visits"][0] // VISITS_PER_MOVE)


def is_above_best(plan: WorkingPlan, step: Step) -> bool:
    """Is the current plan more tardy than the best?"""
    totals = plan.totals[0]
    return bool(totals["tardiness"] > totals["best_tardiness"] * (1 + TIE) + step.rounding)


@lean_kernel
def anneal(
    shop: OperationArrays, plan: WorkingPlan, region: Region, tables: MoveTables, step: Step
) -> None:
    """Try random moves in the region."""
    totals = plan.totals[0]
    until = (totals.moves + step.moves) * VISITS_PER_MOVE + totals.visits
    while totals.moves * VISITS_PER_MOVE + totals.visits < until:
        totals.moves += 1
        one, other = draw_move(shop, plan, region, tables)
        if not is_a_move(one, other):
            continue
        most = acceptable_rise(tables, step.temperature) - step.rounding
        if not _is_below(change_by(shop, plan, one, other, False), step, most):
            continue
        change = change_by(shop, plan, one, other, True)
        if _is_below(change, step, most):
            _record(plan, one, other, change, step)
            exchange(plan, one, other)
            if one.machine != other.machine:
                retime_machine(shop, plan, _onwards(plan, other))
            along = Segment(one.machine, one.first, other.stop)
            retime_machine(
                shop, plan, along if one.machine == other.machine else _onwards(plan, one)
            )


@inner_kernel
def _onwards(plan: WorkingPlan, segment: Segment) -> Segment:
    return Segment(segment.machine, segment.first, plan.stops[segment.machine])


@inner_kernel
def _is_below(change: Change, step: Step, most: float) -> bool:
    tardiness = 0.0 if abs(change.tardiness) <= step.rounding else change.tardiness
    return change.flow_time + step.penalty * tardiness < most


@inner_kernel
def _record(plan: WorkingPlan, one: Segment, other: Segment, change: Change, step: Step) -> None:
    """Note a move that is about to be made. The best plan is copied only when a move leaves it."""
    totals = plan.totals[0]
    totals.tardiness += change.tardiness
    totals.flow_time += change.flow_time
    excess = totals.tardiness - totals.best_tardiness
    if abs(excess) <= TIE / 2 * totals.best_tardiness + step.rounding:
        is_best = totals.flow_time < totals.best_flow_time * (1 - TIE)
    else:
        is_best = excess < 0
    if is_best:
        totals.best_tardiness = min(totals.tardiness, totals.best_tardiness)
        totals.best_flow_time, totals.is_unsaved_best = totals.flow_time, True
    else:
        save_best(plan)
    plan.is_changed[one.machine] = plan.is_changed[other.machine] = True


@lean_kernel
def restore(shop: OperationArrays, plan: WorkingPlan) -> None:
    """Go back to the best plan. It is timed and costed afresh, which drops all rounding errors."""
    save_best(plan)
    for machine in range(len(plan.stops)):
        plan.is_changed[machine], plan.stops[machine] = False, plan.best_stops[machine]
        for position in range(1, plan.stops[machine]):
            plan.slots[machine, position].operation = plan.best[machine, position]
        retime_machine(shop, plan, Segment(machine, 1, plan.stops[machine]))
    tardiness = flow_time = 0.0
    for number in range(len(plan.places)):
        operation, place = shop.operations[number], plan.places[number]
        end = plan.slots[place.machine, place.position].end
        tardiness += tardiness_of(operation, end)
        flow_time += operation.weight * (end - operation.release)
    totals = plan.totals[0]
    totals.tardiness = totals.best_tardiness = tardiness
    totals.flow_time = totals.best_flow_time = flow_time
