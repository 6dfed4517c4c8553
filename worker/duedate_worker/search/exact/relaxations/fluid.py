"""A first guess at the prices, from a schedule in which jobs can be poured over time.

With hundreds of kinds, ascent from poor prices takes too many steps. But each job is then a small
part of the whole, and sharing out the machine's time among the kinds, a transport problem on a few
buckets, tells nearly what each tick is worth. Like any prices, these cannot make a bound invalid.
"""

from collections.abc import Callable

import numpy as np

from duedate_worker.maths.arrays import Floats
from duedate_worker.search.compiler import kernel
from duedate_worker.search.exact.ends.table import Table

_BUCKETS = 160
_COOLINGS = 13
_SCALINGS = 30
_TINY = 1e-200


def fluid_prices(table: Table, check: Callable[[], None]) -> Floats:
    """Price each kind at its cheapest place, after it has paid for the ticks that it takes."""
    horizon = len(table.costs) - 1
    middles = (np.arange(_BUCKETS) + 0.5) * horizon / _BUCKETS
    ends = np.clip(middles[:, None] + table.ticks / 2, table.ticks, horizon).astype(np.int64)
    rates = np.take_along_axis(table.costs, ends, axis=0) / table.ticks
    rents = _bucket_rents(rates, table.ticks * table.counts / horizon)
    check()
    prices = np.full(len(table.ticks), np.inf)
    _cheapest_places(table, np.cumsum(np.interp(np.arange(horizon + 1), middles, rents)), prices)
    check()
    return prices


def _bucket_rents(rates: Floats, shares: Floats) -> Floats:
    """Solve the transport problem's dual by Sinkhorn's scaling, at ever lower temperatures."""
    rents = np.zeros(_BUCKETS)
    temperature = float(np.median(np.ptp(rates, axis=0))) / 4 + 1
    for _ in range(_COOLINGS):
        reduced = rates + rents[:, None]
        affinity = np.exp(np.maximum((reduced.min(axis=0) - reduced) / temperature, -100))
        pull = np.ones(_BUCKETS)
        for _ in range(_SCALINGS):
            # Unlike `@`, einsum starts no threads to compete with the other workers.
            poured = shares / np.einsum("b,bk->k", pull, affinity)
            pull = 1 / (_BUCKETS * np.einsum("bk,k->b", affinity, poured) + _TINY)
        rents -= temperature * np.log(pull)
        temperature /= 2
    rents -= rents.mean()
    return rents


@kernel
def _cheapest_places(table: Table, rent_so_far: Floats, prices: Floats) -> None:
    costs, ticks, _ = table
    for tick in range(1, len(costs)):
        for kind in range(len(ticks)):
            if ticks[kind] <= tick:
                rent = rent_so_far[tick] - rent_so_far[tick - ticks[kind]]
                prices[kind] = min(prices[kind], costs[tick, kind] + rent)
