"""New plans from old ones. Each gives every operation a time, and is the order of those times.

A job's times are taken or shifted together, so its operations stay in their order. The new plan has
gaps and queues that no parent had, which a round of annealing then removes.
"""

import numpy as np

from duedate_worker.arrays import Bools, Floats
from duedate_worker.engines.job_shop.heuristic.population import Layout, Member
from duedate_worker.model.problem import Problem


def crossed(problem: Problem, one: Member, other: Member, from_one: Bools) -> Layout:
    """A plan that has each job at the times and on the machines of one of two parents."""
    is_from_one = from_one[problem.operations.jobs]
    times = np.where(is_from_one, _middles(one), _middles(other))
    machines = np.where(is_from_one, one.layout.machines, other.layout.machines)
    return Layout(np.argsort(times, kind="stable"), machines)


def shifted(problem: Problem, parent: Member, shifts: Floats) -> Layout:
    """A plan in which each job is later by its shift, but not before its release."""
    operations = problem.operations
    shifts = np.maximum(shifts, problem.releases - parent.starts[operations.first])
    times = _middles(parent) + shifts[operations.jobs]
    return Layout(np.argsort(times, kind="stable"), parent.layout.machines)


def _middles(member: Member) -> Floats:
    return (member.starts + member.ends) / 2
