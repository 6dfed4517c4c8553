"""Reads an order off the rents: each job goes to the middle of its cheap places.

Rents see the whole book at once. Where a few jobs are far longer than the rest, local search
alone can stay a tenth above what it reaches from this order.
"""

from collections.abc import Callable

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.rents.places import Tenants, accrued, find_places
from duedate_worker.engines.lagrangian.rents.tuning import TEMPERATURE

_NEAR = 2.5


def middles(tenants: Tenants, rents: Floats, room: int, check: Callable[[], None]) -> Floats | None:
    """When each job is half done, kind after kind. None if there are more places than `room`."""
    if (places := find_places(tenants, rents, _NEAR, room, check)) is None:
        return None
    prices, first, starts, penalties = places
    kinds, rent = np.arange(len(prices)).repeat(np.diff(first)), accrued(rents)
    ranking = np.lexsort((starts[: len(kinds)], kinds))
    starts, edges = starts[ranking], np.arange(len(rent))
    paid = np.interp(starts + tenants.lengths[kinds], edges, rent) - np.interp(starts, edges, rent)
    shares = np.exp(np.minimum(prices[kinds] - penalties[ranking] - paid, 0) / TEMPERATURE)
    so_far, counts = np.append(0.0, shares.cumsum()), tenants.counts.astype(np.int64)
    # The jobs of one kind divide its places evenly among them.
    levels = np.interp(np.arange(counts.sum()) + 0.5, np.append(0, counts.cumsum()), so_far[first])
    chosen = so_far[1:-1].searchsorted(levels)
    return np.asarray(starts[chosen] + tenants.lengths.repeat(counts) / 2)
