"""When the jobs of an order end: as soon as they can or, with idle time, when that costs least."""

import heapq
import itertools
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints

if TYPE_CHECKING:
    from duedate_worker.model.problem import Problem

_MOST_CUTS = 200


class _Step(NamedTuple):
    """A job of a lane, in terms of its delay: how much the machine has waited before it ends."""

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


def completion_times(problem: "Problem", order: Ints) -> Floats:
    lanes = problem.lanes(order)
    earliest = np.empty(len(problem))
    for machine, lane in enumerate(lanes):
        earliest[lane] = _earliest(problem, machine, lane)
    return _with_idle_time(problem, lanes, earliest) if problem.idle else earliest


def changeovers(problem: "Problem", machine: int, lane: Ints) -> Floats:
    """The set-up before each job of a lane."""
    shop = problem.shop
    families = shop.families[lane]
    return shop.setups[np.append(shop.first_families[machine], families)[:-1], families]


def _earliest(problem: "Problem", machine: int, lane: Ints) -> list[float]:
    clock, ends = float(problem.shop.free_from[machine]), []
    for setup, release, duration in zip(
        changeovers(problem, machine, lane).tolist(),
        problem.releases[lane].tolist(),
        (problem.processing_times[lane] / problem.shop.speeds[machine]).tolist(),
        strict=True,
    ):
        clock = max(clock + setup, release) + duration
        ends.append(clock)
    return ends


def _with_idle_time(problem: "Problem", lanes: list[Ints], earliest: Floats) -> Floats:
    """The cost after timing is convex and piecewise linear in k, so tangents find its minimum.

    Timing and sweeping in turn would stall, because punctual jobs pin k.
    """
    packed = np.empty(len(problem))
    for machine, lane in enumerate(lanes):
        work = problem.processing_times[lane] / problem.shop.speeds[machine]
        work += changeovers(problem, machine, lane)
        packed[lane] = problem.shop.free_from[machine] + np.cumsum(work)
    columns = np.column_stack(
        (
            *(np.maximum(earliest - packed, 0.0), problem.bases - packed),
            *(problem.powers, problem.early_weights, problem.late_weights),
        )
    )
    steps = [list(map(_Step._make, columns[lane].tolist())) for lane in lanes]

    def timed(k: float) -> _Timed:
        _, costs, slopes, delays = zip(*(_time_lane(lane, k) for lane in steps), strict=True)
        cost, slope = problem.slope * k + sum(costs), problem.slope + sum(slopes)
        return _Timed(k, cost, slope, list(itertools.chain(*delays)))

    least, most = problem.k_range
    best = left = timed(least)
    if left.slope < 0 and least < most:
        right = timed(min(most, left.cost / problem.slope) if problem.slope else most)
        best = min(left, right, key=lambda at: at.cost)
        for _ in range(_MOST_CUTS if right.slope >= 0 else 0):
            below = left.cost - (right.cost - right.slope * (right.k - left.k))
            k = left.k + below / (right.slope - left.slope)
            if not left.k < k < right.k:
                break
            middle = timed(k)
            best = min(middle, best, key=lambda at: at.cost)
            if middle.slope in (left.slope, right.slope):
                break
            left, right = (middle, right) if middle.slope < 0 else (left, middle)
    jobs = np.concatenate(lanes)
    packed[jobs] += best.delays
    return np.maximum(packed, earliest)


def _time_lane(steps: list[_Step], k: float) -> _Timed:
    """Pool adjacent jobs into blocks (Garey, Tarjan and Wilfong, 1988), in O(n log n).

    The heap has the delays at which the cost so far would fall faster if the last job were later,
    latest first. Each new job's late weight uses those up, as far as they lie past its due date.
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
        if weight:
            heapq.heappush(heap, [-due, power, weight])
        delays.append(max(least, -heap[0][0]) if heap else least)
    return _Timed(k, cost, slope, list(itertools.accumulate(reversed(delays), min))[::-1])
