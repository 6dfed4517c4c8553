"""An *order*: all machines' sequences in one array, which is how these engines hold a schedule.

It lists each machine's jobs in turn, by position. The number of jobs stands as a mark between one
machine's and the next, so on one machine an order is a plain permutation. Versions 1 and 2 of the
messages store schedules in this way, and are the only other users of this module. Where they
hold an order of jobs with routings, it lists operations, and their number is the mark.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker.arrays import Floats, Ints, job_name
from duedate_worker.errors import InputError
from duedate_worker.model import dispatch, timing
from duedate_worker.model.columns import checked_positions
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.schedule import Schedule
from duedate_worker.paper.multiplier import Quote


def as_order(problem: Problem, sequences: Iterable[Sequence[int] | Ints]) -> Ints:
    """Join the machines' sequences. If each has rows, for many schedules, so has the order."""
    parts = [np.asarray(sequence, dtype=np.int64) for sequence in sequences]
    mark = np.full((*parts[0].shape[:-1], 1), len(problem.operations))
    return np.concatenate([each for part in parts for each in (part, mark)][:-1], axis=-1)


def as_sequences(problem: Problem, order: Ints) -> Sequences:
    if len(order) == len(problem.operations):
        return [order]
    parts = np.split(order, np.flatnonzero(order == len(problem.operations)))
    return [parts[0], *(part[1:] for part in parts[1:])]


def as_schedule(problem: Problem, order: Ints) -> Schedule:
    """Time an order's jobs on their machines."""
    return timing.timed(problem, as_sequences(problem, order))


def time_order(problem: Problem, order: Ints) -> Floats:
    """When each job ends."""
    return timing.completion_times(problem, as_sequences(problem, order))


def quote_order(problem: Problem, order: Ints) -> Quote:
    """The best multiplier for the jobs run in `order`, and their cost with it."""
    return problem.objective.evaluate(time_order(problem, order))


def listed_order(problem: Problem) -> Ints:
    return as_order(problem, dispatch.as_listed(problem))


def shortest_first_order(problem: Problem) -> Ints:
    return as_order(problem, dispatch.shortest_first(problem))


def dispatched_order(problem: Problem, jobs: Ints) -> Ints:
    """Give each of `jobs` in turn to the machine that ends it first."""
    return as_order(problem, dispatch.in_turn(problem, jobs))


def is_allowed(problem: Problem, order: Ints) -> bool:
    """Is each job on a machine where it may run?"""
    return _misplaced(problem, order) is None


def checked_order(problem: Problem, order: ArrayLike | None) -> Ints:
    """Refuse an order that is not whole, or has a job on a machine where it may not run."""
    positions = whole_order(problem, order)
    if problem.machines and (misplaced := _misplaced(problem, positions)):
        job, machine = misplaced
        name = problem.shop.names[machine]
        raise InputError(f"{job_name(problem.ids, job)} may not run on machine {name}")
    return positions


def whole_order(problem: Problem, order: ArrayLike | None) -> Ints:
    """Refuse an order that lacks a job or a mark, since kernels index without checks."""
    return checked_positions(order, len(problem.operations), marks=len(problem.shop) - 1)


def _misplaced(problem: Problem, order: Ints) -> tuple[int, int] | None:
    """The first job that is on a machine where it may not run, and that machine."""
    count = len(problem.operations)
    machines = np.empty(count + 1, dtype=np.int64)
    machines[order] = np.cumsum(order == count)
    allowed = problem.shop.eligible[np.arange(count), machines[:-1]]
    first = int(allowed.argmin())
    return None if allowed[first] else (int(problem.operations.jobs[first]), int(machines[first]))
