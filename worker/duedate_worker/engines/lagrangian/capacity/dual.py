"""The data of the capacity relaxation at one k: its jobs, and a solution of its dual."""

from typing import NamedTuple

from duedate_worker.arrays import Floats


class ScaledJobs(NamedTuple):
    """The job types at one k, with time counted in buckets and a typical weight of 1."""

    lengths: Floats
    dues: Floats
    """Each type's due date at this k."""
    early: Floats
    late: Floats
    """The weights of earliness and of lateness."""
    counts: Floats


class DualSolution(NamedTuple):
    """Capacity multipliers at one k, with the job prices that follow from them."""

    jobs: ScaledJobs
    multipliers: Floats
    """One for each bucket."""
    cumulative: Floats
    """Their sum from time zero to each bucket's edge."""
    prices: Floats
