"""A search ignores the completion times that came with the jobs. Say if those were cheaper."""

from collections.abc import Iterator

import numpy as np

from duedate.model.assignment import audited_order
from duedate.model.jobs import Jobs
from duedate.model.results import Outcome
from duedate.output.verdict import is_ranking
from duedate.output.wording import clipped, digits_to_tell_apart, number
from duedate_worker.arrays import Floats, Ints
from duedate_worker.errors import InputError
from duedate_worker.paper.multiplier import best_multiplier

_TOLERANCE = 1e-9


def cheaper_schedule(result: Outcome, jobs: Jobs) -> Iterator[str]:
    """Yield a warning if the jobs' own schedule costs less than the one that was found."""
    if jobs.completion_times is None or jobs._origin.implies_schedule or is_ranking(result):
        return
    try:
        completion = result._problem.checked_schedule(jobs.completion_times)
        order = audited_order(result._problem, jobs.assigned_machines, completion)
    except InputError:  # Its cost overflows, or the shop cannot run it.
        return
    _, cost = best_multiplier(result._problem, completion)
    if cost < result.cost * (1 - _TOLERANCE):
        is_the_papers = result._problem.is_gapless
        reason = _reason(completion, result) if is_the_papers else _in_a_shop(result, order)
        digits = digits_to_tell_apart(cost, result.cost)
        yield (
            f"The file's own schedule is cheaper: it costs {number(cost, digits)}, not "
            f"{number(result.cost, digits)}. {reason} To keep it, use solve; to "
            "ignore it, give --column completion_time="
        )


def _in_a_shop(result: Outcome, order: Ints | None) -> str:
    if order is None:
        return "It does not say which machine runs each job, so it may break the shop's rules."
    if result._problem.idle:
        return "The search stopped before it found that plan."
    return "It may let machines wait, which a search does only with --idle."


def _reason(completion: Floats, result: Outcome) -> str:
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
