"""Which rule d = r + k·t^m would have quoted a shop's finished jobs best.

A history is one schedule, so for each m Theorem 2 gives k. A free exponent always fits at least as
well as a fixed one, so rules are fitted on the earlier jobs and judged on the later ones.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem

FEWEST_TO_SPLIT = 5
_SIMPLE = (0.0, 1.0)
_OTHERS = sorted({step / 20 for step in range(41)} - {*_SIMPLE}, key=lambda m: (abs(m - 1), m))
"""Of exponents that fit equally well, the first is taken."""
_ROUNDING = 1e-12
"""A quote this close to its completion time, relatively, is met."""


class Rule(NamedTuple):
    """A rule, and how it fares on some jobs."""

    exponent: float
    k: float
    mean_cost: float
    mean_error: float
    """How far a quote is from the completion, early or late."""
    on_time: float
    """The share of jobs that were done by their quote."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Finished jobs. Each array has one value for each."""

    work: Floats
    releases: Floats
    completions: Floats
    early_weights: Floats
    late_weights: Floats

    def __len__(self) -> int:
        return len(self.work)

    def take(self, jobs: Ints) -> Self:
        return type(self)(*(getattr(self, each.name)[jobs] for each in fields(self)))

    @cached_property
    def lead_times(self) -> Floats:
        return self.completions - self.releases

    @cached_property
    def likely_hidden(self) -> float:
        """How many jobs a list of finished ones is likely to lack, at the least.

        Each job stands for others released with it. Of those, the ones whose lead time reaches
        beyond the last completion are not listed.
        """
        time_left = self.completions.max() - self.releases
        shorter = np.searchsorted(np.sort(self.lead_times), time_left + self.noise, "right")
        return float((1 - shorter / len(self)).sum())

    @cached_property
    def noise(self) -> float:
        """Mean costs that differ by no more than this are equal, but for rounding."""
        weights = np.maximum(self.early_weights, self.late_weights)
        return float(np.mean(weights * self._slack))

    @cached_property
    def _slack(self) -> Floats:
        return _ROUNDING * np.maximum(np.abs(self.releases), np.abs(self.completions))

    def problem(self, exponent: float) -> Problem:
        """Its completion times are the lead times. Refuses an exponent at which costs overflow."""
        problem = Problem.checked(self.work, exponent, 0, self.early_weights, self.late_weights)
        problem.require_computable(float(self.lead_times.max()))
        return problem

    def are_met(self, quotes: Floats) -> Bools:
        return self.lead_times <= quotes + self._slack

    def judged(self, exponent: float, k: float) -> Rule:
        quotes = k * self.work**exponent
        lateness = self.lead_times - quotes
        costs = np.maximum(self.late_weights * lateness, -self.early_weights * lateness)
        means = (np.abs(costs), np.abs(lateness), self.are_met(quotes))
        return Rule(exponent, k, *(float(np.mean(values)) for values in means))

    def fitted(self, exponent: float, on_time: float | None) -> Rule:
        """With the cheapest k, or else the least that has the share `on_time` of jobs on time."""
        problem = self.problem(exponent)
        if on_time is None:
            k = problem.objective.evaluate(self.lead_times).k
        else:
            k = _least_multiplier(self.lead_times, problem.objective.powers, on_time)
        short = float(f"{k:.7g}")  # Dates in hours would else give a k such as 2.0000000000003.
        if short != k and math.isclose(short, k, rel_tol=1e-10):
            before, after = (self.are_met(each * problem.objective.powers) for each in (k, short))
            k = short if (before == after).all() else k
        return self.judged(exponent, k)


class Comparison(NamedTuple):
    recommended: Rule
    """Fitted on all jobs, and judged on them."""
    trials: tuple[Rule, ...] = ()
    """Fitted on the earlier jobs and judged on the later, the simplest first."""
    chosen: Rule | None = None
    """The trial that the recommendation comes from."""
    best_exponent: float | None = None
    """On the earlier jobs."""
    later_count: int = 0
    tied_count: int = 0
    """The jobs of one release that lie on both sides of the cut."""


def compare(jobs: Sample, exponent: float | None, on_time: float | None) -> Comparison:
    """Recommend the simplest rule that no other beats on the later jobs, unless m is given."""
    if len(jobs) < FEWEST_TO_SPLIT:
        return Comparison(jobs.fitted(1.0 if exponent is None else exponent, on_time))
    earlier, later = split(jobs)
    exponents = _computable(jobs, exponent)
    fits = {each: earlier.fitted(each, on_time) for each in exponents}
    best = _cheapest(list(fits.values()), earlier).exponent if exponent is None else exponent
    trials = {each: later.judged(each, fits[each].k) for each in (*_SIMPLE, best)}
    chosen = _cheapest(list(trials.values()), later) if exponent is None else trials[exponent]
    if exponent is not None or chosen.exponent in _SIMPLE:
        exponents = [chosen.exponent]
    recommended = _cheapest([jobs.fitted(each, on_time) for each in exponents], jobs)
    return Comparison(
        *(recommended, tuple(trials.values()), chosen),
        best_exponent=best if exponent is None else None,
        later_count=len(later),
        tied_count=_tied_count(earlier, later),
    )


def split(jobs: Sample) -> tuple[Sample, Sample]:
    """The earliest 80% by release, and the rest. Jobs released together count as listed."""
    order, cut = np.argsort(jobs.releases, kind="stable"), len(jobs) * 4 // 5
    return jobs.take(order[:cut]), jobs.take(order[cut:])


def _tied_count(earlier: Sample, later: Sample) -> int:
    sides = [int((side.releases == later.releases[0]).sum()) for side in (earlier, later)]
    return sum(sides) if all(sides) else 0


def _computable(jobs: Sample, fixed: float | None) -> list[float]:
    """The exponents to fit. Only those that nobody asked for are dropped if they overflow."""
    exponents = list(_SIMPLE) if fixed is None else [*_SIMPLE, fixed]
    for exponent in exponents:
        jobs.problem(exponent)
    for exponent in _OTHERS if fixed is None else ():
        with suppress(InputError):
            exponents.append(jobs.problem(exponent).objective.exponent)
    return exponents


def _cheapest(rules: list[Rule], jobs: Sample) -> Rule:
    """The first of the rules that cost least on these jobs."""
    least = min(rule.mean_cost for rule in rules)
    return next(rule for rule in rules if rule.mean_cost <= least * (1 + _ROUNDING) + jobs.noise)


def _least_multiplier(lead_times: Floats, powers: Floats, share: float) -> float:
    needed = math.ceil(share * len(powers))
    if (needed - 1) / len(powers) >= share:  # 0.07 × 100 is a little over 7.
        needed -= 1
    points = lead_times / powers
    points = np.where(points * powers < lead_times, np.nextafter(points, np.inf), points)
    return float(np.partition(points, needed - 1)[needed - 1])
