"""Bounds on a plan's two costs that need no search, for any number of jobs."""

import heapq
import math
import sys
from collections.abc import Iterator
from typing import NamedTuple, TypeVar, cast

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.operations.remainder import Remainder
from duedate_worker.model.promises_first import PromisesFirst

_Times = TypeVar("_Times", float, Floats)

_MOST_WEIGHTS = 12
"""With more different weights, jobs are not bounded weight by weight."""


class _Cell(NamedTuple):
    """Some machines, and the jobs that can run on no others."""

    jobs: Ints
    times: Floats
    releases: Floats
    weights: Floats
    earliest_ends: Floats
    speeds: Floats
    free_from: Floats
    """The machines are in this order."""

    def work_done_by(self, work: Floats) -> Floats:
        """When the machines together can have done so much work."""
        rates, started = np.cumsum(self.speeds), np.cumsum(self.speeds * self.free_from)
        at = np.maximum(np.searchsorted(rates * self.free_from - started, work, "right") - 1, 0)
        return np.asarray((work + started[at]) / rates[at])


def least_tardiness(rest: Remainder) -> float:
    """Each job is as late as it would be alone, and of the jobs due by a date, one ends last."""
    objective, bound = cast("PromisesFirst", rest.problem.objective), rest.tardiness
    for cell in _cells(rest, np.flatnonzero(rest.can_be_late)):
        order = np.argsort(objective.bases[cell.jobs], kind="stable")
        jobs, weights = cell.jobs[order], cell.weights[order]
        promises, deadlines = objective.bases[jobs], objective.deadlines[jobs]
        alone, last = cell.earliest_ends[order], cell.work_done_by(np.cumsum(cell.times[order]))
        alone, last = (
            np.where(ends > deadlines, ends - promises, 0.0)
            for ends in (alone, _sooner(last, len(jobs)))
        )
        after = np.append(np.cumsum((weights * alone)[::-1])[::-1], 0.0)
        bound += max(after[0], (np.minimum.accumulate(weights) * last + after[1:]).max())
    return float(bound)


def least_flow_time(rest: Remainder) -> float:
    """The best of three bounds for each cell. None of them counts set-ups or promises."""
    problem, bound = rest.problem, rest.flow_time
    for cell in _cells(rest, rest.jobs[problem.objective.late_weights[rest.jobs] > 0]):
        alone = float(cell.weights @ cell.earliest_ends)
        completion = _sooner(max(alone, _by_shared_work(cell), _by_positions(cell)), len(cell.jobs))
        bound += max(0.0, completion - float(cell.weights @ cell.releases))
    return bound


def _sooner(times: _Times, terms: int) -> _Times:
    """Take off more than the rounding errors in a sum of so many terms."""
    return times * (1 - 5e-16 * (terms + 8))


def _cells(rest: Remainder, jobs: Ints) -> Iterator[_Cell]:
    """Divide the shop into parts that have none of these jobs in common."""
    problem, speeds = rest.problem, rest.problem.shop.speeds
    eligible = problem.shop.eligible[jobs]
    linked = eligible.T.astype(np.float32) @ eligible > 0
    while ((wider := linked @ linked) != linked).any():
        linked = wider
    cells = linked.argmax(axis=1)[eligible.argmax(axis=1)]
    for first in np.unique(cells):
        own, machines = jobs[cells == first], np.flatnonzero(linked[first])
        machines = machines[np.argsort(rest.free_from[machines], kind="stable")]
        times, releases = problem.processing_times[own], problem.releases[own]
        ends = np.maximum(rest.free_from[machines], releases[:, None])
        ends += times[:, None] / speeds[machines]
        ends = np.where(problem.shop.eligible[np.ix_(own, machines)], ends, np.inf).min(axis=1)
        weights = problem.objective.late_weights[own]
        yield _Cell(own, times, releases, weights, ends, speeds[machines], rest.free_from[machines])


def _by_shared_work(cell: _Cell) -> float:
    """Let the machines all work on one job, and interrupt it for any of more weight for its time.

    No schedule does its work sooner, on the weighted average. And a job ends half its duration
    after the average time of its work.
    """
    left, weights = cell.times.tolist(), cell.weights.tolist()
    densities = [weight / time for weight, time in zip(weights, left, strict=True)]
    if min(densities) < sys.float_info.min or max(densities) == math.inf:
        return 0.0
    events = [(time, 0.0, job) for job, time in enumerate(cell.releases.tolist())]
    events += zip(
        cell.free_from.tolist(), cell.speeds.tolist(), [-1] * len(cell.speeds), strict=True
    )
    waiting: list[tuple[float, int]] = []
    clock, rate, terms = 0.0, 0.0, []
    for time, speed, arrival in [*sorted(events), (math.inf, 0.0, -1)]:
        while waiting and rate and clock < time:
            job = waiting[0][1]
            work = min(left[job], (time - clock) * rate)
            terms.append(densities[job] * work * (clock + work / rate / 2))
            left[job] -= work
            clock = time if left[job] else clock + work / rate
            if not left[job]:
                heapq.heappop(waiting)
        clock, rate = time, rate + speed
        if arrival >= 0:
            heapq.heappush(waiting, (-densities[arrival], arrival))
    return math.fsum(terms) + float(cell.weights @ cell.times / cell.speeds.max()) / 2


def _by_positions(cell: _Cell) -> float:
    """For each weight, the jobs of at least that weight have their least total completion time."""
    levels = np.unique(cell.weights)
    if len(levels) > _MOST_WEIGHTS:
        levels = levels[:1]
    totals = [_least_total(cell, np.sort(cell.times[cell.weights >= each])) for each in levels]
    return float(np.diff(levels, prepend=0.0) @ totals)


def _least_total(cell: _Cell, times: Floats) -> float:
    """Exact for these ascending times if the machines have one speed, or are free at one time."""
    start = max(cell.free_from[0], cell.releases.min())
    clocks, total = np.maximum(cell.free_from, start).tolist(), 0.0
    if cell.speeds.min() < cell.speeds.max():  # A job delays itself and those after it.
        factors = (np.arange(1, len(times) + 1)[:, None] / cell.speeds).ravel()
        factors = np.sort(np.partition(factors, len(times) - 1)[: len(times)])
        total = float(len(times) * start + factors @ times[::-1])
    ends = []
    for duration in (times / cell.speeds.max()).tolist():
        ends.append(clocks[0] + duration)
        heapq.heapreplace(clocks, ends[-1])
    return max(total, math.fsum(ends))
