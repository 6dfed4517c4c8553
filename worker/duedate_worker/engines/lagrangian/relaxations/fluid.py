"""A first guess at the prices: from the rents, or in a shop by pouring the jobs over time.

With hundreds of kinds, ascent from poor prices takes too many steps. But each job is then a small
part of the whole, and sharing out the machine's time among the kinds, a transport problem on a few
buckets, tells nearly what each tick is worth. Like any prices, these cannot make a bound invalid.
"""

from collections.abc import Callable

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.ends.table import ShopTable, Table
from duedate_worker.kernels.compiler import kernel

_BUCKETS = 160
_SHOP_BUCKETS = 400
_FEWEST_BUCKETS = 8
_COOLINGS = 13
_SCALINGS = 30
_TINY = 1e-200


def rented_prices(table: Table, rents: Floats) -> Floats:
    """Price each kind at its cheapest place, given the rent of each bucket in whole units."""
    edges = np.linspace(0, table.horizon, len(rents) + 1)
    rent_so_far = np.interp(np.arange(table.horizon + 1), edges, np.append(0.0, rents.cumsum()))
    prices = np.full(len(table.ticks), np.inf)
    _cheapest_places(table.costs, table.ticks, np.array(table.ticks), rent_so_far, prices)
    return prices


def fluid_prices(table: ShopTable, check: Callable[[], None]) -> Floats:
    """Each group of machines has buckets of its own, and what is left empty costs nothing."""
    costs, counts, layout = table
    horizon, speeds = len(costs) - 1, layout.speeds * np.bincount(layout.groups)
    work = (layout.lengths * layout.speeds[:, None]).max(axis=0)
    step = len(costs) // _BUCKETS + 1
    wanted = max(layout.opens.max(), layout.releases.max(), step * costs[::step].argmin(0).max())
    busy = min(wanted + 1.5 * (work @ counts) / speeds.sum(), horizon)
    buckets = max(min(_SHOP_BUCKETS // len(speeds), _BUCKETS), _FEWEST_BUCKETS)
    widths = np.maximum(busy - layout.opens, 1) / buckets
    middles = layout.opens[:, None] + widths[:, None] * (np.arange(buckets) + 0.5)
    soonest = np.maximum(layout.opens[:, None], layout.releases) + layout.lengths
    soonest[layout.lengths == 0] = len(costs)

    ends = np.maximum(middles[:, :, None] + layout.lengths[:, None] / 2, soonest[:, None])
    rates = costs[np.minimum(ends, horizon).astype(np.int64), np.arange(len(counts))] / work
    too_soon = (middles + widths[:, None] / 2)[:, :, None] <= layout.releases
    too_soon[:, -1] = False
    rates[too_soon | (layout.lengths == 0)[:, None]] = np.inf
    rooms = np.repeat(widths * speeds, buckets)
    shares = np.append(work * counts, max(rooms.sum() - work @ counts, 1.0))
    rates = np.pad(rates.reshape(len(rooms), -1), ((0, 0), (0, 1)))
    if not layout.idle and layout.releases.max() <= layout.opens.min():  # No gaps early on.
        is_busy = middles < min((work @ counts) / speeds.sum(), middles.max()) / 2
        rates[is_busy.ravel(), -1] = np.inf
    rents = _bucket_rents(rates, shares / shares.sum(), rooms / rooms.sum(), check)
    rents = (rents - (rents + rates[:, -1]).min()).reshape(middles.shape) * layout.speeds[:, None]

    prices = np.full(len(counts), np.inf)
    for group, lengths in enumerate(layout.lengths):
        rent_so_far = np.cumsum(np.interp(np.arange(len(costs)), middles[group], rents[group]))
        _cheapest_places(
            costs.reshape(*costs.shape, 1), lengths, soonest[group], rent_so_far, prices
        )
        check()
    return prices


def _bucket_rents(
    rates: Floats, shares: Floats, rooms: Floats, check: Callable[[], None]
) -> Floats:
    """Solve the transport problem's dual by Sinkhorn's scaling, at ever lower temperatures."""
    rents, dearest = np.zeros(len(rooms)), np.where(rates < np.inf, rates, -np.inf).max(axis=0)
    temperature = float(np.median(dearest - rates.min(axis=0))) / 4 + 1
    for _ in range(_COOLINGS):
        reduced = rates + rents[:, None]
        affinity = np.exp(np.maximum((reduced.min(axis=0) - reduced) / temperature, -100))
        pull = np.ones(len(rooms))
        for _ in range(_SCALINGS):
            # Unlike `@`, einsum starts no threads to compete with the other workers.
            poured = shares / np.einsum("b,bk->k", pull, affinity)
            pull = rooms / (np.einsum("bk,k->b", affinity, poured) + _TINY)
        rents -= temperature * np.log(pull)
        temperature /= 2
        check()
    return rents


@kernel
def _cheapest_places(
    costs: Ints, ticks: Ints, soonest: Ints, rent_so_far: Floats, prices: Floats
) -> None:
    for tick in range(1, len(rent_so_far)):
        block, within = divmod(tick, costs.shape[2])
        for kind in range(len(ticks)):
            if soonest[kind] <= tick:
                rent = rent_so_far[tick] - rent_so_far[np.uint64(tick - ticks[kind])]
                prices[kind] = min(prices[kind], costs[block, kind, within] + rent)
