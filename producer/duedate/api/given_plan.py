"""The plan that jobs come with: their order, their machines, and perhaps their completion times."""

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.names import offer
from duedate.reading.faults import quoted
from duedate.reading.shop.machines import spelt_as_in
from duedate_worker.errors import InputError
from duedate_worker.maths import audit
from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.maths.dispatch import in_turn
from duedate_worker.maths.problem import Problem

_ANEW = "to time the jobs anew in the order of their rows, give --column completion_time="
_ANYWHERE = "To choose the machines anew, give --column assigned_machine= --column completion_time="


def as_start(problem: Problem, jobs: Jobs | None) -> Problem:
    """A search starts from as much of the plan as the shop allows, which may have changed."""
    if jobs is None or jobs.assigned_machines is None:
        return problem
    problem.require_computable(problem.horizon)
    completion = jobs.completion_times
    sequence = np.arange(len(jobs)) if completion is None else np.argsort(completion, kind="stable")
    return problem.starting_from(in_turn(problem, sequence, _assigned(problem, jobs)))


def as_listed(problem: Problem, jobs: Jobs) -> Ints:
    """Each job in turn on its assigned machine, or else on the one that ends it first."""
    problem.require_computable(problem.horizon)
    return in_turn(problem, np.arange(len(jobs)), _all_allowed(problem, jobs))


def as_timed(problem: Problem, jobs: Jobs, completion: Floats) -> Ints | None:
    """Refuse completion times that break a rule. None if nothing says where the jobs run."""
    if problem.machines is None and jobs.assigned_machines is None:
        return None
    assigned, eligible = _all_allowed(problem, jobs), problem.shop.eligible
    assigned = np.where(eligible.sum(axis=1) == 1, eligible.argmax(axis=1), assigned)
    if (assigned < 0).any():
        if jobs.assigned_machines is None:
            return None
        job = jobs.ids[int(assigned.argmin())]
        raise InputError(f"job {job} has a completion time but no machine; assign one or, {_ANEW}")
    order = in_turn(problem, np.argsort(completion, kind="stable"), assigned)
    if fault := audit.broken_rule(problem, order, completion, may_wait=True):
        raise InputError(f"the schedule breaks a rule: {fault}; {_ANEW}")
    return order


def _assigned(problem: Problem, jobs: Jobs) -> Ints:
    """−1 for a job without a machine, or with one that is unknown or may not run it."""
    if jobs.assigned_machines is None:
        return np.full(len(jobs), -1)
    indices: dict[str | None, int] = {name: at for at, name in enumerate(problem.shop.names)}
    spellings = spelt_as_in(problem.shop.names, jobs.assigned_machines)
    assigned = np.array([indices.get(spellings[name], -1) for name in jobs.assigned_machines])
    return np.where(problem.shop.eligible[np.arange(len(jobs)), assigned], assigned, -1)


def _all_allowed(problem: Problem, jobs: Jobs) -> Ints:
    assigned, names = _assigned(problem, jobs), problem.shop.names
    for job, name in enumerate(jobs.assigned_machines or ()):
        if name and assigned[job] < 0:
            fault = "which may not run it."
            if spelt_as_in(names, [name])[name] is None:
                fault = f"which the shop does not have; {offer(name, names)}"
            raise InputError(
                f"job {jobs.ids[job]} is assigned to machine {quoted(name)}, {fault} {_ANYWHERE}"
            )
    return assigned
