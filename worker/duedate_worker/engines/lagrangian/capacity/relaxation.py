"""Bounds a whole interval of k by the capacity relaxation, on ever finer buckets."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.capacity.dual import DualSolution, ScaledJobs
from duedate_worker.engines.lagrangian.capacity.interpolation import (
    extend,
    pointwise_loss,
    stretched_loss,
)
from duedate_worker.engines.lagrangian.capacity.ordering import suggested_midtimes
from duedate_worker.engines.lagrangian.capacity.pricing import cumulate, price_jobs
from duedate_worker.engines.lagrangian.capacity.tuning import tune
from duedate_worker.engines.lagrangian.subproblems.job_types import JobTypes
from duedate_worker.engines.lagrangian.subproblems.minorants import Penalties
from duedate_worker.model.problem import Problem

_FIRST_BUCKETS = 16
_MOST_STRETCH = 2.0
"""Stretched interpolation is tried only where hi / lo is at most this."""
_ROUNDING = 2.0**-48


class CapacityBound(NamedTuple):
    """The result for one size of bucket, in the problem's own cost."""

    bound: float
    loss: float
    """How far the bound is below the lesser of its endpoints' bounds, for the interval's width."""
    multipliers: tuple[Floats, ...]
    """At `lo` and at `hi`, for a unit of time in each bucket."""


class CapacityRelaxation:
    """Tunes capacity multipliers at both endpoints of an interval, and derives a bound.

    It keeps at most `max_candidates` candidate starts in memory. It calls `check` often, which may
    raise to stop it.
    """

    def __init__(self, problem: Problem, max_candidates: int, check: Callable[[], None]) -> None:
        self._max_candidates, self._check, self._types = max_candidates, check, JobTypes.of(problem)
        self._times = problem.processing_times[self._types.representatives]
        self._total = float(problem.processing_times.sum())
        penalties = Penalties.of(problem)
        self._penalties = penalties.of_jobs(self._types.representatives)
        self._stretches = bool(problem.objective.quoted.all() and not problem.objective.bases.any())
        self._weight = _typical_weight(penalties)

    def refinements(self, lo: float, hi: float) -> Iterator[CapacityBound]:
        """Yield a bound for each halving of the buckets, until memory or numbers overflow."""
        multipliers = [np.zeros(_FIRST_BUCKETS)] * 2
        while True:
            buckets = len(multipliers[0])
            with np.errstate(all="ignore"):
                low, high = (self._scaled_jobs(k, buckets) for k in (lo, hi))
                if not (
                    np.isfinite([*low, *high]).all() and (first := self._tuned(low, multipliers[0]))
                ):
                    return
                is_alike = (hi - lo) * buckets <= hi / 4
                last = (
                    self._priced(high, first.multipliers)
                    if is_alike
                    else self._tuned(high, multipliers[1])
                )
                if last is None:
                    return
                found = self._interval_bound(lo, hi, first, last)
            if not np.isfinite(found.bound):
                return
            yield found
            multipliers = [_halved(dual.multipliers) for dual in (first, last)]

    def order(self, k: float, multipliers: Floats) -> Ints | None:
        """The order that the multipliers at k suggest; None if memory does not allow it."""
        with np.errstate(all="ignore"):
            jobs = self._scaled_jobs(k, len(multipliers))
            times = suggested_midtimes(
                jobs, multipliers / self._weight, self._max_candidates // 2, self._check
            )
        if times is None:
            return None
        return np.argsort(self._types.of_job, kind="stable")[np.argsort(times, kind="stable")]

    def _scaled_jobs(self, k: float, buckets: int) -> ScaledJobs:
        powers, falls, rises, bases, quoted, _ = self._penalties
        bucket, counts = self._total / buckets, self._types.counts.astype(np.float64)
        early, late = rises / powers / self._weight, falls / powers / self._weight
        dues = (bases + k * powers * quoted) / bucket
        return ScaledJobs(np.minimum(self._times / bucket, buckets), dues, early, late, counts)

    def _priced(self, jobs: ScaledJobs, multipliers: Floats) -> DualSolution:
        candidates = price_jobs(jobs, multipliers, 0.0, len(jobs.counts), self._check)
        assert candidates, "one start for each type always fits"
        return DualSolution(jobs, multipliers, cumulate(multipliers), candidates.prices)

    def _extended(self, dual: DualSolution, ratio: float) -> DualSolution:
        """Price the jobs as if they could also run for a while after the last must end."""
        known = len(dual.multipliers)
        multipliers = np.append(
            dual.multipliers, np.full(int(known * (ratio - 1)) + 1, dual.multipliers[-1])
        )
        extend(dual.jobs, dual.prices, multipliers, cumulate(multipliers), known)
        return self._priced(dual.jobs, multipliers)

    def _tuned(self, jobs: ScaledJobs, multipliers: Floats) -> DualSolution | None:
        tuned = tune(jobs, multipliers, self._max_candidates, self._check)
        return None if tuned is None else self._priced(jobs, tuned)

    def _interval_bound(
        self, lo: float, hi: float, low: DualSolution, high: DualSolution
    ) -> CapacityBound:
        """Combine the two endpoints by the better of the two interpolations."""
        buckets = len(low.multipliers)
        unit, rate = self._total / buckets * self._weight, self._penalties.slope * (1 - _ROUNDING)

        def values(high: DualSolution) -> Floats:
            """The dual at both endpoints: the sum of the prices, less the charge for all time."""
            paid = [
                (dual.prices * dual.jobs.counts).sum() - dual.cumulative[buckets]
                for dual in (low, high)
            ]
            return np.asarray(
                (np.array(paid) - _noise(low, high)) * unit + rate * np.array([lo, hi])
            )

        at_endpoints = float(values(high).min())
        bound = at_endpoints - pointwise_loss(low, high) * unit
        if self._stretches and lo < hi <= _MOST_STRETCH * lo:
            longer = self._extended(high, hi / lo)
            first, last = values(longer).tolist()
            bound = max(bound, _lowest(first, last, stretched_loss(low, longer, hi / lo) * unit))
        multipliers = low.multipliers * self._weight, high.multipliers * self._weight
        return CapacityBound(bound, at_endpoints - bound, multipliers)


def _typical_weight(penalties: Penalties) -> float:
    """The weight by which all are divided, so that one tuning suits every problem.

    It is a harmonic mean, since a job's cheaper side decides how far from its due date it runs. α
    counts as a weight of earliness.
    """
    powers, falls, rises, _, quoted, slope = penalties
    with np.errstate(all="ignore"):
        early, late = rises / powers + slope / (powers[quoted].sum() or 1.0), falls / powers
        balanced = float((2 / (1 / early + 1 / late)).mean())
        return balanced or float((rises / powers + late).mean()) / 2 or 1.0


def _lowest(first: float, last: float, bend: float) -> float:
    """The least of (1 − s)·first + s·last − s·(1 − s)·bend, for s from 0 to 1."""
    dip = np.maximum(bend - abs(last - first), 0.0)
    return float(np.minimum(first, last) - (dip / 4 * (dip / bend) if dip else 0.0))


def _halved(multipliers: Floats) -> Floats:
    """Interpolate multipliers onto buckets of half the size."""
    middles = np.arange(2 * len(multipliers)) / 2 - 0.25
    return np.asarray(np.interp(middles, np.arange(len(multipliers)), multipliers))


def _noise(low: DualSolution, high: DualSolution) -> float:
    """An upper bound on the rounding error, here and in an order's completion times."""
    _, _, early, late, counts = low.jobs
    steepest = max(np.abs(dual.multipliers).max() for dual in (low, high))
    farthest = len(high.cumulative) + np.abs(low.jobs.dues) + np.abs(high.jobs.dues)
    size = (counts * ((early + late) * farthest + 2 * steepest * len(high.cumulative))).sum()
    return float(_ROUNDING * (counts.sum() + 16) * size)
