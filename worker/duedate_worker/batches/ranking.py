"""Theorem 2 for many schedules of the same jobs at once, one schedule to a row."""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints, in_range
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem
from duedate_worker.paper.hinges import flat_share

TIE_BITS = 12
"""Schedules are compared without this many last bits of their costs: to about 12 digits."""

_BLOCK_VALUES = 16384


class Quotes(NamedTuple):
    k: Floats
    cost: Floats


def require_schedules(problem: Problem, schedules: Floats, first: int = 0) -> None:
    """Validate a matrix of completion times whose rows are numbered from `first`."""
    releases = problem.release_times
    if in_range(schedules, "non-negative") and (releases is None or (schedules >= releases).all()):
        problem.require_computable(float(schedules.max()))
        return
    is_sound = np.isfinite(schedules) & (schedules >= (0 if releases is None else releases))
    row = int(is_sound.all(axis=1).argmin())
    try:
        problem.checked_completion_times(schedules[row])
    except InputError as error:
        raise InputError(f"schedule at index {first + row}: {error}") from None


def best_multipliers(problem: Problem, schedules: Floats) -> Quotes:
    rows = max(1, _BLOCK_VALUES // len(problem))
    blocks = [_sweep(problem, schedules[at : at + rows]) for at in range(0, len(schedules), rows)]
    return Quotes(*map(np.concatenate, zip(*blocks, strict=True)))


def _sweep(problem: Problem, schedules: Floats) -> Quotes:
    points, falls, rises = problem.objective.terms(schedules).hinges()
    slope, keep = problem.objective.slope, flat_share(len(falls))
    k = np.zeros(len(points))
    if slope < keep * falls.sum():
        order = np.argsort(points, axis=1)
        pushes = slope + np.cumsum(rises[order[:, :-1]], axis=1)
        pulls = np.cumsum(falls[order[:, :0:-1]], axis=1)[:, ::-1]
        rows = np.arange(len(points))
        k = points[rows, order[rows, (pushes < keep * pulls).sum(axis=1)]]
    k = np.clip(k, *problem.objective.k_range)
    ahead = points - k[:, None]
    costs = slope * k + np.maximum(falls * ahead, -rises * ahead).sum(axis=1)
    return Quotes(k, costs + problem.objective.promised_cost(schedules))


def for_ranking(costs: Floats) -> Floats:
    """Round costs, so that equal schedules tie whatever the order of their additions."""
    bits = (costs + 0.0).view(np.int64)
    return ((bits + (1 << TIE_BITS - 1)) >> TIE_BITS << TIE_BITS).view(np.float64)


def cheapest(costs: Floats, count: int) -> Ints:
    """The rows of the `count` lowest costs, best first. Of equal ones the earlier row wins."""
    ranked = for_ranking(costs)
    if count == 1:
        return np.array([ranked.argmin()])
    return np.argsort(ranked, kind="stable")[:count]
