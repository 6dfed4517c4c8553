"""What is left to decide in a shop of one operation to a job, once its pinned work is placed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self, cast

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.model.problem import Problem
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.timing import completion_times

_MOST_FAMILIES_COMPARED = 150
"""Looking for detours takes time in the cube of their number."""


@dataclass(frozen=True, eq=False)
class Remainder:
    """The jobs that are free to move, and the machines as the pinned work leaves them."""

    problem: Problem
    jobs: Ints
    free_from: Floats
    first_families: Ints
    tardiness: float
    flow_time: float
    """These two are the weighted costs of the pinned work."""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        shop, objective = problem.shop, cast("PromisesFirst", problem.objective)
        free_from, families = np.array(shop.free_from), np.array(shop.first_families)
        if not problem.has_pinned_work:
            return cls(problem, np.arange(len(problem)), free_from, families, 0.0, 0.0)
        pinned, ends = np.concatenate(problem.pinned), completion_times(problem, problem.pinned)
        for machine, sequence in enumerate(problem.pinned):
            for last in sequence[-1:]:
                free_from[machine], families[machine] = ends[last], shop.families[last]
        jobs = np.setdiff1d(np.arange(len(problem)), pinned)
        ends[jobs] = -np.inf  # They then cost nothing.
        tardiness, flow_time = objective.score(ends)
        return cls(problem, jobs, free_from, families, tardiness, flow_time or 0.0)

    @cached_property
    def bridges(self) -> Bools:
        """Might each of `jobs` be a shorter way between two others than their own set-up?

        Taking any other job out of a sequence makes none of the rest end later.
        """
        shop, jobs = self.problem.shop, self.jobs
        fastest = np.where(shop.eligible[jobs], shop.speeds, 0.0).max(axis=1)
        used, families = np.unique(shop.families[jobs], return_inverse=True)
        into = shop.setups[np.ix_(np.union1d(used, self.first_families), used)]
        savings = np.full(len(used), into.max(initial=0.0))
        if len(used) <= _MOST_FAMILIES_COMPARED:
            for via, onward in enumerate(shop.setups[np.ix_(used, used)]):
                savings[via] = (into - into[:, via, None] - onward).max()
        return np.asarray(savings[families] > self.problem.processing_times[jobs] / fastest)
