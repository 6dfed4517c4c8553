"""Jobs that cannot be told apart form one type, so that their orders are searched only once.

Stored nodes have a price for each type, so the numbering of types must not change.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.sequencing.cases import is_papers_case
from duedate_worker.model.problem import Problem

Cut: TypeAlias = tuple[int, float, bool]
"""A branching decision: a job, a time, and whether the job ends by that time or after it."""


class JobTypes(NamedTuple):
    """The types of job, shortest first."""

    of_job: Ints
    representatives: Ints
    """One job of each type."""
    counts: Ints
    after: Floats
    by: Floats
    """The cuts: a job of each type must end later than `after`, and no later than `by`."""

    @classmethod
    def of(cls, problem: Problem, cuts: Iterable[Cut] = ()) -> Self:
        after, by = np.full(len(problem), -math.inf), np.full(len(problem), math.inf)
        for job, time, ends_by in cuts:
            if ends_by:
                by[job] = min(by[job], time)
            else:
                after[job] = max(after[job], time)
        traits = (
            problem.processing_times,
            problem.objective.early_weights,
            problem.objective.late_weights,
            after,
            by,
        )
        columns = np.column_stack(
            traits if is_papers_case(problem) else traits + _shop_traits(problem)
        )
        ranking = np.lexsort(columns.T[::-1])
        ranked = columns[ranking]
        starts = np.append(True, (ranked[1:] != ranked[:-1]).any(axis=1))
        of_job = np.empty(len(problem), dtype=np.int64)
        of_job[ranking] = np.cumsum(starts) - 1
        representatives = ranking[starts]
        return cls(
            of_job,
            representatives,
            np.bincount(of_job),
            after[representatives],
            by[representatives],
        )

    def order(self, path: Ints) -> Ints:
        """Turn a path that has each type as often as it should into an order of jobs."""
        order = np.empty(len(path), dtype=np.int64)
        order[np.argsort(path, kind="stable")] = np.argsort(self.of_job, kind="stable")
        return order

    def mean(self, of_jobs: Floats) -> Floats:
        """Average a value of each job over each type."""
        return np.bincount(self.of_job, of_jobs) / self.counts


def _shop_traits(problem: Problem) -> tuple[Floats | Ints, ...]:
    shop, seen = problem.shop, dict[bytes, int]()
    machines = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in shop.eligible])
    return (
        problem.releases,
        problem.objective.bases,
        problem.objective.powers,
        shop.families * shop.has_setups,
        machines,
    )
