"""Prices each job type: the least of its penalty plus its capacity charge, over all starts.

The multiplier is constant within each of some equal buckets, and time counts in buckets here. A
job's cost is then linear in its start, except where it starts or ends on a bucket's edge, or is
punctual. So only those *candidate starts* need be tried, and the price is exact.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.capacity.dual import ScaledJobs
from duedate_worker.kernels.compiler import inner_kernel, kernel

_STRIDE = 2.0
"""Each of the costly starts that `_add_far` lists is this many times as far off as the last."""
_SLACK = 1e-9
"""A relative allowance, so that rounding does not keep the cheapest start off the list."""
_CELLS_PER_CALL = 2**25
"""Types times buckets in one kernel call. Cancellation is checked between calls."""


class CandidateStarts(NamedTuple):
    """Each type's price, and the starts that cost little more."""

    prices: Floats
    """The least that each type can cost, with its capacity charge."""
    first: Ints
    """The starts of type j are those from first[j] up to first[j + 1]."""
    starts: Floats
    penalties: Floats
    """For each start, without the capacity charge."""


class _MultiplierRanges(NamedTuple):
    """The least and the greatest multiplier in each block of `size` buckets.

    They let `_find` skip whole blocks. There are entries past the last block, because a job that is
    too short to add to the total time may start on the very last edge.
    """

    size: int
    least: Floats
    most: Floats

    @classmethod
    def of(cls, multipliers: Floats) -> Self:
        size = max(32, math.isqrt(len(multipliers)) // 2)
        starts = np.arange(0, len(multipliers), size)
        least, most = (
            np.minimum.reduceat(multipliers, starts),
            np.maximum.reduceat(multipliers, starts),
        )
        return cls(size, np.append(least, [np.inf] * 2), np.append(most, 0.0))


def cumulate(multipliers: Floats) -> Floats:
    """Sum the multipliers from time zero to each edge, with padding to read past the last."""
    return np.concatenate(([0.0], multipliers, [0.0, 0.0])).cumsum()


def price_jobs(
    jobs: ScaledJobs,
    multipliers: Floats,
    near: float,
    max_candidates: int,
    check: Callable[[], None],
) -> CandidateStarts | None:
    """Price each type, and list the starts that cost within `near` of that price.

    If `near` is zero, only the cheapest is listed. None if there are more than `max_candidates`.
    """
    types, most_per_type = len(jobs.lengths), most_candidates(len(multipliers))
    max_candidates = min(max_candidates, types * most_per_type) + most_per_type
    first = np.zeros(types + 1, dtype=np.int64)
    candidates = CandidateStarts(
        np.empty(types), first, np.empty(max_candidates), np.empty(max_candidates)
    )
    cumulative, blocks, step = (
        cumulate(multipliers),
        _MultiplierRanges.of(multipliers),
        _CELLS_PER_CALL // len(multipliers) + 1,
    )
    for start in range(0, types, step):
        check()
        if not _find(jobs, cumulative, blocks, near, candidates, start, min(start + step, types)):
            return None
    return candidates


@kernel
def most_candidates(buckets: int) -> int:
    """The most starts that one type can have: two at each edge, and some to spare."""
    return 2 * buckets + 80


@inner_kernel
def _charge_until(cumulative: Floats, time: float) -> float:
    edge = np.uint64(time)
    return float(
        cumulative[edge] + (time - edge) * (cumulative[edge + np.uint64(1)] - cumulative[edge])
    )


@inner_kernel
def capacity_charge(cumulative: Floats, start: float, length: float) -> float:
    """The integral of the multipliers over the time that a job occupies."""
    return _charge_until(cumulative, start + length) - _charge_until(cumulative, start)


@inner_kernel
def _penalty(jobs: ScaledJobs, job_type: int, start: float) -> float:
    lateness = start + jobs.lengths[job_type] - jobs.dues[job_type]
    return float(max(jobs.late[job_type] * lateness, -jobs.early[job_type] * lateness))


@inner_kernel
def _cost(jobs: ScaledJobs, job_type: int, cumulative: Floats, start: float) -> float:
    return _penalty(jobs, job_type, start) + capacity_charge(
        cumulative, start, jobs.lengths[job_type]
    )


@kernel
def _find(
    jobs: ScaledJobs,
    cumulative: Floats,
    blocks: _MultiplierRanges,
    near: float,
    candidates: CandidateStarts,
    first: int,
    stop: int,
) -> bool:
    """Price the types from `first` to `stop`, and list their starts. False if those may not fit."""
    buckets, size, starts = len(cumulative) - 3, blocks.size, candidates.starts
    block_bounds, costs = np.empty(len(blocks.most)), np.empty(size)
    for job_type in range(first, stop):
        count, length = candidates.first[job_type], jobs.lengths[job_type]
        if count + most_candidates(buckets) > len(starts):
            return False
        last = max(buckets - length, 0.0)
        punctual = min(max(jobs.dues[job_type] - length, 0.0), last)
        starts[count], starts[count + 1] = punctual, last
        price = min(
            _cost(jobs, job_type, cumulative, punctual), _cost(jobs, job_type, cumulative, last)
        )
        price, count = (
            min(price, _bound_blocks(jobs, job_type, cumulative, blocks, block_bounds)),
            count + 2,
        )
        for block in range(int(last) // size + 1):
            for shift in (0.0, np.ceil(length) - length):
                start, limit = block * size + shift, price + near + _SLACK * abs(price)
                if start > last or block_bounds[block] > limit:
                    continue
                run = costs[: min(size, int(last - start) + 1)]
                if _cost_run(jobs, job_type, cumulative, start, run, limit):
                    for step in range(len(run)):
                        price, starts[count] = min(price, run[step]), start + step
                        count += run[step] <= limit
        candidates.prices[job_type] = price
        _keep_near(jobs, job_type, cumulative, near, candidates, count)
    return True


@inner_kernel
def _bound_blocks(
    jobs: ScaledJobs,
    job_type: int,
    cumulative: Floats,
    blocks: _MultiplierRanges,
    block_bounds: Floats,
) -> float:
    """Bound the cost of starting in each block, and return the least at any block's first edge."""
    length, size, least = jobs.lengths[job_type], blocks.size, np.inf
    ahead = int(length) // size
    for block in range(int(max(len(cumulative) - 3 - length, 0.0)) // size + 1):
        start = float(block * size)
        cost, is_late = (
            _cost(jobs, job_type, cumulative, start),
            start + length >= jobs.dues[job_type],
        )
        slope = jobs.late[job_type] if is_late else -jobs.early[job_type]
        slope += min(blocks.least[block + ahead], blocks.least[block + ahead + 1])
        block_bounds[block], least = (
            cost + size * min(slope - blocks.most[block], 0.0),
            min(least, cost),
        )
    return least


@inner_kernel
def _cost_run(
    jobs: ScaledJobs, job_type: int, cumulative: Floats, start: float, costs: Floats, limit: float
) -> int:
    """Cost starts that are a bucket apart, in a loop that vectorises. Count those within limit."""
    end, early, late = start + jobs.lengths[job_type], jobs.early[job_type], jobs.late[job_type]
    before, after, lateness = (
        cumulative[int(start) :],
        cumulative[int(end) :],
        end - jobs.dues[job_type],
    )
    into_first, into_last, within = start - int(start), end - int(end), 0
    for step in range(len(costs)):
        cost = max(late * (lateness + step), -early * (lateness + step))
        cost += after[step] + into_last * (after[step + 1] - after[step])
        cost -= before[step] + into_first * (before[step + 1] - before[step])
        costs[step] = cost
        within += cost <= limit
    return within


@inner_kernel
def _keep_near(
    jobs: ScaledJobs,
    job_type: int,
    cumulative: Floats,
    near: float,
    candidates: CandidateStarts,
    stop: int,
) -> None:
    """Keep the listed starts that are near the type's final price, or else the cheapest."""
    first, starts = candidates.first[job_type], candidates.starts
    kept, least, cheapest = first, np.inf, starts[first]
    for start in starts[first:stop]:
        cost = _cost(jobs, job_type, cumulative, start)
        if cost < least:
            least, cheapest = cost, start
        starts[kept], candidates.penalties[kept] = start, _penalty(jobs, job_type, start)
        kept += near > 0 and cost < candidates.prices[job_type] + near
    if kept == first:
        starts[first], candidates.penalties[first] = cheapest, _penalty(jobs, job_type, cheapest)
    candidates.first[job_type + 1] = max(kept, first + 1)
    if near > 0:
        _add_far(jobs, job_type, cumulative, near, candidates, cheapest)


@inner_kernel
def _add_far(
    jobs: ScaledJobs,
    job_type: int,
    cumulative: Floats,
    near: float,
    candidates: CandidateStarts,
    cheapest: float,
) -> None:
    """List a few costly starts too, ever farther from the cheapest.

    Tuning sees only listed starts. Without these, it could move the multipliers without limit.
    """
    count, last = candidates.first[job_type + 1], len(cumulative) - 3 - jobs.lengths[job_type]
    distance = _STRIDE ** (job_type * 0.618034 % 1)
    while distance < last:
        for start in (cheapest - distance, cheapest + distance):
            if (
                0 <= start <= last
                and _cost(jobs, job_type, cumulative, start) >= candidates.prices[job_type] + near
            ):
                candidates.starts[count], candidates.penalties[count] = (
                    start,
                    _penalty(jobs, job_type, start),
                )
                count += 1
        distance *= _STRIDE
    candidates.first[job_type + 1] = count
