"""What is left to decide in a shop of one operation to a job, once its pinned work is placed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self, cast

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.model import dispatch
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import completion_times, timed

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

    def jobs_for(self, with_flow_time: bool) -> Ints:
        """The free jobs that bear on the tardiness, or on either cost. The rest can go last."""
        counts = self.problem.objective.late_weights > 0 if with_flow_time else self.can_be_late
        if not counts[self.jobs].any():
            return self.jobs[:0]
        return self.jobs[(counts | self.bridges)[self.jobs]]

    def completed(self, sequences: Sequences) -> Schedule:
        """Run these after the pinned work, and then all other jobs, by weight for their time."""
        problem, placed = self.problem, np.concatenate(sequences)
        assigned = np.full(len(problem), -1)
        assigned[placed] = np.repeat(np.arange(len(sequences)), list(map(len, sequences)))
        others = np.flatnonzero(assigned < 0)
        urgency = problem.objective.late_weights[others] / problem.processing_times[others]
        turns = np.concatenate((placed, others[np.argsort(-urgency, kind="stable")]))
        return timed(problem, dispatch.in_turn(problem, turns, assigned))

    @cached_property
    def can_be_late(self) -> Bools:
        """Is each of the plan's jobs free, with a weight and a promise that it could miss?"""
        problem, objective = self.problem, cast("PromisesFirst", self.problem.objective)
        counts = (objective.deadlines < problem.horizon) & (objective.late_weights > 0)
        return counts & np.isin(np.arange(len(problem)), self.jobs)

    @cached_property
    def bridges(self) -> Bools:
        """Might each of the plan's jobs be a shorter way between two others than their own set-up?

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
        bridges = np.zeros(len(self.problem), dtype=bool)
        bridges[jobs] = savings[families] > self.problem.processing_times[jobs] / fastest
        return bridges
