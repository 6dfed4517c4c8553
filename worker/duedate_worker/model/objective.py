"""The objective: what a schedule costs, and which due dates go with it.

It sees a schedule only through the jobs' completion times, so it knows nothing of machines or
operations. The run loop and the workers cost a schedule by `evaluate` or `score` alone.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ids, job_name
from duedate_worker.errors import InputError
from duedate_worker.model.score import Score
from duedate_worker.paper.multiplier import CostTerms, Pieces, Quote, best_multiplier, linear_pieces

Theorem: TypeAlias = Callable[[CostTerms], Quote]

_LARGEST = 1e300
"""Ceiling on sums and products, with room below the largest float for adding a few of them."""


@dataclass(frozen=True, eq=False)
class DueDateCost:
    """The paper's f(k): earliness, lateness and the length of quotes, at the best multiplier k.

    It adds two things to the paper. A quote counts from the job's release r, so d = r + k·t^m. And
    a job may have a promised date in place of a quote, which k does not move.
    """

    exponent: float
    alpha: float
    early_weights: Floats
    late_weights: Floats
    powers: Floats
    """t^m for a quoted job, and 0 for a promised one. Every due date is base + k·power."""
    release_times: Floats | None = None
    promised_dates: Floats | None = None
    """NaN for a quoted job."""
    k: float | None = None
    max_k: float | None = None

    @property
    def has_dates(self) -> bool:
        """Is any due date something else than k·t^m?"""
        return self.release_times is not None or self.promised_dates is not None

    @property
    def limits_k(self) -> bool:
        return self.k_range != (0, math.inf)

    @cached_property
    def quoted(self) -> Bools:
        return self.powers > 0

    @cached_property
    def bases(self) -> Floats:
        """The due dates at k = 0."""
        releases = np.zeros(len(self.powers)) if self.release_times is None else self.release_times
        dates = self.promised_dates
        return releases if dates is None else np.where(self.quoted, releases, dates)

    @cached_property
    def slope(self) -> float:
        """The cost of one unit of k: α for each quoted job."""
        count = len(self.powers) if self.promised_dates is None else int(self.quoted.sum())
        return self.alpha * count

    @cached_property
    def k_range(self) -> tuple[float, float]:
        if self.promised_dates is not None and not self.quoted.any():
            return 0.0, 0.0
        if self.k is not None:
            return self.k, self.k
        return 0.0, math.inf if self.max_k is None else self.max_k

    def evaluate(self, completion: Floats, theorem: Theorem = best_multiplier) -> Quote:
        """The best multiplier for these completion times, and their cost with it."""
        k, cost = theorem(self.terms(completion))
        return Quote(k, cost + float(self.promised_cost(completion)))

    def score(self, completion: Floats) -> Score:
        """What schedules are compared by."""
        return Score(self.evaluate(completion).cost)

    def due_dates(self, k: float) -> Floats:
        return self.bases + k * self.powers

    def terms(self, completion: Floats) -> CostTerms:
        """The quoted jobs as the paper's theorems take them, each timed from its release."""
        jobs = slice(None) if self.promised_dates is None else self.quoted
        flow_times = completion if self.release_times is None else completion - self.release_times
        return CostTerms(
            completion=flow_times[..., jobs],
            powers=self.powers[jobs],
            early_weights=self.early_weights[jobs],
            late_weights=self.late_weights[jobs],
            slope=self.slope,
            k_range=self.k_range,
        )

    def promised_cost(self, completion: Floats) -> Floats | float:
        """What the promised jobs cost, in one schedule or in each row of many."""
        if self.promised_dates is None:
            return 0.0
        jobs = ~self.quoted
        lateness = completion[..., jobs] - self.promised_dates[jobs]
        costs = np.maximum(self.late_weights[jobs] * lateness, -self.early_weights[jobs] * lateness)
        return np.asarray(costs.sum(axis=-1))

    def pieces(self, completion: Floats) -> Pieces:
        """The cost of these completion times as a function of k."""
        pieces = linear_pieces(self.terms(completion))
        return pieces._replace(intercepts=self.promised_cost(completion) + pieces.intercepts)

    def require_computable(self, horizon: float, ids: Ids, idle: bool) -> None:
        """Refuse magnitudes at which a schedule that ends by `horizon` could not be costed.

        With `idle`, a job may end later still, by waiting for its due date.
        """
        powers = self.powers if self.promised_dates is None else self.powers + ~self.quoted
        least, most = float(powers.min()), float(powers.max())
        horizon += max(self.k_range[0], (self.max_k or 0.0) * idle) * most
        if self.has_dates:
            horizon += float(np.abs(self.bases).max())
        heaviest = max(1.0, float(self.early_weights.max()), float(self.late_weights.max()))
        if horizon / least > _LARGEST:
            name = job_name(ids, int(powers.argmin()))
            raise InputError(f"{name}: completion time / t^m overflows; use another time unit")
        if horizon and horizon / least < sys.float_info.min:
            name = job_name(ids, int(powers.argmax()))
            raise InputError(f"{name}: completion time / t^m underflows; use another time unit")
        latest_due_date = horizon / least * most
        greatest_cost = len(powers) * max(heaviest * max(most, horizon), self.alpha)
        if max(latest_due_date, greatest_cost) > _LARGEST:
            name = job_name(ids, int(powers.argmax()))
            raise InputError(
                f"{name}: the cost overflows; use smaller times, weights, alpha or exponent"
            )
