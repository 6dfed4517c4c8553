"""A search ignores the completion times that came with the jobs. Say if those were cheaper."""

from collections.abc import Iterator

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.results import Outcome
from duedate.output.wording import clipped, is_ranking, number
from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import Floats
from duedate_worker.maths.multiplier import best_multiplier

_TOLERANCE = 1e-9


def cheaper_schedule(result: Outcome, jobs: Jobs) -> Iterator[str]:
    """Yield a warning if the jobs' own schedule costs less than the one that was found."""
    if jobs.completion_times is None or jobs._origin.implies_schedule or is_ranking(result):
        return
    try:
        completion = result._problem.checked_schedule(jobs.completion_times)
    except InputError:  # Its cost overflows.
        return
    _, cost = best_multiplier(result._problem, completion)
    if cost < result.cost * (1 - _TOLERANCE):
        yield (
            f"The file's own schedule is cheaper: it costs {number(cost)}, not "
            f"{number(result.cost)}. {_reason(completion, result)} To keep it, use solve; to "
            "ignore it, give --column completion_time="
        )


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
