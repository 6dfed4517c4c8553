"""A single-machine problem as plain arrays, which is the form that kernels take."""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.model.problem import Problem


class JobArrays(NamedTuple):
    times: Floats
    """Each job's processing time t."""
    powers: Floats
    """t^m, so that a job is due at k·power."""
    early: Floats
    """What one unit of earliness costs."""
    late: Floats
    """What one unit of lateness costs."""
    slope: float
    """n·α: the cost of one unit of k."""
    k_range: tuple[float, float]
    """The least and the greatest k allowed. In the paper, 0 and infinity."""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        least_k, most_k = problem.objective.k_range
        # Fresh copies are contiguous and writable, so each kernel is compiled for one type only.
        return cls(
            np.array(problem.processing_times),
            np.array(problem.objective.powers),
            np.array(problem.objective.early_weights),
            np.array(problem.objective.late_weights),
            len(problem) * problem.objective.alpha,
            (float(least_k), float(most_k)),
        )
