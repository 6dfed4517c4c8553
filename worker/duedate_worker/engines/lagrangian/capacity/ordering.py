"""Reads an order off the rents: each job goes to the middle of its cheap places.

Rents see the whole book at once. Where a few jobs are far longer than the rest, local search
alone can stay a tenth above what it reaches from this order.
"""

from collections.abc import Callable

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.capacity.pricing import ScaledJobs, cumulate, price_jobs
from duedate_worker.engines.lagrangian.capacity.tuning import TEMPERATURE

_NEAR = 2.5


def middles(
    jobs: ScaledJobs, multipliers: Floats, max_candidates: int, check: Callable[[], None]
) -> Floats | None:
    """When each job is half done, kind after kind. None if there are more places than `room`."""
    if (candidates := price_jobs(jobs, multipliers, _NEAR, max_candidates, check)) is None:
        return None
    prices, first, starts, penalties = candidates
    types, cumulative = np.arange(len(prices)).repeat(np.diff(first)), cumulate(multipliers)
    ranking = np.lexsort((starts[: len(types)], types))
    starts, edges = starts[ranking], np.arange(len(cumulative))
    paid = np.interp(starts + jobs.lengths[types], edges, cumulative) - np.interp(
        starts, edges, cumulative
    )
    shares = np.exp(np.minimum(prices[types] - penalties[ranking] - paid, 0) / TEMPERATURE)
    so_far, counts = np.append(0.0, shares.cumsum()), jobs.counts.astype(np.int64)
    # The jobs of one kind divide its places evenly among them.
    levels = np.interp(np.arange(counts.sum()) + 0.5, np.append(0, counts.cumsum()), so_far[first])
    chosen = so_far[1:-1].searchsorted(levels)
    return np.asarray(starts[chosen] + jobs.lengths.repeat(counts) / 2)
