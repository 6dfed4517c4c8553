"""A stream: a shop's orders as they arrived, with what each operation really took."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from duedate_worker import limits
from duedate_worker.arrays import Floats, Ints, as_number, in_range
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem

ROUNDING = 1e-12
"""Times this close, relatively, are the same moment."""
_MOST_SPREAD = 2.0
_LAST_PLAN = 1e9
_LONGEST_INTERVAL = 1e6
"""In multiples of the longest order, whose time would be lost in rounding beyond that."""


@dataclass(frozen=True, eq=False)
class Stream:
    """Build one with `Stream.checked`. A plan is made at `every`, 2·`every` and so on."""

    problem: Problem
    """All orders with their estimates, as for `plan`. The releases are the arrivals."""
    every: float
    factors: Floats
    """Each operation's actual time over its estimate, or NaN if that is not known."""
    spread: float
    """Unknown factors are drawn log-normally, with mean 1 and this deviation of their logarithm."""

    @classmethod
    def checked(cls, problem: Problem, every: float, factors: Floats, spread: float) -> Self:
        if not problem.puts_promises_first or problem.has_pinned_work:
            raise InputError("a replay takes orders as they arrive, with none under way")
        if len(factors) != len(problem.operations):
            raise InputError("a replay needs one actual time, or none, for each operation")
        if not in_range(np.nan_to_num(factors, nan=1.0, posinf=math.inf), "positive"):
            raise InputError("actual times must be finite and positive")
        if (spread := as_number(spread, "non-negative", "--spread")) > _MOST_SPREAD:
            raise InputError(f"--spread is at most {_MOST_SPREAD:g}; for about 30%, give 0.3")
        stream = cls(problem, as_number(every, "positive", "--every"), factors, spread)
        problem.require_computable(problem.horizon)
        first, last = max(float(problem.releases.min()), 0.0), stream._last_completion
        if not last / stream.every < _LAST_PLAN:
            raise InputError("--every is too short beside the times of the orders; check the unit")
        if stream.every > _LONGEST_INTERVAL * problem.processing_times.max():
            raise InputError("--every is too long beside the times of the orders; check the unit")
        if (plans := (last - first) / stream.every) > limits.PLANS_PER_REPLAY:
            raise InputError(
                f"a replay of these orders would make about {plans:,.0f} plans, where the limit "
                f"is {limits.PLANS_PER_REPLAY:,}: check the unit, or give a longer --every"
            )
        return stream

    @property
    def is_drawn(self) -> bool:
        """Do any actual times depend on the seed?"""
        return bool(self.spread and np.isnan(self.factors).any())

    def drawn_factors(self, seed: int) -> Floats:
        """Every operation's factor. All policies and margins meet the same ones for a seed."""
        draws = np.random.default_rng(seed).lognormal(
            -(self.spread**2) / 2, self.spread, len(self.factors)
        )
        return np.where(np.isnan(self.factors), draws, self.factors)

    @cached_property
    def first_plans(self) -> Ints:
        """The number of the plan that quotes each order, from 1."""
        plans = np.ceil(self.problem.releases / self.every * (1 - ROUNDING))
        return np.asarray(np.maximum(plans, 1), dtype=np.int64)

    @cached_property
    def quoted_at(self) -> Floats:
        """When each order is quoted. Its quote and its flow time count from then."""
        return self.first_plans.astype(np.float64) * self.every

    @property
    def _last_completion(self) -> float:
        """Roughly: when the longest order ends alone, or the busiest machine has done its share."""
        problem, steps = self.problem, self.problem.operations
        with np.errstate(all="ignore"):
            factors = np.nan_to_num(self.factors, nan=1.0)
            times = problem.durations.min(axis=1) * factors
            alone = problem.releases + np.add.reduceat(times + steps.waits, steps.first)
            loads = (factors / (1 / problem.durations).sum(axis=1)) @ problem.shop.eligible
            begins = problem.shop.free_from.clip(problem.releases.min())
            return float(max(alone.max(), (begins + loads).max()))
