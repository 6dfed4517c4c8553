"""Extends the capacity bound from the two endpoints of an interval to every k between them.

The endpoints' multipliers can be interpolated pointwise in time, or stretched along with the due
dates first. Each way takes a loss off the bound, which docs/algorithms/capacity-bound.md derives.
Time counts in buckets.
"""

import math

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.capacity.dual import DualSolution, ScaledJobs
from duedate_worker.engines.lagrangian.capacity.pricing import capacity_charge
from duedate_worker.kernels.compiler import inner_kernel, kernel


def stretched_loss(low: DualSolution, high: DualSolution, ratio: float) -> float:
    """Return L such that stretched multipliers lose at most s·(1 − s)·L at the share s.

    Every due date at `high` is `ratio` times that at `low`, and the multipliers of `high` must
    cover that much more time.
    """
    buckets, longest = len(low.multipliers), float(low.jobs.lengths.max())
    spill = math.ceil(longest * (ratio - 1))
    # A shrunken job is spared some charge before its start, and a stretched one pays some more.
    spared = _running_most(low.multipliers, spill)
    paid = -_running_most(-high.multipliers[::-1], spill + math.ceil(ratio))[::-1]
    saved = spared - paid[(np.arange(buckets) * ratio).astype(np.int64)]
    shortest = max(int(buckets / ratio), 1)
    in_jobs = _means(_running_most(saved, math.ceil(longest)))[shortest - 1 :].max()
    at_end = _means(
        low.multipliers[: shortest - 1 : -1] if shortest < buckets else low.multipliers[-1:]
    ).min()
    at_end -= _means(high.multipliers[buckets:]).max()
    # The few jobs that start near time zero are spared it after their end instead.
    at_start = longest * ratio * (np.ptp(low.multipliers) + low.jobs.late.max())
    return float((ratio - 1) * max(buckets * (in_jobs - at_end) + at_start, 0.0))


def _means(values: Floats) -> Floats:
    """The mean of each prefix."""
    return np.asarray(values.cumsum() / np.arange(1, len(values) + 1))


def _running_most(values: Floats, window: int) -> Floats:
    """The greatest of each value and the `window` values before it."""
    most, covered = values.copy(), 0
    while covered < window:
        step = min(covered + 1, window - covered)
        most[step:] = np.maximum(most[step:], most[:-step])
        covered += step
    return most


@kernel
def extend(
    jobs: ScaledJobs, prices: Floats, multipliers: Floats, cumulative: Floats, known: int
) -> None:
    """Raise the multipliers after the `known` ones, so that the added time lowers prices little.

    Afterwards, no job that ends on a bucket's edge there costs less than its price.
    """
    for bucket in range(known, len(multipliers)):
        cumulative[bucket + 1] = cumulative[bucket + 2] = cumulative[bucket]
        for job_type, length in enumerate(jobs.lengths):
            lateness = bucket + 1 - jobs.dues[job_type]
            cost = max(jobs.late[job_type] * lateness, -jobs.early[job_type] * lateness)
            cost += capacity_charge(cumulative, bucket + 1 - length, length)
            multipliers[bucket] = max(
                multipliers[bucket], (prices[job_type] - cost) / min(length, 1.0)
            )
        cumulative[bucket + 1] += multipliers[bucket]


@kernel
def pointwise_loss(low: DualSolution, high: DualSolution) -> float:
    """Return what pointwise interpolation takes off the bound.

    That is the sum, over the jobs, of the most by which a job can cost less than its interpolated
    price. It does so most at the k at which it is punctual.
    """
    total, buckets = 0.0, len(low.cumulative) - 3
    for job_type, length in enumerate(low.jobs.lengths):
        soonest, latest = low.jobs.dues[job_type], high.jobs.dues[job_type]
        end, last, most = max(soonest, length), min(latest, buckets), 0.0
        if soonest >= latest or end > last:
            continue
        share, at_low, at_high = _savings(low, high, job_type, end)
        most = max(most, at_low + share * (at_high - at_low))
        ended, started = np.floor(end) + 1, np.floor(end - length) + 1
        while end < last:  # From one time at which the job meets an edge to the next.
            end = min(ended, started + length, last)
            ended, started = ended + (ended <= end), started + (started + length <= end)
            before, lead, share_before = (
                at_low + share * (at_high - at_low),
                at_high - at_low,
                share,
            )
            share, at_low, at_high = _savings(low, high, job_type, end)
            bulge = (share - share_before) * max(lead - (at_high - at_low), 0.0) / 4
            most = max(most, max(before, at_low + share * (at_high - at_low)) + bulge)
        total += most * low.jobs.counts[job_type]
    return total


@inner_kernel
def _savings(
    low: DualSolution, high: DualSolution, job_type: int, end: float
) -> tuple[float, float, float]:
    """Return the share s at which a job with this end is punctual, and its two savings.

    A saving is an endpoint's price less what that endpoint charges for the job's time.
    """
    length, soonest = low.jobs.lengths[job_type], low.jobs.dues[job_type]
    return (
        (end - soonest) / (high.jobs.dues[job_type] - soonest),
        low.prices[job_type] - capacity_charge(low.cumulative, end - length, length),
        high.prices[job_type] - capacity_charge(high.cumulative, end - length, length),
    )
