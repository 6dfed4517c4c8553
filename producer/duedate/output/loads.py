"""How each machine spends its time."""

from typing import NamedTuple

import numpy as np

from duedate.model.results import Result
from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule

_ROUNDING = 1e-11


class Workload(NamedTuple):
    """One machine's sequence. Before each operation comes its wait, and then its set-up."""

    name: str
    free_from: float
    operations: Ints
    waits: Floats
    """The time in which the machine is up, but idle."""
    setups: Floats
    durations: Floats
    finish: float | None
    """None for a machine without work."""
    periods_down: Floats
    """Rows of from and to, cut off where the plan's last operation ends."""
    down: float
    up: float
    """This and `down` count from `free_from` until the plan's last operation ends."""
    queue: float
    """For how long jobs wait at the machine, in all."""

    @property
    def busy(self) -> float:
        return float(self.durations.sum() + self.setups.sum())

    @property
    def load(self) -> float:
        """The share of operations and set-ups in the time that the machine is up."""
        return self.busy and round(self.busy / max(self.up, self.busy), 9)


def names_machines(problem: Problem) -> bool:
    """Has the user described any machines?

    A shop file with only a calendar has one default machine, called "1", which does not count.
    """
    machines = problem.machines
    return machines is not None and not (machines.is_one_bare_machine and machines.names == ("1",))


def shows_a_shop(problem: Problem) -> bool:
    """Are there dates, waits or machines to show, which a bare sequence of jobs would hide?"""
    if problem.puts_promises_first or problem.is_job_shop:
        return True
    return problem.objective.has_dates or problem.has_waits or names_machines(problem)


def pinned_states(problem: Problem) -> dict[int, str]:
    """Map each operation that the plan was not free to move to "running" or "frozen"."""
    if not problem.has_pinned_work:
        return {}
    running = problem.shop.running
    pinned = np.concatenate(problem.pinned).tolist()
    return {each: "running" if running[each] else "frozen" for each in pinned}


def machine_workloads(result: Result) -> list[Workload]:
    """Return each machine's workload, or none if only completion times are known."""
    if result._schedule is None:
        return []
    end, queues = float(result._schedule.ends.max()), queue_times(result)
    machines = range(len(result._problem.shop))
    return [_workload(result, result._schedule, machine, end, queues) for machine in machines]


def _workload(
    result: Result, schedule: Schedule, machine: int, end: float, queues: Floats
) -> Workload:
    problem, shop, operations = result._problem, result._problem.shop, schedule.sequences[machine]
    free_from = shop.free_from.item(machine)
    starts, ends = np.maximum(schedule.starts[operations], 0.0), schedule.ends[operations]
    setups, free = result._operation_changeovers[operations], np.append(free_from, ends)[:-1]
    waits = starts - setups - free - time_down(problem, machine, free, starts)
    waits[waits <= _ROUNDING * ends] = 0.0
    periods = shop.downtime.periods[machine] if shop.downtime else np.empty((0, 2))
    down = time_down(problem, machine, np.array([free_from]), np.array([end])).item()
    return Workload(
        name=shop.names[machine],
        free_from=free_from,
        operations=operations,
        waits=waits,
        setups=setups,
        durations=result._operation_durations[operations],
        finish=float(ends[-1]) if len(operations) else None,
        periods_down=periods[periods[:, 0] < end * (1 - _ROUNDING)].clip(max=end),
        down=down,
        up=max(end - free_from - down, 0.0),
        queue=float(queues[operations].sum()),
    )


def time_down(problem: Problem, machine: int, begins: Floats, ends: Floats) -> Floats:
    """For how long the machine is down between each pair of times."""
    if (downtime := problem.shop.downtime) is None:
        return np.zeros(len(begins))
    down = downtime.before(machine, ends) - downtime.before(machine, begins)
    return np.where(down > _ROUNDING * ends, down, 0.0)


def queue_times(result: Result) -> Floats:
    """For how long each operation's job waits for it to start, from time zero at the earliest."""
    problem, schedule, operations = result._problem, result._schedule, result._problem.operations
    assert schedule is not None
    arrivals = np.roll(schedule.ends + operations.waits, 1)
    arrivals[operations.first] = np.maximum(problem.releases, 0.0)
    queues = schedule.starts - arrivals
    return np.where((queues > _ROUNDING * schedule.ends) & ~problem.shop.running, queues, 0.0)


def unit_of_work(problem: Problem) -> str:
    """The word for what a machine runs."""
    return "operation" if problem.routings else "job"


def machine_label(name: str) -> str:
    """Write "Machine 7" for a name that is only a number, and any other name as it is."""
    return f"Machine {name}" if name.isdecimal() else name
