"""Suggests an order of the jobs from the capacity multipliers, for local search to start from.

Each job goes to the median of its cheap start times. The multipliers reflect all jobs at once:
where a few are far longer than the rest, local search alone can stay a tenth above what it reaches
from this order.
"""

from collections.abc import Callable

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.capacity.dual import ScaledJobs
from duedate_worker.engines.lagrangian.capacity.pricing import cumulate, price_jobs
from duedate_worker.engines.lagrangian.capacity.tuning import TEMPERATURE

_CANDIDATE_MARGIN = 2.5
"""A start counts as cheap if it costs at most this much more than the job's price."""


def suggested_midtimes(
    jobs: ScaledJobs, multipliers: Floats, max_candidates: int, check: Callable[[], None]
) -> Floats | None:
    """Return when each job should be half done, type after type.

    None if there are more cheap starts than `max_candidates`.
    """
    if (
        candidates := price_jobs(jobs, multipliers, _CANDIDATE_MARGIN, max_candidates, check)
    ) is None:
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
    # The jobs of one type divide its cheap starts evenly among them.
    levels = np.interp(np.arange(counts.sum()) + 0.5, np.append(0, counts.cumsum()), so_far[first])
    chosen = so_far[1:-1].searchsorted(levels)
    return np.asarray(starts[chosen] + jobs.lengths.repeat(counts) / 2)
