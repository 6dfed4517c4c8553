"""The warnings that only a result can give, as that it is unchecked, or quotes too soon."""

from collections.abc import Iterator

import numpy as np

from duedate.model.assignment import checked_schedule_of, own_ends
from duedate.model.jobs import Jobs, by_operation
from duedate.model.outcome import Outcome
from duedate.model.plan_days import days_planned
from duedate.model.results import Result
from duedate.output.holiday_warnings import holiday_warnings
from duedate.output.verdict import is_ranking
from duedate.output.wording import clipped, digits_to_tell_apart, listed, number
from duedate_worker.arrays import Bools, Floats
from duedate_worker.errors import InputError
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import earliest_ends

_TOLERANCE = 1e-9
_MOST_JOBS_NAMED = 4
_UNCHECKED_CANDIDATE = (
    "The best candidate is not checked against the shop, since it does not say which machine runs "
    'each job. Give "assigned_machines" beside its completion times.'
)
_UNCHECKED_TIMES = (
    "The completion times are not checked against the shop, since nothing says which machine runs "
    "each job. Give --column assigned_machine=NAME or, to time the jobs anew, "
    "--column completion_time="
)
_UNCHECKED_ROUTINGS = (
    "The completion times are not checked against the shop, since that needs the machine and the "
    "end of every operation."
)


def result_warnings(result: Result, jobs: Jobs | None) -> Iterator[str]:
    if jobs and (timeline := jobs._timeline) and timeline.calendar:
        yield from holiday_warnings(timeline.calendar, *days_planned(result, timeline))
    if result._problem.puts_promises_first:
        return
    if jobs and isinstance(result, Outcome):
        yield from _cheaper_schedule(result, jobs)
    if result._problem.routings and result._schedule is None:
        yield _UNCHECKED_ROUTINGS
    elif result._problem.machines and result._schedule is None:
        yield _UNCHECKED_CANDIDATE if isinstance(result, Outcome) else _UNCHECKED_TIMES
    yield from _quotes_too_soon(result)


def _quotes_too_soon(result: Result) -> Iterator[str]:
    """Warn of quoted jobs that would be late even if they ran first."""
    problem = result._problem
    jobs = np.flatnonzero(_cannot_be_on_time(result) & problem.objective.quoted)
    if not len(jobs):
        return
    ends, shown = result.completion_times[jobs], min(len(jobs), _MOST_JOBS_NAMED)
    first = jobs[ends <= np.partition(ends, shown - 1)[shown - 1]]
    first = first[np.argsort(result.completion_times[first], kind="stable")][:shown]
    named = [result.ids[job] for job in first.tolist()]
    names = listed(named + [""] * (len(jobs) - shown), _MOST_JOBS_NAMED)
    subject, own = (f"Jobs {names} are", "their") if len(jobs) > 1 else (f"Job {names} is", "its")
    remedy = "For dates that can be kept, use duedate plan"
    if (problem.releases[jobs] < 0).any():
        yield (
            f"{subject} quoted too soon to be on time, even if run first, since a quote counts "
            f"from the release. {remedy}, or give --column release_time="
        )
    elif problem.is_job_shop:
        yield f"{subject} due too soon to be on time, even in an empty shop. {remedy}."
    else:
        yield f"{subject} due before {own} own processing time has passed. {remedy}."


def _cannot_be_on_time(result: Result) -> Bools:
    """Is each job's quote shorter than its own time, with any waits and downtime?"""
    problem = result._problem
    if problem.is_job_shop:
        return (result.lateness > 0) & (result.due_dates < earliest_ends(problem) * (1 - 1e-12))
    time_left = result.k * problem.objective.powers
    if problem.release_times is not None:
        time_left = time_left + np.minimum(problem.release_times, 0.0)
    durations = result._durations if problem.machines else problem.processing_times
    return time_left < durations * (1 - 1e-12)


def _cheaper_schedule(result: Outcome, jobs: Jobs) -> Iterator[str]:
    """Warn if the jobs' own schedule, which a search ignores, costs less than the one found."""
    if jobs.completion_times is None or jobs._origin.implies_schedule or is_ranking(result):
        return
    machines = by_operation(jobs).assigned_machines
    try:
        completion = result._problem.checked_completion_times(jobs.completion_times)
        schedule = checked_schedule_of(result._problem, machines, completion, own_ends(jobs))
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
    if schedule is None and result._problem.routings:
        return "It does not say where and when each operation runs, so it may break a rule."
    if schedule is None:
        return "It does not say which machine runs each job, so it may break the shop's rules."
    if result._problem.idle:
        return "The search stopped before it found that plan."
    if result._problem.is_job_shop:
        return "It may hold work back, while a search starts each operation as soon as it can."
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
