"""Maximises a Lagrangian dual by a proximal bundle method.

A relaxation lets a path repeat or omit jobs, and takes a job's price off the path's cost each time
that it runs. The cheapest path, with the prices of all the jobs added back, is a lower bound at any
prices. So nothing here affects whether a bound is valid, only how high it gets.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.kernels.compiler import kernel

_MOST_PLANES = 64
_PATHS_KEPT = 16
"""This many of the last solutions are returned, to show which jobs tend to repeat."""
_GOOD_GAIN = 0.4
"""A step that gains over this share of what was predicted makes the next one longer."""
_POOR_ERROR = 8
"""A null step whose plane has an error of this many predicted gains makes the next one shorter."""
_LENGTHENING, _SHORTENING = 1.5, 0.9
"""The factors by which the step size then changes."""
_MASTER_TOLERANCE = 0.95
"""The master problem is solved once no plane's level is below this share of their mean."""
_STEP_SIZE, _GAP, _PREDICTED_GAIN = range(3)


class PricedTypes(Protocol):
    """What the method needs to know of a relaxation's table of costs."""

    @property
    def counts(self) -> Ints:
        """How many jobs there are of each type."""

    @property
    def longest_path(self) -> int:
        """The most jobs whose prices are added up as integers."""


class RelaxedSolution(NamedTuple):
    """A relaxation's cheapest path at some prices, and the bound that it gives."""

    bound: int
    prices: Ints
    path: Ints
    """The type of each job on it, in turn."""
    ends: Ints
    """The tick at which each job ends."""

    def is_order(self, counts: Ints) -> bool:
        """Does the path run every job exactly once?"""
        return np.array_equal(np.bincount(self.path, minlength=len(counts)), counts)


class BundleSettings(NamedTuple):
    """How boldly the bundle method starts, and how soon it gives up."""

    stall_steps: int
    """It stops once this many steps in a row have together gained too little."""
    stall_gain: float
    """What counts as too little, as a share of the gap that is left."""
    first_step: float
    """How many times the gap the first step aims to gain."""


class _Bundle(NamedTuple):
    """Cutting planes that lie above the dual function, one for each path seen."""

    subgradients: Floats
    gram: Floats
    """The inner product of every two subgradients."""
    errors: Floats
    """How far each plane is above the dual at `centre`; infinite for a free slot."""
    weights: Floats
    """The solution of the master problem: a convex combination of the planes."""
    ages: Floats
    """For how many steps each plane has had no weight."""
    centre: Floats
    """The stability centre: the best prices so far."""
    trial: Floats
    """The prices to try next."""
    state: Floats
    """The step size, the gap at `centre`, and the gain that the planes predict at `trial`."""


def integer_prices(table: PricedTypes, prices: Floats) -> Ints:
    """Round prices to whole units, small enough that no sum along a path can overflow."""
    most = float(2**59 // table.longest_path)
    return np.rint(np.fmax(np.fmin(prices, most), -most)).astype(np.int64)


def maximise_dual(
    relax: Callable[[Ints], RelaxedSolution],
    table: PricedTypes,
    prices: Floats,
    goal: int,
    settings: BundleSettings,
    budget: Budget,
) -> tuple[RelaxedSolution, list[RelaxedSolution]]:
    """Raise the bound towards `goal`. Return the best solution, and a list of it and the latest."""
    best = last = relax(integer_prices(table, prices))
    bundle = _empty_bundle(best, settings.first_step * (goal - best.bound))
    history, paths = [best.bound], deque([best], maxlen=_PATHS_KEPT)
    while best.bound < goal and _step(bundle, table.counts, last.path, goal - last.bound):
        last = relax(integer_prices(table, bundle.trial))
        best = last if last.bound >= best.bound else best
        history.append(best.bound)
        paths.append(last)
        before = history[max(0, len(history) - 1 - settings.stall_steps)]
        stalled = best.bound - before <= settings.stall_gain * (goal - best.bound)
        if (stalled and len(history) > settings.stall_steps) or budget.spent():
            break
    return best, [best, *paths]


def _empty_bundle(start: RelaxedSolution, predicted_gain: float) -> _Bundle:
    planes = min(_MOST_PLANES, 2 * len(start.prices) + 4)
    return _Bundle(
        subgradients=np.zeros((planes, len(start.prices))),
        gram=np.zeros((planes, planes)),
        errors=np.full(planes, np.inf),
        weights=np.zeros(planes),
        ages=np.full(planes, np.inf),
        centre=start.prices.astype(np.float64),
        trial=start.prices.astype(np.float64),
        state=np.array([0.0, 0.0, predicted_gain]),
    )


@kernel
def _step(bundle: _Bundle, counts: Ints, path: Ints, gap: int) -> bool:
    """Add the plane of the path found at `trial`, and move `trial`. False if it is an order."""
    slot = _free_slot(bundle)
    subgradients, state = bundle.subgradients, bundle.state
    for job_type in range(len(counts)):
        subgradients[slot, job_type] = counts[job_type]
    for job_type in path:
        subgradients[slot, job_type] -= 1
    _update_gram(bundle, slot)
    if bundle.gram[slot, slot] == 0:
        return False
    if state[_STEP_SIZE] == 0:
        state[_STEP_SIZE], state[_GAP] = state[_PREDICTED_GAIN] / bundle.gram[slot, slot], gap
        bundle.errors[slot], bundle.weights[slot] = 0.0, 1.0
    else:
        _update_centre(bundle, slot, gap)
    _solve_master(bundle)
    _set_trial(bundle)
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
    """Aggregate one plane into another, which frees its slot."""
    subgradients, errors, weights = bundle.subgradients, bundle.errors, bundle.weights
    share = weights[plane] / (weights[plane] + weights[into])
    for job_type in range(subgradients.shape[1]):
        subgradients[into, job_type] += share * (
            subgradients[plane, job_type] - subgradients[into, job_type]
        )
    errors[into] += share * (errors[plane] - errors[into])
    weights[into] += weights[plane]
    weights[plane] = 0.0
    _update_gram(bundle, into)


@kernel
def _update_gram(bundle: _Bundle, plane: int) -> None:
    subgradients, gram = bundle.subgradients, bundle.gram
    for other in range(len(subgradients)):
        product = 0.0
        for job_type in range(subgradients.shape[1]):
            product += subgradients[plane, job_type] * subgradients[other, job_type]
        gram[plane, other] = gram[other, plane] = product


@kernel
def _update_centre(bundle: _Bundle, slot: int, gap: int) -> None:
    """Set the new plane's error, move the centre after a serious step, and adapt the step size."""
    errors, state = bundle.errors, bundle.state
    gain = state[_GAP] - gap
    errors[slot] = max(0.0, gain - _rise(bundle, slot))
    if gain > 0:
        for plane in range(len(errors)):
            errors[plane] = max(0.0, errors[plane] + _rise(bundle, plane) - gain)
        for job_type in range(len(bundle.centre)):
            bundle.centre[job_type] = bundle.trial[job_type]
        state[_GAP] = gap
    if gain > _GOOD_GAIN * state[_PREDICTED_GAIN]:
        state[_STEP_SIZE] *= _LENGTHENING
    elif gain <= 0 and errors[slot] > _POOR_ERROR * state[_PREDICTED_GAIN]:
        state[_STEP_SIZE] *= _SHORTENING


@kernel
def _rise(bundle: _Bundle, plane: int) -> float:
    """How much a plane rises from the centre to the trial."""
    rise = 0.0
    for job_type in range(len(bundle.centre)):
        rise += bundle.subgradients[plane, job_type] * (
            bundle.trial[job_type] - bundle.centre[job_type]
        )
    return rise


@kernel
def _solve_master(bundle: _Bundle) -> None:
    """Solve the dual of the master problem, by moving weight between two planes at a time.

    It seeks an aggregate plane with a short subgradient and a small error. A plane's *level* is the
    derivative of that objective by its weight.
    """
    gram, weights = bundle.gram, bundle.weights
    levels = np.empty(len(weights))
    for plane in range(len(weights)):
        levels[plane] = bundle.errors[plane] / bundle.state[_STEP_SIZE]
        for other in range(len(weights)):
            levels[plane] += gram[plane, other] * weights[other]
    for _ in range(4 * len(weights)):
        giver, taker, amount = _best_transfer(gram, weights, levels)
        if amount == 0:
            break
        weights[giver] -= amount
        weights[taker] += amount
        for plane in range(len(weights)):
            levels[plane] += amount * (gram[taker, plane] - gram[giver, plane])


@kernel
def _best_transfer(gram: Floats, weights: Floats, levels: Floats) -> tuple[int, int, float]:
    """Which plane should give how much weight to the lowest one; nothing if all are near level."""
    giver = taker = 0
    for plane in range(len(weights)):
        taker = plane if levels[plane] < levels[taker] else taker
    best = amount = mean = 0.0
    for plane in range(len(weights)):
        if weights[plane] > 0:
            mean += weights[plane] * levels[plane]
            drop = levels[plane] - levels[taker]
            bend = gram[plane, plane] + gram[taker, taker] - 2 * gram[taker, plane]
            moved = min(weights[plane], drop / max(bend, 1e-12))
            if moved * drop > best:
                best, giver, amount = moved * drop, plane, moved
    return giver, taker, amount if levels[taker] < _MASTER_TOLERANCE * mean else 0.0


@kernel
def _set_trial(bundle: _Bundle) -> None:
    """Step from the centre along the aggregate subgradient, and note the predicted gain."""
    trial, step_size, predicted_gain = bundle.trial, bundle.state[_STEP_SIZE], 0.0
    trial[:] = 0.0
    for plane, weight in enumerate(bundle.weights):
        if weight > 0:
            predicted_gain += weight * bundle.errors[plane]
            for job_type in range(len(trial)):
                trial[job_type] += weight * bundle.subgradients[plane, job_type]
    for job_type in range(len(trial)):
        predicted_gain += step_size * trial[job_type] * trial[job_type]
        trial[job_type] = bundle.centre[job_type] + step_size * trial[job_type]
    bundle.state[_PREDICTED_GAIN] = predicted_gain
