"""First prices for the bundle method, which needs too many steps from poor ones.

On one machine they follow from the capacity multipliers. A shop has none, so they are estimated:
with hundreds of job types each job is a small part of the whole, and a transport problem that
shares out the machines' time among the types tells nearly what each tick is worth. Like any prices,
these cannot make a bound invalid.
"""

from collections.abc import Callable

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.subproblems.table import CostTable, ShopCostTable
from duedate_worker.kernels.compiler import kernel

_BUCKETS = 160
"""The most buckets of time that the transport problem has for one group of machines."""
_SHOP_BUCKETS = 400
"""And for all groups together, unless that leaves each fewer than `_FEWEST_BUCKETS`."""
_FEWEST_BUCKETS = 8
_COOLINGS = 13
"""How often the temperature of Sinkhorn's method is halved."""
_SCALINGS = 30
"""Its iterations at each temperature."""
_TINY = 1e-200


def prices_from_capacity(table: CostTable, multipliers: Floats) -> Floats:
    """Price each type at its cheapest tick, given each bucket's multiplier in whole units."""
    edges = np.linspace(0, table.horizon, len(multipliers) + 1)
    cumulative = np.interp(
        np.arange(table.horizon + 1), edges, np.append(0.0, multipliers.cumsum())
    )
    prices = np.full(len(table.ticks), np.inf)
    _least_charged_costs(table.costs, table.ticks, np.array(table.ticks), cumulative, prices)
    return prices


def prices_from_transport(table: ShopCostTable, check: Callable[[], None]) -> Floats:
    """Price a shop's types by the dual of the transport problem.

    Each group of machines has buckets of its own, and a dummy type takes the unused time for free.
    """
    costs, counts, shop = table
    horizon, speeds = len(costs) - 1, shop.speeds * np.bincount(shop.groups)
    work = (shop.lengths * shop.speeds[:, None]).max(axis=0)
    step = len(costs) // _BUCKETS + 1
    wanted = max(shop.free_from.max(), shop.releases.max(), step * costs[::step].argmin(0).max())
    busy = min(wanted + 1.5 * (work @ counts) / speeds.sum(), horizon)
    buckets = max(min(_SHOP_BUCKETS // len(speeds), _BUCKETS), _FEWEST_BUCKETS)
    widths = np.maximum(busy - shop.free_from, 1) / buckets
    middles = shop.free_from[:, None] + widths[:, None] * (np.arange(buckets) + 0.5)
    soonest = np.maximum(shop.free_from[:, None], shop.releases) + shop.lengths
    soonest[shop.lengths == 0] = len(costs)

    ends = np.maximum(middles[:, :, None] + shop.lengths[:, None] / 2, soonest[:, None])
    rates = costs[np.minimum(ends, horizon).astype(np.int64), np.arange(len(counts))] / work
    too_soon = (middles + widths[:, None] / 2)[:, :, None] <= shop.releases
    too_soon[:, -1] = False
    rates[too_soon | (shop.lengths == 0)[:, None]] = np.inf
    capacities = np.repeat(widths * speeds, buckets)
    shares = np.append(work * counts, max(capacities.sum() - work @ counts, 1.0))
    rates = np.pad(rates.reshape(len(capacities), -1), ((0, 0), (0, 1)))
    if not shop.idle and shop.releases.max() <= shop.free_from.min():  # No gaps early on.
        is_busy = middles < min((work @ counts) / speeds.sum(), middles.max()) / 2
        rates[is_busy.ravel(), -1] = np.inf
    multipliers = _bucket_multipliers(
        rates, shares / shares.sum(), capacities / capacities.sum(), check
    )
    multipliers = (multipliers - (multipliers + rates[:, -1]).min()).reshape(
        middles.shape
    ) * shop.speeds[:, None]

    prices = np.full(len(counts), np.inf)
    for group, lengths in enumerate(shop.lengths):
        cumulative = np.cumsum(np.interp(np.arange(len(costs)), middles[group], multipliers[group]))
        _least_charged_costs(
            costs.reshape(*costs.shape, 1), lengths, soonest[group], cumulative, prices
        )
        check()
    return prices


def _bucket_multipliers(
    rates: Floats, shares: Floats, capacities: Floats, check: Callable[[], None]
) -> Floats:
    """Solve the transport problem's dual by Sinkhorn's scaling, at ever lower temperatures."""
    multipliers, highest = (
        np.zeros(len(capacities)),
        np.where(rates < np.inf, rates, -np.inf).max(axis=0),
    )
    temperature = float(np.median(highest - rates.min(axis=0))) / 4 + 1
    for _ in range(_COOLINGS):
        reduced = rates + multipliers[:, None]
        affinity = np.exp(np.maximum((reduced.min(axis=0) - reduced) / temperature, -100))
        pull = np.ones(len(capacities))
        for _ in range(_SCALINGS):
            # Unlike `@`, einsum starts no threads to compete with the other workers.
            poured = shares / np.einsum("b,bk->k", pull, affinity)
            pull = capacities / (np.einsum("bk,k->b", affinity, poured) + _TINY)
        multipliers -= temperature * np.log(pull)
        temperature /= 2
        check()
    return multipliers


@kernel
def _least_charged_costs(
    costs: Ints, ticks: Ints, soonest: Ints, cumulative: Floats, prices: Floats
) -> None:
    """Lower each type's price to its least cost plus capacity charge, over all ticks."""
    for tick in range(1, len(cumulative)):
        block, within = divmod(tick, costs.shape[2])
        for job_type in range(len(ticks)):
            if soonest[job_type] <= tick:
                charge = cumulative[tick] - cumulative[np.uint64(tick - ticks[job_type])]
                prices[job_type] = min(prices[job_type], costs[block, job_type, within] + charge)
