"""How each machine spends its time."""

from typing import NamedTuple

import numpy as np

from duedate.model.results import Result
from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.problem import Problem

_ROUNDING = 1e-11


class Workload(NamedTuple):
    """One machine's sequence of jobs. Before each job comes its wait, and then its set-up."""

    name: str
    free_from: float
    jobs: Ints
    waits: Floats
    setups: Floats
    durations: Floats
    finish: float | None
    """None for a machine without jobs."""
    load: float
    """The share of jobs and set-ups in the time from `free_from` until the whole plan is done."""


def names_machines(problem: Problem) -> bool:
    """Has the user described any machines?

    A shop file with only a calendar has one default machine, called "1", which does not count.
    """
    machines = problem.machines
    return machines is not None and not (machines.is_one_bare_machine and machines.names == ("1",))


def shows_a_shop(problem: Problem) -> bool:
    """Are there dates, waits or machines to show, which a bare sequence of jobs would hide?"""
    if problem.puts_promises_first:
        return True
    return problem.objective.has_dates or problem.has_waits or names_machines(problem)


def pinned_states(problem: Problem) -> dict[int, str]:
    """Map each job that the plan was not free to move to "running" or "frozen"."""
    if not problem.has_pinned_work:
        return {}
    running = problem.shop.running
    pinned = np.concatenate(problem.pinned).tolist()
    return {job: "running" if running[job] else "frozen" for job in pinned}


def machine_workloads(result: Result) -> list[Workload]:
    """Return each machine's workload, or none if only completion times are known."""
    if result._schedule is None:
        return []
    shop, end = result._problem.shop, float(result.completion_times.max())
    machines = zip(shop.names, shop.free_from.tolist(), result._schedule.sequences, strict=True)
    return [_workload(result, name, free_from, jobs, end) for name, free_from, jobs in machines]


def _workload(result: Result, name: str, free_from: float, jobs: Ints, end: float) -> Workload:
    ends, setups = result.completion_times[jobs], result.changeovers[jobs]
    durations = result._durations[jobs]
    waits = result.start_times[jobs] - setups - np.append(free_from, ends)[:-1]
    waits[waits <= _ROUNDING * ends] = 0.0
    busy = float(durations.sum() + setups.sum())
    load = busy and round(busy / max(end - free_from, busy), 9)
    finish = float(ends[-1]) if len(jobs) else None
    return Workload(name, free_from, jobs, waits, setups, durations, finish, load)


def machine_label(name: str) -> str:
    """Write "Machine 7" for a name that is only a number, and any other name as it is."""
    return f"Machine {name}" if name.isdecimal() else name
