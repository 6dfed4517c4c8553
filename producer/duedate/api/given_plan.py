"""The plan that jobs come with: their order, their machines, and perhaps their completion times."""

from dataclasses import replace

import numpy as np

from duedate.model.assignment import checked_machines, checked_schedule_of, where_allowed
from duedate.model.jobs import Jobs, by_operation, date_rounding, with_fields
from duedate.reading.faults import Remarks, jobs_named
from duedate_worker.arrays import Floats, Ints
from duedate_worker.errors import InputError
from duedate_worker.model import dispatch
from duedate_worker.model.dispatch import in_turn
from duedate_worker.model.objective import DueDateCost
from duedate_worker.model.problem import Problem
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import completion_times, timed

_TIME_ANEW = "--column completion_time="


def as_start(problem: Problem, jobs: Jobs | None) -> Problem:
    """Add the jobs' own plan to the problem, if they have one, for a search to start from.

    The shop may have changed, so only as much of the plan is kept as it allows.
    """
    if jobs is None or problem.given_sequences is not None:
        return problem
    names, turns = jobs.assigned_machines, jobs.completion_times
    if earlier := jobs._origin.warm_start:
        names, turns = earlier.machines, earlier.turns
    elif names is None:
        return problem
    problem.require_computable(problem.horizon)
    sequence = np.arange(len(jobs)) if turns is None else np.argsort(turns, kind="stable")
    assigned = where_allowed(problem, names)
    return replace(problem, given_sequences=in_turn(problem, sequence, assigned))


def with_promises_still_kept(problem: Problem, jobs: Jobs) -> tuple[Problem, Jobs]:
    """Start from the earlier plan, with the promises that it keeps but for rounding."""
    earlier, objective = jobs._origin.warm_start, problem.objective
    if earlier is None or not isinstance(objective, PromisesFirst):
        return problem, jobs
    problem = as_start(problem, jobs)
    ends = completion_times(problem, dispatch.as_listed(problem))
    dates = promises_kept(objective, np.where(np.isnan(earlier.turns), 0.0, ends), jobs)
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
    if earlier and (anew := problem.objective.quoted & ~np.isnan(earlier.turns)).any():
        remarks.note(
            f"Quoted anew: {jobs_named(jobs.ids, anew)}. To keep the dates that the plan quoted, "
            "give it as --promises too."
        )


def as_listed(problem: Problem, jobs: Jobs) -> Schedule:
    """Each job in turn on its assigned machine, or else on the one that ends it first."""
    problem.require_computable(problem.horizon)
    turns = np.argsort(jobs._routings.turns) if jobs._routings else np.arange(len(jobs))
    return timed(problem, in_turn(problem, turns, _machines(problem, by_operation(jobs), "")))


def as_timed(problem: Problem, jobs: Jobs, completion: Floats) -> Schedule | None:
    """None if nothing says where the jobs run."""
    _machines(problem, jobs, f" {_TIME_ANEW}")
    try:
        return checked_schedule_of(problem, jobs.assigned_machines, completion)
    except InputError as error:
        remedy = f"To time the jobs anew in the order of their rows, give {_TIME_ANEW}"
        raise InputError(f"{error} {remedy}") from None


def _machines(problem: Problem, jobs: Jobs, more: str) -> Ints:
    try:
        return checked_machines(problem, jobs.assigned_machines)
    except InputError as error:
        remedy = f"To choose the machines anew, give --column assigned_machine={more}"
        raise InputError(f"{error} {remedy}") from None
