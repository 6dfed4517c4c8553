"""Plans that a shop would make without a search. See also `forward_loading.py`."""

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.partial_schedule import PartialSchedule
from duedate_worker.model.problem import Problem, Sequences


def as_listed(problem: Problem) -> Sequences:
    """The plan that the jobs came with, or else each job in the turn of its row."""
    return problem.given_sequences or in_turn(problem, np.arange(len(problem.operations)))


def shortest_first(problem: Problem) -> Sequences:
    jobs = np.argsort(problem.processing_times, kind="stable")
    return in_turn(problem, problem.routings.of_jobs(jobs) if problem.routings else jobs)


def in_turn(problem: Problem, jobs: Ints, assigned: Ints | None = None) -> Sequences:
    """Give each job in turn to its `assigned` machine or, for −1, to the one that ends it first.

    Running and frozen jobs go first, to their own machines. With routings, `jobs` and
    `assigned` are those of the operations, and each job's take its turns in their own order.
    """
    if problem.is_job_shop:
        return _operations_in_turn(problem, jobs, assigned)
    shop = problem.shop
    if problem.has_pinned_work:
        pinned = np.concatenate(problem.pinned)
        jobs = np.concatenate((pinned, jobs[~np.isin(jobs, pinned)]))
        assigned = np.full(len(problem), -1) if assigned is None else assigned.copy()
        assigned[pinned] = np.repeat(np.arange(len(shop)), list(map(len, problem.pinned)))
    if len(shop) == 1:
        return [jobs]
    clocks, families = np.array(shop.free_from), np.array(shop.first_families)
    sequences: list[list[int]] = [[] for _ in shop.names]
    for job in jobs.tolist():
        ready = clocks + shop.setups[families, shop.families[job]]
        ends = (
            np.maximum(ready, problem.releases[job]) + problem.processing_times[job] / shop.speeds
        )
        machine = -1 if assigned is None else int(assigned[job])
        if machine < 0:
            machine = int(np.where(shop.eligible[job], ends, np.inf).argmin())
        clocks[machine], families[machine] = ends[machine], shop.families[job]
        sequences[machine].append(job)
    return [np.array(sequence, dtype=np.int64) for sequence in sequences]


def _operations_in_turn(problem: Problem, turns: Ints, assigned: Ints | None) -> Sequences:
    operations = np.empty_like(turns)
    operations[np.argsort(problem.operations.jobs[turns], kind="stable")] = np.sort(turns)
    operations = operations[~np.isin(operations, np.concatenate(problem.pinned))]
    machines = np.full(len(operations), -1) if assigned is None else assigned[operations]
    partial = PartialSchedule(problem)
    partial.add_sequences(problem.pinned)
    for operation, machine in zip(operations.tolist(), machines.tolist(), strict=True):
        partial.add(operation, machine)
    return partial.schedule().sequences


def by_due_date(problem: Problem, due_dates: Floats) -> Sequences:
    """Let each machine, as it falls free, take the most urgent of the jobs that wait for it.

    That is the one with the earliest modified due date: the later of its due date and its end if
    it started now, plus the set-up that it needs. This is not for job shops.
    """
    shop, releases = problem.shop, problem.releases
    clocks, families = np.array(shop.free_from), np.array(shop.first_families)
    sequences: list[list[int]] = [pinned.tolist() for pinned in problem.pinned]
    for machine, sequence in enumerate(sequences):
        for job in sequence:
            ready = clocks[machine] + shop.setups[families[machine], shop.families[job]]
            duration = problem.processing_times[job] / shop.speeds[machine]
            clocks[machine] = max(ready, releases[job]) + duration
            families[machine] = shop.families[job]
    left = np.setdiff1d(np.arange(len(problem)), np.concatenate(problem.pinned))
    while len(left):
        machine = int(clocks.argmin())
        jobs = left[shop.eligible[left, machine]]
        if not len(jobs):
            clocks[machine] = np.inf
            continue
        now = max(clocks[machine], releases[jobs].min())
        jobs = jobs[releases[jobs] <= now]
        durations = problem.processing_times[jobs] / shop.speeds[machine]
        setups = shop.setups[families[machine], shop.families[jobs]]
        best = int((np.maximum(due_dates[jobs], now + durations) + setups).argmin())
        job = int(jobs[best])
        clocks[machine] = max(clocks[machine] + setups[best], releases[job]) + durations[best]
        families[machine], left = shop.families[job], left[left != job]
        sequences[machine].append(job)
    return [np.array(sequence, dtype=np.int64) for sequence in sequences]
