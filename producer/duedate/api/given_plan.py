"""The plan that jobs come with: their order, their machines, and perhaps their completion times."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from duedate.model.assignment import checked_machines, checked_schedule_of, own_ends, where_allowed
from duedate.model.jobs import Jobs, by_operation, date_rounding, with_fields
from duedate.model.promises import Placement
from duedate.reading.faults import Remarks, jobs_named
from duedate_worker.arrays import Bools, Floats, Ints, as_floats, require
from duedate_worker.errors import InputError
from duedate_worker.model import dispatch
from duedate_worker.model.dispatch import in_turn
from duedate_worker.model.forward_loading import forward_loaded
from duedate_worker.model.objective import DueDateCost
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import completion_times, timed

_TIME_ANEW = "--column completion_time="


class GivenTimes(NamedTuple):
    """The jobs' completion times, the operations' ends and the schedule, where those are known."""

    completion: Floats
    ends: Floats | None
    schedule: Schedule | None


def as_start(problem: Problem, jobs: Jobs | None) -> Problem:
    """Add the jobs' own plan to the problem, if they have one, for a search to start from.

    The shop may have changed, so only as much of the plan is kept as it allows.
    """
    if jobs is None or problem.given_sequences is not None:
        return problem
    operations = by_operation(jobs)
    names, turns = operations.assigned_machines, operations.completion_times
    if earlier := jobs._origin.warm_start:
        names, turns = earlier.machines, earlier.turns
    elif names is None:
        return problem
    problem.require_computable(problem.horizon)
    assigned = where_allowed(problem, names)
    if turns is None:
        sequences = in_turn(problem, _in_row_order(jobs), assigned)
    elif problem.is_job_shop:
        sequences = _with_new_work_in_the_gaps(problem, turns, assigned)
    else:
        sequences = in_turn(problem, np.argsort(turns, kind="stable"), assigned)
    return replace(problem, given_sequences=sequences)


def _with_new_work_in_the_gaps(problem: Problem, turns: Floats, assigned: Ints) -> Sequences:
    """Work without a turn delays no other, but one that a routing has gained delays its next."""
    filled, is_first = turns.tolist(), problem.operations.is_first
    for operation in np.flatnonzero(np.isnan(turns[:-1]) & ~is_first[1:])[::-1].tolist():
        filled[operation] = filled[operation + 1]
    known = np.argsort(filled, kind="stable")[: np.count_nonzero(~np.isnan(filled))]
    least_work_first = np.argsort(problem.processing_times, kind="stable")
    return forward_loaded(problem, least_work_first, in_turn(problem, known, assigned))


def _in_row_order(jobs: Jobs) -> Ints:
    return np.argsort(jobs._routings.turns) if jobs._routings else np.arange(len(jobs))


def _were_planned(problem: Problem, earlier: Placement) -> Bools:
    """Which jobs did the earlier plan have?"""
    return np.asarray(~np.isnan(earlier.completion_times[problem.operations.last]))


def with_promises_still_kept(problem: Problem, jobs: Jobs) -> tuple[Problem, Jobs]:
    """Start from the earlier plan, with the promises that it keeps but for rounding."""
    earlier, objective = jobs._origin.warm_start, problem.objective
    if earlier is None or not isinstance(objective, PromisesFirst):
        return problem, jobs
    problem = as_start(problem, jobs)
    ends = completion_times(problem, dispatch.as_listed(problem))
    dates = promises_kept(objective, np.where(_were_planned(problem, earlier), ends, 0.0), jobs)
    if (objective.quoted | (dates == objective.bases)).all():
        return problem, jobs
    objective = PromisesFirst.of(
        replace(objective, promised_dates=dates), objective.margin, problem.processing_times
    )
    return replace(problem, objective=objective), with_fields(jobs, promised_dates=dates)


def promises_kept(objective: DueDateCost, ends: Floats, jobs: Jobs) -> Floats:
    """The promised dates, or NaN. One that `ends` miss by rounding alone moves to the finish.

    Without a margin a quote is the finish itself, so the least error in either would break it.
    """
    dates = np.where(objective.quoted, np.nan, objective.bases)
    return np.where((dates < ends) & (ends <= dates + date_rounding(jobs, ends)), ends, dates)


def note_dates_quoted_anew(problem: Problem, jobs: Jobs, remarks: Remarks) -> None:
    """If the jobs are a saved plan's, customers may have been told the dates that it quoted."""
    earlier = jobs._origin.warm_start
    if earlier and (anew := problem.objective.quoted & _were_planned(problem, earlier)).any():
        remarks.note(
            f"Quoted anew: {jobs_named(jobs.ids, anew)}. To keep the dates that the plan quoted, "
            "give it as --promises too."
        )


def as_listed(problem: Problem, jobs: Jobs) -> Schedule:
    """Each job in turn on its assigned machine, or else on the one that ends it first."""
    problem.require_computable(problem.horizon)
    assigned = _machines(problem, by_operation(jobs), "")
    return timed(problem, in_turn(problem, _in_row_order(jobs), assigned))


def as_timed(problem: Problem, jobs: Jobs, given: ArrayLike | None) -> GivenTimes:
    """Check the completion times against the shop, as far as enough is known.

    `given` replaces the times that the jobs hold. It has one for each job or, in the order of their
    rows, for each operation.
    """
    operations, routings = by_operation(jobs), jobs._routings
    if given is None:
        given, ends = jobs.completion_times, own_ends(jobs)
    elif (ends := _given_for_operations(problem, jobs, given)) is not None:
        given = (ends + problem.operations.waits)[problem.operations.last]
    assert given is not None
    completion = problem.checked_completion_times(given)
    _machines(problem, operations, f" {_TIME_ANEW}")
    try:
        names, labels = operations.assigned_machines, routings.names if routings else None
        schedule = checked_schedule_of(problem, names, completion, ends, labels)
    except InputError as error:
        remedy = f"To time the jobs anew in the order of their rows, give {_TIME_ANEW}"
        raise InputError(f"{error} {remedy}") from None
    return GivenTimes(completion, ends, schedule)


def _given_for_operations(problem: Problem, jobs: Jobs, given: ArrayLike) -> Floats | None:
    """None if the times are those of the jobs."""
    count = len(problem.operations)
    if count == len(problem) or len(times := as_floats(given, "completion time")) == len(problem):
        return None
    if len(times) != count:
        raise InputError(
            f"there are {len(times):,} completion times; give one for each of the "
            f"{len(problem):,} jobs, or for each of the {count:,} operations"
        )
    ends = times[np.argsort(_in_row_order(jobs))]
    require(ends, "non-negative", "completion time", by_operation(jobs).ids)
    return ends


def _machines(problem: Problem, jobs: Jobs, more: str) -> Ints:
    try:
        return checked_machines(problem, jobs.assigned_machines)
    except InputError as error:
        remedy = f"To choose the machines anew, give --column assigned_machine={more}"
        raise InputError(f"{error} {remedy}") from None
