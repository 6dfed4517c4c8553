"""Bounds a whole interval of k from the rents at its two ends, on ever finer buckets."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.ends.kinds import Kinds
from duedate_worker.engines.lagrangian.ends.lines import Penalties
from duedate_worker.engines.lagrangian.rents.blending import extend, sag, undercut
from duedate_worker.engines.lagrangian.rents.ordering import middles
from duedate_worker.engines.lagrangian.rents.places import Priced, Tenants, accrued, find_places
from duedate_worker.engines.lagrangian.rents.tuning import tune
from duedate_worker.model.problem import Problem

_FIRST_BUCKETS = 16
_MOST_STRETCH = 2.0
_ROUNDING = 2.0**-48


class Rented(NamedTuple):
    """What one size of bucket tells of an interval, in the problem's own cost."""

    bound: float
    loss: float
    """What the interval's width has taken off the bound."""
    rents: tuple[Floats, ...]
    """At `lo` and at `hi`, for a unit of time in each bucket."""


class Landlord:
    """Sets the rents at the two ends of an interval, keeping at most `room` places in memory."""

    def __init__(self, problem: Problem, room: int, check: Callable[[], None]) -> None:
        self._room, self._check, self._kinds = room, check, Kinds.of(problem)
        self._times = problem.processing_times[self._kinds.samples]
        self._total = float(problem.processing_times.sum())
        self._penalties = Penalties.of(problem).of_jobs(self._kinds.samples)
        self._stretches = bool(problem.objective.quoted.all() and not problem.objective.bases.any())
        self._weight = _typical_weight(Penalties.of(problem))

    def refinements(self, lo: float, hi: float) -> Iterator[Rented]:
        """Halve the buckets again and again, until there is no room or the numbers overflow."""
        rents = [np.zeros(_FIRST_BUCKETS)] * 2
        while True:
            buckets = len(rents[0])
            with np.errstate(all="ignore"):
                low, high = (self._tenants(k, buckets) for k in (lo, hi))
                if not (np.isfinite([*low, *high]).all() and (first := self._tuned(low, rents[0]))):
                    return
                is_alike = (hi - lo) * buckets <= hi / 4
                last = self._priced(high, first.rents) if is_alike else self._tuned(high, rents[1])
                if last is None:
                    return
                rented = self._rented(lo, hi, first, last)
            if not np.isfinite(rented.bound):
                return
            yield rented
            rents = [_halved(end.rents) for end in (first, last)]

    def order(self, k: float, rents: Floats) -> Ints | None:
        """The order that an end's rents suggest, if there is room to work it out."""
        with np.errstate(all="ignore"):
            tenants = self._tenants(k, len(rents))
            times = middles(tenants, rents / self._weight, self._room // 2, self._check)
        if times is None:
            return None
        return np.argsort(self._kinds.of_job, kind="stable")[np.argsort(times, kind="stable")]

    def _tenants(self, k: float, buckets: int) -> Tenants:
        powers, falls, rises, bases, quoted, _ = self._penalties
        bucket, counts = self._total / buckets, self._kinds.counts.astype(np.float64)
        early, late = rises / powers / self._weight, falls / powers / self._weight
        dues = (bases + k * powers * quoted) / bucket
        return Tenants(np.minimum(self._times / bucket, buckets), dues, early, late, counts)

    def _priced(self, tenants: Tenants, rents: Floats) -> Priced:
        places = find_places(tenants, rents, 0.0, len(tenants.counts), self._check)
        assert places, "there is room for one place a kind"
        return Priced(tenants, rents, accrued(rents), places.prices)

    def _extended(self, end: Priced, ratio: float) -> Priced:
        """Price the jobs as if they could also run for a while after the last must end."""
        known = len(end.rents)
        rents = np.append(end.rents, np.full(int(known * (ratio - 1)) + 1, end.rents[-1]))
        extend(end.tenants, end.prices, rents, accrued(rents), known)
        return self._priced(end.tenants, rents)

    def _tuned(self, tenants: Tenants, rents: Floats) -> Priced | None:
        tuned = tune(tenants, rents, self._room, self._check)
        return None if tuned is None else self._priced(tenants, tuned)

    def _rented(self, lo: float, hi: float, low: Priced, high: Priced) -> Rented:
        buckets = len(low.rents)
        unit, rate = self._total / buckets * self._weight, self._penalties.slope * (1 - _ROUNDING)

        def values(high: Priced) -> Floats:
            """Every order pays the rent of all the time, and each job at least its price."""
            paid = [
                (end.prices * end.tenants.counts).sum() - end.rent[buckets] for end in (low, high)
            ]
            return np.asarray(
                (np.array(paid) - _noise(low, high)) * unit + rate * np.array([lo, hi])
            )

        at_ends = float(values(high).min())
        bound = at_ends - undercut(low, high) * unit
        if self._stretches and lo < hi <= _MOST_STRETCH * lo:
            longer = self._extended(high, hi / lo)
            first, last = values(longer).tolist()
            bound = max(bound, _lowest(first, last, sag(low, longer, hi / lo) * unit))
        rents = low.rents * self._weight, high.rents * self._weight
        return Rented(bound, at_ends - bound, rents)


def _typical_weight(penalties: Penalties) -> float:
    """A job's cheaper side decides how far it strays, and α weighs as earliness does."""
    powers, falls, rises, _, quoted, slope = penalties
    with np.errstate(all="ignore"):
        early, late = rises / powers + slope / (powers[quoted].sum() or 1.0), falls / powers
        balanced = float((2 / (1 / early + 1 / late)).mean())
        return balanced or float((rises / powers + late).mean()) / 2 or 1.0


def _lowest(first: float, last: float, bend: float) -> float:
    """The least of (1 − s)·first + s·last − s·(1 − s)·bend, for s from 0 to 1."""
    dip = np.maximum(bend - abs(last - first), 0.0)
    return float(np.minimum(first, last) - (dip / 4 * (dip / bend) if dip else 0.0))


def _halved(rents: Floats) -> Floats:
    middles = np.arange(2 * len(rents)) / 2 - 0.25
    return np.asarray(np.interp(middles, np.arange(len(rents)), rents))


def _noise(low: Priced, high: Priced) -> float:
    """More than rounding can add up to, here or in an order's completion times."""
    _, _, early, late, counts = low.tenants
    steepest = max(np.abs(end.rents).max() for end in (low, high))
    farthest = len(high.rent) + np.abs(low.tenants.dues) + np.abs(high.tenants.dues)
    size = (counts * ((early + late) * farthest + 2 * steepest * len(high.rent))).sum()
    return float(_ROUNDING * (counts.sum() + 16) * size)
