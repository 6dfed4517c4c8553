"""Which cost a proof is about, and what is known of it without a search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.job_shop.proof.costs import Costs
from duedate_worker.engines.job_shop.proof.remainder import Move, Remainder
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.score import TIE

_CLEAR_TARDINESS = 1e-5
"""As a share of a weighted date. `TIE` of that is several rounding errors of such a date."""


@dataclass(frozen=True, eq=False)
class Goal:
    """The least cost of a problem or, once a plan's tardiness is `settled`, its least flow time."""

    problem: Problem
    settled: float | None = None

    @cached_property
    def rest(self) -> Remainder:
        """All that is not pinned."""
        costs = self._costs
        has_a_cost = (costs.late_weights > 0) | (not costs.is_regular)
        return Remainder(self.problem, has_a_cost)

    def after(self, moves: Sequence[Move]) -> Remainder:
        return replace(self.rest, moves=moves) if moves else self.rest

    @cached_property
    def costs(self) -> Costs:
        """Those of the remainder's jobs, as is `tardiness`."""
        return self._costs.of_jobs(self.rest.jobs)

    @cached_property
    def tardiness(self) -> Costs:
        return Costs.of(self.problem.objective).of_jobs(self.rest.jobs)

    @property
    def most_tardiness(self) -> float:
        """A schedule with no more than this ties with the settled one."""
        return math.inf if self.settled is None else self.settled * (1 + 0.9 * TIE)

    @cached_property
    def has_clear_ties(self) -> bool:
        """Is the settled tardiness large enough that rounding cannot part two equal ones?"""
        objective = self.problem.objective
        may_be_late = ~objective.quoted & (objective.bases < self.problem.horizon)
        scale = (objective.late_weights * np.abs(objective.bases))[may_be_late].max(initial=0.0)
        return not self.settled or self.settled > _CLEAR_TARDINESS * scale

    def cost_of(self, schedule: Schedule) -> float:
        """Infinite for a schedule that is too tardy to count."""
        cost, second_cost = self.problem.objective.score(schedule.completion_times(self.problem))
        if self.settled is None or second_cost is None:
            return cost
        return second_cost if cost <= self.settled * (1 + TIE) else math.inf

    @cached_property
    def first_bound(self) -> float:
        """The cost if each job had the shop to itself, and being early were free."""
        problem, zeros = self.problem, np.zeros(len(self.problem))
        completions = np.array(problem.releases)
        completions[self.rest.jobs] = self.rest.completions_alone
        cost, second_cost = replace(problem.objective, early_weights=zeros).score(completions)
        return (cost if self.settled is None else second_cost or 0.0) * (1 - 1e-12)

    def limits(self, rest: Remainder) -> Floats:
        """The latest completions, if each job may be as late as the others leave room for."""
        if self.settled is None:
            return np.full(len(rest.jobs), math.inf)
        late, alone = self.tardiness, rest.completions_alone
        least = np.where(alone > late.deadlines, alone - late.bases, 0.0) * late.late_weights
        allowed = self.most_tardiness * (1 + 1e-9) - least.sum() + least
        room = np.full(len(alone), math.inf)
        with np.errstate(over="ignore"):
            np.divide(allowed, late.late_weights, out=room, where=late.late_weights > 0)
        latest = late.bases + room + 1e-12 * np.abs(late.bases)
        return np.asarray(np.maximum(late.deadlines, latest))

    def range_of_k(self, cost: float) -> tuple[float, float]:
        """No k outside this range is needed for a schedule of at most this cost."""
        costs, is_quoted = self.costs, self.costs.powers > 0
        all_on_time = (self.problem.horizon - costs.bases[is_quoted]) / costs.powers[is_quoted]
        highest = min(all_on_time.max(initial=0.0), cost / costs.slope if costs.slope else math.inf)
        most_k = max(costs.least_k, min(costs.most_k, float(highest) * (1 + 1e-9)))
        is_free_to_rise = costs.is_regular and not costs.slope
        return most_k if is_free_to_rise else costs.least_k, most_k

    @cached_property
    def _costs(self) -> Costs:
        problem = self.problem
        return Costs.of(problem.objective) if self.settled is None else Costs.of_flow_time(problem)
