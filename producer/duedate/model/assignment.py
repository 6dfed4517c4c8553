"""From the names of the machines that a user's plan gives its jobs to a schedule."""

from collections.abc import Sequence

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.names import folded, suggestion
from duedate_worker.arrays import Floats, Ints, job_name
from duedate_worker.errors import InputError
from duedate_worker.model import check
from duedate_worker.model.dispatch import in_turn
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule


def where_allowed(problem: Problem, names: Sequence[str] | None) -> Ints:
    """Each operation's machine: −1 if it has none, or one that is unknown or may not run it."""
    return (
        np.full(len(problem.operations), -1)
        if names is None
        else allowed_among(problem.shop, names)
    )


def allowed_among(shop: Machines, names: Sequence[str]) -> Ints:
    """`where_allowed`, before there is a problem."""
    indices = {folded(name): index for index, name in enumerate(shop.names)}
    assigned = np.array([indices.get(folded(name), -1) for name in names])
    return np.where(shop.eligible[np.arange(len(names)), assigned], assigned, -1)


def checked_machines(problem: Problem, names: Sequence[str] | None) -> Ints:
    """Each operation's machine, and −1 if it has none."""
    assigned, known = where_allowed(problem, names), problem.shop.names
    for operation, name in enumerate(names or ()):
        if name and assigned[operation] < 0:
            job = int(problem.operations.jobs[operation])
            fault = "which may not run it."
            if folded(name) not in map(folded, known):
                fault = f"which the shop does not have; {suggestion(name, known)}"
            job_is = f"{job_name(problem.ids, job)} is assigned to machine {name!r:.60}"
            raise InputError(f"{job_is}, {fault}")
    return assigned


def require_running_work_first(problem: Problem, jobs: Ints, assigned: Ints) -> None:
    """Refuse an order of `jobs` that puts one ahead of a running job on the same machine."""
    if not problem.has_pinned_work:
        return
    for machine, running in enumerate(problem.shop.under_way):
        for job in running.tolist():
            before = jobs[: int((jobs == job).argmax())]
            if len(ahead := before[assigned[before] == machine]):
                raise InputError(
                    f"a rule of the shop is broken: {job_name(problem.ids, job)} is running on "
                    f"machine {problem.shop.names[machine]}, but "
                    f"{job_name(problem.ids, int(ahead[0]))} goes before it."
                )


def own_ends(jobs: Jobs) -> Floats | None:
    """The end of every operation, if jobs with routings come with these."""
    ends = jobs._routings.operations.completion_times if jobs._routings else None
    return None if ends is None or np.isnan(ends).any() else ends


def checked_schedule_of(
    problem: Problem,
    names: Sequence[str] | None,
    completion: Floats,
    ends: Floats | None = None,
    labels: Sequence[str] | None = None,
) -> Schedule | None:
    """Refuse completion times that break a rule. None if nothing says where and when work runs.

    `names` are the operations' machines. Jobs with several operations need the `ends` of these,
    and a refusal calls them by their `labels`.
    """
    operations = problem.operations
    if ends is None:
        if len(operations) > len(problem):
            return None
        ends = completion - operations.waits
    _require_routings_kept(problem, ends, labels)
    if problem.machines is None and names is None:
        return None
    eligible = problem.shop.eligible
    has_no_choice = eligible.sum(axis=1) == 1
    assigned = np.where(has_no_choice, eligible.argmax(axis=1), checked_machines(problem, names))
    if (assigned < 0).any():
        if names is None:
            return None
        job = job_name(problem.ids, int(operations.jobs[assigned.argmin()]))
        raise InputError(f"{job} has a completion time but no assigned machine.")
    turns = np.argsort(ends, kind="stable")
    if problem.is_job_shop:
        sequences = [turns[assigned[turns] == machine] for machine in range(len(problem.shop))]
    else:
        sequences = in_turn(problem, turns, assigned)
    schedule = Schedule.ending_at(problem, sequences, ends)
    if fault := check.broken_rule(problem, schedule, may_wait=True):
        raise InputError(f"a rule of the shop is broken: {_labelled(fault, problem, labels)}.")
    return schedule


def _require_routings_kept(problem: Problem, ends: Floats, labels: Sequence[str] | None) -> None:
    """This much can be checked without knowing the machines."""
    if (routings := problem.routings) is None:
        return
    is_too_soon = ~routings.is_first & (ends <= np.roll(ends + routings.waits, 1))
    if is_too_soon.any():
        step = int(is_too_soon.argmax())
        job = int(routings.jobs[step])
        label = labels[step] if labels else step - routings.first[job] + 1
        over = "and its wait are over" if routings.waits[step - 1] else "ends"
        raise InputError(
            f"a rule of the shop is broken: {job_name(problem.ids, job)}, operation {label}, ends "
            f"at {ends[step]:g}, but cannot start until the one before it {over} at "
            f"{ends[step - 1] + routings.waits[step - 1]:g}."
        )


def _labelled(fault: str, problem: Problem, labels: Sequence[str] | None) -> str:
    """The check counts a job's operations from 1. Call the one at fault as the user does."""
    operations = problem.operations
    for step, job in enumerate(operations.jobs.tolist() if labels else ()):
        subject = f"{job_name(problem.ids, job)}, operation "
        if labels and (counted := f"{subject}{step - operations.first[job] + 1},") in fault:
            return fault.replace(counted, f"{subject}{labels[step]},", 1)
    return fault
