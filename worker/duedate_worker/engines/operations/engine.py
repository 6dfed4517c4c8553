"""The engine for `plan`: promises first, then the weighted flow time."""

import itertools
from typing import ClassVar

import numpy as np

from duedate_worker import limits
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.protocol import FirstSchedules, Improvement, Purpose
from duedate_worker.engines.sequencing.orders import as_order, as_schedule, as_sequences, is_allowed
from duedate_worker.kernels.loading import Kernels
from duedate_worker.model import dispatch
from duedate_worker.model.problem import Problem
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed


class OperationsEngine:
    """Tries every order of a tiny shop, and moves jobs at random in any other."""

    all_kernels: ClassVar[Kernels] = ()

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @staticmethod
    def supports(problem: Problem) -> bool:
        return isinstance(problem.objective, PromisesFirst) and problem.routings is None

    def require_within_limits(self) -> None:
        limits.require_within(len(self.problem), limits.JOBS_PER_SHOP, "jobs in one plan")

    def kernels(self, purpose: Purpose) -> Kernels:
        return ()

    def closed_form(self) -> Schedule | None:
        if len(self.problem) + len(self.problem.shop) > 8:
            return None
        best = self.first_schedules().as_listed
        for order in sorted(set(itertools.permutations(as_order(self.problem, best.sequences)))):
            best = self._better(best, np.array(order))
        return best

    def first_schedules(self) -> FirstSchedules:
        problem, objective = self.problem, self.problem.objective
        urgency = np.where(objective.quoted, problem.horizon, objective.bases)
        return FirstSchedules(
            timed(problem, dispatch.as_listed(problem)),
            timed(problem, dispatch.shortest_first(problem)),
            timed(problem, dispatch.by_due_date(problem, urgency)),
        )

    def improve(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        random, evaluated = np.random.default_rng(seed), 0
        while not budget.spent():
            order = as_order(self.problem, start.sequences)
            source, target = random.integers(len(order), size=2)
            start = self._better(start, np.insert(np.delete(order, source), target, order[source]))
            evaluated += 1
        return Improvement(start, evaluated)

    def _better(self, best: Schedule, order: np.typing.NDArray[np.int64]) -> Schedule:
        problem, score = self.problem, self.problem.objective.score
        pairs = zip(as_sequences(problem, order), problem.pinned, strict=True)
        is_kept = all(np.array_equal(own[: len(first)], first) for own, first in pairs)
        if not (is_kept and is_allowed(problem, order)):
            return best
        other = as_schedule(problem, order)
        return other if score(other.ends).beats(score(best.ends)) else best
