"""Warns if the completion times in the user's file, which a search ignores, cost less."""

from collections.abc import Iterator

import numpy as np

from duedate.model.assignment import checked_schedule_of
from duedate.model.jobs import Jobs
from duedate.model.results import Outcome
from duedate.output.verdict import is_ranking
from duedate.output.wording import clipped, digits_to_tell_apart, number
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError
from duedate_worker.model.schedule import Schedule

_TOLERANCE = 1e-9


def cheaper_schedule(result: Outcome, jobs: Jobs) -> Iterator[str]:
    """Yield a warning if the jobs' own schedule costs less than the one that was found."""
    if jobs.completion_times is None or jobs._origin.implies_schedule or is_ranking(result):
        return
    try:
        completion = result._problem.checked_completion_times(jobs.completion_times)
        schedule = checked_schedule_of(result._problem, jobs.assigned_machines, completion)
    except InputError:  # Its cost overflows, or the shop cannot run it.
        return
    _, cost = result._problem.objective.evaluate(completion)
    if cost < result.cost * (1 - _TOLERANCE):
        if result._problem.runs_back_to_back:
            reason = _reason_on_one_machine(completion, result)
        else:
            reason = _reason_in_a_shop(result, schedule)
        digits = digits_to_tell_apart(cost, result.cost)
        yield (
            f"The file's own schedule is cheaper: it costs {number(cost, digits)}, not "
            f"{number(result.cost, digits)}. {reason} To keep it, use solve; to "
            "ignore it, give --column completion_time="
        )


def _reason_in_a_shop(result: Outcome, schedule: Schedule | None) -> str:
    if schedule is None:
        return "It does not say which machine runs each job, so it may break the shop's rules."
    if result._problem.idle:
        return "The search stopped before it found that plan."
    return "It may let machines wait, which a search does only with --idle."


def _reason_on_one_machine(completion: Floats, result: Outcome) -> str:
    order = np.argsort(completion, kind="stable")
    ends = completion[order]
    waits = np.diff(ends, prepend=0.0) - result.processing_times[order]
    slack = _TOLERANCE * ends[-1]
    if (waits < -slack).any():
        job = clipped(result.ids[order[np.argmax(waits < -slack)]], 24)
        return (
            f"It overlaps jobs, as several machines or a faster one can (see job {job}), while "
            "a search runs them one after another on one machine."
        )
    if (waits > slack).any():
        job = clipped(result.ids[order[np.argmax(waits > slack)]], 24)
        return f"It leaves the machine idle (before job {job}), which a search never does."
    return "The search stopped before it found that order; sort the rows by it to start there."
