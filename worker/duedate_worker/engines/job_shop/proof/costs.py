"""The three costs that are proven, in one form: the paper's, tardiness, and flow time."""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.objective import DueDateCost
from duedate_worker.model.problem import Problem
from duedate_worker.model.promises_first import PromisesFirst


class Costs(NamedTuple):
    """slope·k, and for each job its weighted distance from base + k·power, at the best k."""

    bases: Floats
    powers: Floats
    early_weights: Floats
    late_weights: Floats
    deadlines: Floats
    """A job that is complete by then is not late, even if that is after its due date."""
    slope: float = 0.0
    least_k: float = 0.0
    most_k: float = 0.0
    share: float = 0.0
    """The part of their late weights for which jobs with a k each would together pay `slope`."""

    @classmethod
    def of(cls, objective: DueDateCost) -> Self:
        """The objective's first cost."""
        bases, late = np.array(objective.bases), np.array(objective.late_weights)
        zeros = np.zeros(len(bases))
        if isinstance(objective, PromisesFirst):
            return cls(bases, zeros, zeros, late * ~objective.quoted, np.array(objective.deadlines))
        slope, falls = float(objective.slope), float(late @ objective.powers)
        least, most = map(float, objective.k_range)
        share = slope / falls if slope < falls else 1.0
        powers, early = np.array(objective.powers), np.array(objective.early_weights)
        return cls(bases, powers, early, late, zeros - np.inf, slope, least, most, share)

    @classmethod
    def of_flow_time(cls, problem: Problem) -> Self:
        """That is the tardiness of jobs that are due at their release."""
        zeros, weights = np.zeros(len(problem)), np.array(problem.objective.late_weights)
        return cls(np.array(problem.releases), zeros, zeros, weights, zeros - np.inf)

    @property
    def is_regular(self) -> bool:
        """Is it never dearer to complete a job sooner?"""
        return not self.early_weights.any()

    def of_jobs(self, jobs: Ints) -> Self:
        return self._replace(
            bases=self.bases[jobs],
            powers=self.powers[jobs],
            early_weights=self.early_weights[jobs],
            late_weights=self.late_weights[jobs],
            deadlines=self.deadlines[jobs],
        )

    def within(self, least_k: float, most_k: float) -> Self:
        return self._replace(least_k=float(least_k), most_k=float(most_k))
