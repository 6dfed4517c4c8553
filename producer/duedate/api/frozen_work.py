"""Frozen work: what `freeze` keeps of the earlier plan, on its machines and in its order."""

from datetime import timedelta

import numpy as np

from duedate.api.lengths import length_for
from duedate.model.assignment import where_allowed
from duedate.model.jobs import Jobs, date_rounding
from duedate.model.promises import Placement
from duedate.output.loads import time_down
from duedate.reading.faults import Remarks, jobs_named
from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.errors import InputError
from duedate_worker.model.partial_schedule import PartialSchedule
from duedate_worker.model.problem import Problem, Sequences


def with_frozen_work(
    problem: Problem, jobs: Jobs, freeze: float | str | timedelta | None, remarks: Remarks
) -> Problem:
    """Freeze what the earlier plan starts within `freeze`, or else what a saved plan has frozen."""
    earlier, chosen = jobs._origin.warm_start, jobs._origin.frozen
    length = None if freeze is None else length_for(freeze, jobs, "--freeze")
    if earlier is None:
        if length:
            raise InputError(
                "--freeze keeps a part of the earlier plan; give that plan as --promises, or as "
                "the job file"
            )
        return problem
    rounding = date_rounding(jobs, jobs.processing_times)
    if length is not None:
        chosen = earlier.start_times < (length - rounding if length else -np.inf)
    elif chosen is None:
        return problem
    elif chosen.any():
        remarks.note("The plan's frozen jobs stay frozen; --freeze 0 lets them go.")
    chosen = chosen & ~np.isnan(earlier.turns) & ~problem.shop.running
    machines = where_allowed(problem, earlier.machines)
    if len(problem.shop) == 1:  # The plan of one machine need not name it.
        machines[np.array(earlier.machines) == ""] = 0
    displaced, in_turn = chosen & (machines < 0), np.argsort(earlier.turns, kind="stable")
    in_turn = in_turn[(chosen & ~displaced)[in_turn]]
    frozen, blockers = _frozen_in_turn(problem, in_turn, machines, earlier.start_times + rounding)
    free = chosen & ~np.isin(np.arange(len(chosen)), np.concatenate(frozen))
    reasons = {
        "whose machine in the earlier plan is gone or no longer allowed": displaced,
        "whose release has slipped, so that the machine would stand waiting": blockers,
    }
    is_explained = _jobs_with(problem, displaced | blockers)[problem.operations.jobs]
    reasons["in which other work now comes first"] = free & ~is_explained
    for reason, operations in reasons.items():
        if operations.any():
            named = jobs_named(jobs.ids, _jobs_with(problem, operations))
            part = "operations of " if problem.routings else ""
            remarks.warn(f"--freeze lets go of {part}{named}, {reason}.")
    if (is_held_up := _meets_new_downtime(problem, frozen, earlier, rounding)).any():
        remarks.warn(
            f"Frozen work of {jobs_named(jobs.ids, _jobs_with(problem, is_held_up))} is on a "
            "machine that is now down at its planned time. It stays there, and holds up what "
            "follows it; --freeze 0 lets it go."
        )
    return problem.with_frozen(frozen)


def _meets_new_downtime(
    problem: Problem, frozen: Sequences, earlier: Placement, rounding: float
) -> Bools:
    """Which frozen operations has downtime left too little of their time in the earlier plan?"""
    is_held_up = np.zeros(len(problem.operations), dtype=bool)
    for machine, listed in enumerate(frozen if problem.shop.downtime else ()):
        starts, ends = earlier.start_times[listed], earlier.completion_times[listed]
        down = time_down(problem, machine, starts, ends)
        lack = problem.durations[listed, machine] - (ends - starts - down)
        is_held_up[listed] = np.minimum(down, lack) > rounding
    return is_held_up


def _frozen_in_turn(
    problem: Problem, operations: Ints, machines: Ints, planned: Floats
) -> tuple[Sequences, Bools]:
    """Freeze each of the `operations` whose job has nothing before it that is free to move.

    Also return those that are left out because a release after their `planned` start would make
    the machine wait.
    """
    shop, is_first = problem.shop, problem.operations.is_first
    kept, is_pinned = PartialSchedule(problem), shop.running.copy()
    kept.add_sequences(shop.under_way)
    blockers = np.zeros(len(machines), dtype=bool)
    for operation in operations.tolist():
        machine = int(machines[operation])
        if is_first[operation]:
            ready = max(_set_up(kept, operation, machine), planned[operation])
            blockers[operation] = kept.arrival(operation) > ready
        if not blockers[operation] and (is_first[operation] or is_pinned[operation - 1]):
            kept.add(operation, machine)
            is_pinned[operation] = True
    return [each[~shop.running[each]] for each in kept.schedule().sequences], blockers


def _set_up(kept: PartialSchedule, operation: int, machine: int) -> float:
    """When the machine could begin this operation next, if its job were there."""
    shop = kept.problem.shop
    free, family = shop.free_from[machine], shop.first_families[machine]
    if sequence := kept.sequences[machine]:
        free, family = kept.ends[sequence[-1]], shop.families[sequence[-1]]
    return shop.run(machine, free, shop.setups[family, shop.families[operation]])[1]


def _jobs_with(problem: Problem, operations: Bools) -> Bools:
    return np.logical_or.reduceat(operations, problem.operations.first)
