"""When jobs run, given each machine's sequence.

Each starts as soon as it can or, if machines may be idle, when that costs least. A running job
never waits. `partial_schedule.py` does the timing in a job shop.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.dispatch import as_listed
from duedate_worker.model.partial_schedule import PartialSchedule, completions_alone
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.schedule import Schedule

_MOST_CUTS = 200


class _Step(NamedTuple):
    """A job of a machine, in terms of its delay: how much the machine has waited before it ends."""

    least: float
    """The least delay that the job's release allows."""
    due: float
    """The delay at which it would be punctual if k were 0."""
    power: float
    early: float
    late: float


class _Timed(NamedTuple):
    """The best delays at some k, with their cost and its slope in k."""

    k: float
    cost: float
    slope: float
    delays: list[float]


def timed(problem: Problem, sequences: Sequences) -> Schedule:
    if problem.is_job_shop:
        partial = PartialSchedule(problem)
        partial.add_sequences(sequences)
        return partial.schedule()
    return Schedule.ending_at(problem, sequences, completion_times(problem, sequences))


def completion_times(problem: Problem, sequences: Sequences) -> Floats:
    if problem.is_job_shop:
        return timed(problem, sequences).completion_times(problem)
    earliest = np.empty(len(problem))
    with np.errstate(over="ignore"):
        for machine, sequence in enumerate(sequences):
            earliest[sequence] = _earliest(problem, machine, sequence)
        return _with_idle_time(problem, sequences, earliest) if problem.idle else earliest


def given_or_as_listed(problem: Problem, given: ArrayLike | None) -> Floats:
    """Validate a caller's completion times. Without any, the jobs run as listed."""
    if given is not None:
        return problem.checked_completion_times(given)
    if problem.runs_back_to_back:  # For a million jobs, this spares building their sequence.
        with np.errstate(over="ignore"):
            completion = np.cumsum(problem.processing_times)
    else:
        problem.require_computable(problem.horizon)
        completion = completion_times(problem, as_listed(problem))
    problem.require_possible(completion)
    return completion


def earliest_ends(problem: Problem) -> Floats:
    """When each job would end if it had the shop to itself."""
    if problem.is_job_shop:
        return completions_alone(problem)
    shop = problem.shop
    starts = np.maximum(shop.free_from, problem.releases[:, None])
    ends = starts + problem.processing_times[:, None] / shop.speeds
    return np.asarray(np.where(shop.eligible, ends, np.inf).min(axis=1))


def _earliest(problem: Problem, machine: int, sequence: Ints) -> Floats | list[float]:
    if problem.runs_back_to_back:
        return np.cumsum(problem.processing_times[sequence])
    clock, ends = float(problem.shop.free_from[machine]), []
    for setup, release, duration in zip(
        problem.shop.changeovers(machine, sequence).tolist(),
        problem.releases[sequence].tolist(),
        (problem.processing_times[sequence] / problem.shop.speeds[machine]).tolist(),
        strict=True,
    ):
        clock = max(clock + setup, release) + duration
        ends.append(clock)
    return ends


def _with_idle_time(problem: Problem, sequences: Sequences, earliest: Floats) -> Floats:
    """The cost after timing is convex and piecewise linear in k, so tangents find its minimum.

    Timing and sweeping in turn would stall, because punctual jobs pin k.
    """
    packed = np.empty(len(problem))
    for machine, sequence in enumerate(sequences):
        work = problem.processing_times[sequence] / problem.shop.speeds[machine]
        work += problem.shop.changeovers(machine, sequence)
        packed[sequence] = problem.shop.free_from[machine] + np.cumsum(work)
    columns = np.column_stack(
        (
            *(np.maximum(earliest - packed, 0.0), problem.objective.bases - packed),
            *(
                problem.objective.powers,
                problem.objective.early_weights,
                problem.objective.late_weights,
            ),
        )
    )
    steps = [list(map(_Step._make, columns[sequence].tolist())) for sequence in sequences]
    lanes = list(zip(steps, (len(job) > 0 for job in problem.shop.under_way), strict=True))

    def timed_at(k: float) -> _Timed:
        _, costs, slopes, delays = zip(
            *(_time_machine(lane, k, is_busy) for lane, is_busy in lanes), strict=True
        )
        cost, slope = (
            problem.objective.slope * k + sum(costs),
            problem.objective.slope + sum(slopes),
        )
        return _Timed(k, cost, slope, list(itertools.chain(*delays)))

    least, most = problem.objective.k_range
    best = left = timed_at(least)
    if left.slope < 0 and least < most:
        right = timed_at(
            min(most, left.cost / problem.objective.slope) if problem.objective.slope else most
        )
        best = min(left, right, key=lambda at: at.cost)
        for _ in range(_MOST_CUTS if right.slope >= 0 else 0):
            below = left.cost - (right.cost - right.slope * (right.k - left.k))
            k = left.k + below / (right.slope - left.slope)
            if not left.k < k < right.k:
                break
            middle = timed_at(k)
            best = min(middle, best, key=lambda at: at.cost)
            if middle.slope in (left.slope, right.slope):
                break
            left, right = (middle, right) if middle.slope < 0 else (left, middle)
    jobs = np.concatenate(sequences)
    packed[jobs] += best.delays
    return np.maximum(packed, earliest)


def _time_machine(steps: list[_Step], k: float, is_busy: bool) -> _Timed:
    """Pool adjacent jobs into blocks (Garey, Tarjan and Wilfong, 1988), in O(n log n).

    The heap has the delays at which the cost so far would fall faster if the last job were later,
    latest first. Each new job's late weight uses those up, as far as they lie past its due date.
    On a machine that `is_busy` the first job is running, so it bears its earliness instead.
    """
    heap: list[list[float]] = []
    cost = slope = 0.0
    delays = []
    for least, due, power, early, late in steps:
        due += k * power
        weight = early
        while late:
            point, rate, room = (-heap[0][0], *heap[0][1:]) if heap else (least, 0.0, math.inf)
            if point <= least:
                point, rate, room = least, 0.0, math.inf
            if point <= due:
                break
            used = min(late, room)
            cost, slope = cost + used * (point - due), slope + used * (rate - power)
            late, weight = late - used, weight + used
            if used == room:
                heapq.heappop(heap)
            elif room < math.inf:
                heap[0][2] -= used
        if is_busy and due >= least:
            cost, slope = cost + early * (due - least), slope + early * power
        elif weight:
            heapq.heappush(heap, [-due, power, weight])
        delays.append(max(least, -heap[0][0]) if heap else least)
        is_busy = False
    return _Timed(k, cost, slope, list(itertools.accumulate(reversed(delays), min))[::-1])
