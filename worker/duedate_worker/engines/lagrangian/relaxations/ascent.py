"""Tunes the prices of a Lagrangian relaxation by a proximal bundle method.

A relaxation lets a sequence repeat or omit jobs, and pays it a price for each job that it runs.
The cheapest sequence, with the price of all the jobs added back, is a lower bound at any prices.
Nothing here affects whether a bound is valid: only how high it gets.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.ends.table import ShopTable, Table
from duedate_worker.kernels.compiler import kernel

_PLANES = 64
_PATHS_KEPT = 16
_REACH, _GAP, _PROMISE = range(3)


class Relaxed(NamedTuple):
    """The cheapest sequence at some prices."""

    bound: int
    prices: Ints
    path: Ints
    """Its kinds, in order."""
    ends: Ints
    """The tick at which each job ends."""

    def is_order(self, counts: Ints) -> bool:
        return np.array_equal(np.bincount(self.path, minlength=len(counts)), counts)


class Patience(NamedTuple):
    """Stop once so many steps have closed less than this share of the gap."""

    steps: int
    share: float
    boldness: float
    """How many times the gap the first step aims to gain."""


class _Bundle(NamedTuple):
    """Planes that lie above the bound as a function of the prices, one for each path seen."""

    slopes: Floats
    products: Floats
    """Of every two planes' slopes."""
    heights: Floats
    """How far each is above the bound at `centre`; infinite for a free slot."""
    weights: Floats
    ages: Floats
    centre: Floats
    """The best prices so far."""
    trial: Floats
    state: Floats
    """The length of a step for each unit of slope; the gap at `centre`; the gain hoped for."""


def whole_prices(table: Table | ShopTable, prices: Floats) -> Ints:
    """Round prices to whole units, small enough that no sum along a path can overflow."""
    most = float(2**59 // table.longest_walk)
    return np.rint(np.fmax(np.fmin(prices, most), -most)).astype(np.int64)


def ascend(
    relax: Callable[[Ints], Relaxed],
    table: Table | ShopTable,
    prices: Floats,
    goal: int,
    patience: Patience,
    budget: Budget,
) -> tuple[Relaxed, list[Relaxed]]:
    """Return the best relaxation found, and those that were met near it."""
    best = last = relax(whole_prices(table, prices))
    bundle = _empty_bundle(best, patience.boldness * (goal - best.bound))
    history, paths = [best.bound], deque([best], maxlen=_PATHS_KEPT)
    while best.bound < goal and _step(bundle, table.counts, last.path, goal - last.bound):
        last = relax(whole_prices(table, bundle.trial))
        best = last if last.bound >= best.bound else best
        history.append(best.bound)
        paths.append(last)
        before = history[max(0, len(history) - 1 - patience.steps)]
        stalled = best.bound - before <= patience.share * (goal - best.bound)
        if (stalled and len(history) > patience.steps) or budget.spent():
            break
    return best, [best, *paths]


def _empty_bundle(start: Relaxed, promise: float) -> _Bundle:
    planes = min(_PLANES, 2 * len(start.prices) + 4)
    return _Bundle(
        slopes=np.zeros((planes, len(start.prices))),
        products=np.zeros((planes, planes)),
        heights=np.full(planes, np.inf),
        weights=np.zeros(planes),
        ages=np.full(planes, np.inf),
        centre=start.prices.astype(np.float64),
        trial=start.prices.astype(np.float64),
        state=np.array([0.0, 0.0, promise]),
    )


@kernel
def _step(bundle: _Bundle, counts: Ints, path: Ints, gap: int) -> bool:
    """Learn from the path found at `trial`, and move `trial` on. False if the path is an order."""
    slot = _free_slot(bundle)
    slopes, state = bundle.slopes, bundle.state
    for kind in range(len(counts)):
        slopes[slot, kind] = counts[kind]
    for kind in path:
        slopes[slot, kind] -= 1
    _multiply(bundle, slot)
    if bundle.products[slot, slot] == 0:
        return False
    if state[_REACH] == 0:
        state[_REACH], state[_GAP] = state[_PROMISE] / bundle.products[slot, slot], gap
        bundle.heights[slot], bundle.weights[slot] = 0.0, 1.0
    else:
        _learn(bundle, slot, gap)
    _balance(bundle)
    _aim(bundle)
    return True


@kernel
def _free_slot(bundle: _Bundle) -> int:
    """Take the plane that has been unused for longest; if all are in use, merge the lightest."""
    weights, ages = bundle.weights, bundle.ages
    oldest = lightest = 0
    for plane in range(len(weights)):
        ages[plane] = 0.0 if weights[plane] > 0 else ages[plane] + 1
        oldest = plane if ages[plane] > ages[oldest] else oldest
        lightest = plane if weights[plane] < weights[lightest] else lightest
    if weights[oldest] > 0:
        oldest, other = lightest, (lightest + 1) % len(weights)
        for plane in range(len(weights)):
            other = plane if plane != oldest and weights[plane] < weights[other] else other
        _merge(bundle, oldest, other)
    ages[oldest] = 0.0
    return oldest


@kernel
def _merge(bundle: _Bundle, plane: int, into: int) -> None:
    slopes, heights, weights = bundle.slopes, bundle.heights, bundle.weights
    share = weights[plane] / (weights[plane] + weights[into])
    for kind in range(slopes.shape[1]):
        slopes[into, kind] += share * (slopes[plane, kind] - slopes[into, kind])
    heights[into] += share * (heights[plane] - heights[into])
    weights[into] += weights[plane]
    weights[plane] = 0.0
    _multiply(bundle, into)


@kernel
def _multiply(bundle: _Bundle, plane: int) -> None:
    slopes, products = bundle.slopes, bundle.products
    for other in range(len(slopes)):
        product = 0.0
        for kind in range(slopes.shape[1]):
            product += slopes[plane, kind] * slopes[other, kind]
        products[plane, other] = products[other, plane] = product


@kernel
def _learn(bundle: _Bundle, slot: int, gap: int) -> None:
    """Place the new plane, move the centre if the trial was better, and adapt the reach."""
    heights, state = bundle.heights, bundle.state
    gain = state[_GAP] - gap
    heights[slot] = max(0.0, gain - _rise(bundle, slot))
    if gain > 0:
        for plane in range(len(heights)):
            heights[plane] = max(0.0, heights[plane] + _rise(bundle, plane) - gain)
        for kind in range(len(bundle.centre)):
            bundle.centre[kind] = bundle.trial[kind]
        state[_GAP] = gap
    if gain > 0.4 * state[_PROMISE]:
        state[_REACH] *= 1.5
    elif gain <= 0 and heights[slot] > 8 * state[_PROMISE]:
        state[_REACH] *= 0.9


@kernel
def _rise(bundle: _Bundle, plane: int) -> float:
    """How much a plane rises from the centre to the trial."""
    rise = 0.0
    for kind in range(len(bundle.centre)):
        rise += bundle.slopes[plane, kind] * (bundle.trial[kind] - bundle.centre[kind])
    return rise


@kernel
def _balance(bundle: _Bundle) -> None:
    """Weigh the planes so that their mean is both flat and low, moving weight between pairs."""
    products, weights = bundle.products, bundle.weights
    levels = np.empty(len(weights))
    for plane in range(len(weights)):
        levels[plane] = bundle.heights[plane] / bundle.state[_REACH]
        for other in range(len(weights)):
            levels[plane] += products[plane, other] * weights[other]
    for _ in range(4 * len(weights)):
        giver, taker, amount = _best_transfer(products, weights, levels)
        if amount == 0:
            break
        weights[giver] -= amount
        weights[taker] += amount
        for plane in range(len(weights)):
            levels[plane] += amount * (products[taker, plane] - products[giver, plane])


@kernel
def _best_transfer(products: Floats, weights: Floats, levels: Floats) -> tuple[int, int, float]:
    """Which plane should give how much weight to the lowest one; nothing if all are near level."""
    giver = taker = 0
    for plane in range(len(weights)):
        taker = plane if levels[plane] < levels[taker] else taker
    best = amount = mean = 0.0
    for plane in range(len(weights)):
        if weights[plane] > 0:
            mean += weights[plane] * levels[plane]
            drop = levels[plane] - levels[taker]
            bend = products[plane, plane] + products[taker, taker] - 2 * products[taker, plane]
            moved = min(weights[plane], drop / max(bend, 1e-12))
            if moved * drop > best:
                best, giver, amount = moved * drop, plane, moved
    return giver, taker, amount if levels[taker] < 0.95 * mean else 0.0


@kernel
def _aim(bundle: _Bundle) -> None:
    """Step from the centre along the planes' mean slope, and note the gain that they promise."""
    trial, reach, promise = bundle.trial, bundle.state[_REACH], 0.0
    trial[:] = 0.0
    for plane, weight in enumerate(bundle.weights):
        if weight > 0:
            promise += weight * bundle.heights[plane]
            for kind in range(len(trial)):
                trial[kind] += weight * bundle.slopes[plane, kind]
    for kind in range(len(trial)):
        promise += reach * trial[kind] * trial[kind]
        trial[kind] = bundle.centre[kind] + reach * trial[kind]
    bundle.state[_PROMISE] = promise
