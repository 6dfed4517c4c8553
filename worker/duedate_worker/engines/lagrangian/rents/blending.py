"""What a bound loses between the two ends of an interval of k, where their rents are blended.

Rents can be blended time by time, or stretched along with the due dates first.
docs/algorithms/capacity-bound.md derives both. Time counts in buckets.
"""

import math

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.rents.places import Priced, Tenants, rent_for
from duedate_worker.kernels.compiler import inner_kernel, kernel


def sag(low: Priced, high: Priced, ratio: float) -> float:
    """At the share s of the interval, stretched rents lose at most s·(1 − s) times this.

    Every due date at `high` is `ratio` times that at `low`, and its rents go on that much longer.
    """
    buckets, longest = len(low.rents), float(low.tenants.lengths.max())
    spill = math.ceil(longest * (ratio - 1))
    # A shrunken job is spared some rent before its start, and a stretched one pays some more.
    spared = _running_most(low.rents, spill)
    paid = -_running_most(-high.rents[::-1], spill + math.ceil(ratio))[::-1]
    saved = spared - paid[(np.arange(buckets) * ratio).astype(np.int64)]
    shortest = max(int(buckets / ratio), 1)
    in_jobs = _means(_running_most(saved, math.ceil(longest)))[shortest - 1 :].max()
    at_end = _means(low.rents[: shortest - 1 : -1] if shortest < buckets else low.rents[-1:]).min()
    at_end -= _means(high.rents[buckets:]).max()
    # The few jobs that start near time zero are spared it after their end instead.
    at_start = longest * ratio * (np.ptp(low.rents) + low.tenants.late.max())
    return float((ratio - 1) * max(buckets * (in_jobs - at_end) + at_start, 0.0))


def _means(values: Floats) -> Floats:
    return np.asarray(values.cumsum() / np.arange(1, len(values) + 1))


def _running_most(values: Floats, reach: int) -> Floats:
    """The greatest of each value and so many before it."""
    most, covered = values.copy(), 0
    while covered < reach:
        step = min(covered + 1, reach - covered)
        most[step:] = np.maximum(most[step:], most[:-step])
        covered += step
    return most


@kernel
def extend(tenants: Tenants, prices: Floats, rents: Floats, rent: Floats, known: int) -> None:
    """Raise the rents after the `known` ones until no job that ends on an edge there gains."""
    for bucket in range(known, len(rents)):
        rent[bucket + 1] = rent[bucket + 2] = rent[bucket]
        for kind, length in enumerate(tenants.lengths):
            lateness = bucket + 1 - tenants.dues[kind]
            cost = max(tenants.late[kind] * lateness, -tenants.early[kind] * lateness)
            cost += rent_for(rent, bucket + 1 - length, length)
            rents[bucket] = max(rents[bucket], (prices[kind] - cost) / min(length, 1.0))
        rent[bucket + 1] += rents[bucket]


@kernel
def undercut(low: Priced, high: Priced) -> float:
    """Add up the most by which each job, punctual at some k, costs less than its price there."""
    total, buckets = 0.0, len(low.rent) - 3
    for kind, length in enumerate(low.tenants.lengths):
        soonest, latest = low.tenants.dues[kind], high.tenants.dues[kind]
        end, last, most = max(soonest, length), min(latest, buckets), 0.0
        if soonest >= latest or end > last:
            continue
        share, at_low, at_high = _savings(low, high, kind, end)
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
            share, at_low, at_high = _savings(low, high, kind, end)
            bulge = (share - share_before) * max(lead - (at_high - at_low), 0.0) / 4
            most = max(most, max(before, at_low + share * (at_high - at_low)) + bulge)
        total += most * low.tenants.counts[kind]
    return total


@inner_kernel
def _savings(low: Priced, high: Priced, kind: int, end: float) -> tuple[float, float, float]:
    """The share s at which a job that ends then is punctual; each end's price less its rent."""
    length, soonest = low.tenants.lengths[kind], low.tenants.dues[kind]
    return (
        (end - soonest) / (high.tenants.dues[kind] - soonest),
        low.prices[kind] - rent_for(low.rent, end - length, length),
        high.prices[kind] - rent_for(high.rent, end - length, length),
    )
