"""What a planner knows when a plan is due: the open orders, as a problem for `plan`."""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.machines import Machines
from duedate_worker.model.operations import Operations
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.replay.floor import Floor
from duedate_worker.replay.stream import Stream

_LEFT_OF_AN_OVERRUN = 0.1
"""The share of its estimate that a running operation is taken to need, once that is used up."""
_USED_UP = 1e-9
"""So small a share of an estimate is rounding, and not work that is left."""


class OpenWork(NamedTuple):
    """Times count from the start of the replay. The problem has its own, smaller numbering."""

    problem: Problem
    orders: Ints
    operations: Ints
    """These two are the stream's numbers for the problem's jobs and operations."""
    kept: Sequences
    """What is left of the machines' lists, each after its running operation."""

    @classmethod
    def of(cls, stream: Stream, floor: Floor, new: Ints, promises: Floats, margin: float) -> Self:
        """The work at the floor's last plan. `promises` are by order, and NaN for the `new`."""
        whole, now = stream.problem, floor.plans * stream.every
        running = [floor.running(station, now) for station in floor.stations]
        lists = [
            station.waiting if operation is None else [operation, *station.waiting]
            for operation, station in zip(running, floor.stations, strict=True)
        ]
        listed = [np.array(each, np.int64) for each in lists]
        operations = np.sort(np.concatenate([*listed, whole.operations.of_jobs(new)]))
        orders, counts = np.unique(whole.operations.jobs[operations], return_counts=True)
        steps = _steps(stream, floor, operations, counts, now)
        firsts = operations[steps.first]
        arrivals = (floor.ends[firsts - 1] + whole.operations.waits[firsts - 1]).clip(now)
        is_there = whole.operations.is_first[firsts] | ~np.isnan(floor.starts[firsts])
        problem = Problem.checked(
            steps.work,
            whole.objective.exponent,
            late_weights=whole.objective.late_weights[orders],
            release_times=np.where(is_there, now, arrivals),
            promised_dates=promises[orders],
            machines=_machines(whole.shop, floor, operations, running, now),
            routings=steps,
            margin=margin,
        )
        return cls(problem, orders, operations, [operations.searchsorted(each) for each in listed])


def _steps(stream: Stream, floor: Floor, operations: Ints, counts: Ints, now: float) -> Operations:
    """The open operations by their estimates. A running one has what seems to be left of it."""
    whole, shop = stream.problem.operations, stream.problem.shop
    times, is_running = whole.times[operations], ~np.isnan(floor.starts[operations])
    for place in np.flatnonzero(is_running).tolist():
        operation = operations.item(place)
        machine, start = floor.machines.item(operation), floor.starts.item(operation)
        estimate, spent = stream.problem.durations.item(operation, machine), now - start
        if shop.downtime:
            spent -= np.diff(shop.downtime.before(machine, np.array([start, now]))).item()
        is_used_up = spent > estimate * (1 - _USED_UP)
        left = _LEFT_OF_AN_OVERRUN * estimate if is_used_up else estimate - spent
        times[place] = left * shop.speeds[machine]
    machine_times = None
    if longer := whole.machine_times:
        is_open = np.isin(longer.operations, operations[~is_running])
        places = operations.searchsorted(longer.operations[is_open])
        machine_times = places, longer.machines[is_open], longer.times[is_open]
    return Operations.checked(counts, times, whole.waits[operations], machine_times)


def _machines(
    shop: Machines, floor: Floor, operations: Ints, running: list[int | None], now: float
) -> Machines:
    eligible, setups = shop.eligible[operations], shop.setups
    free_from, first_families = [], []
    for machine, (station, operation) in enumerate(zip(floor.stations, running, strict=True)):
        family = station.family
        if operation is not None:
            eligible[operations.searchsorted(operation)] = np.arange(len(shop)) == machine
        elif station.is_set_up and setups[family, family]:
            setups, family = _with_a_family_ready_for(setups, family), len(setups)
        free_from.append(max(now, station.free_from) if operation is None else now)
        first_families.append(family)
    return Machines.checked(
        len(operations),
        shop.names,
        speeds=shop.speeds,
        free_from=free_from,
        first_families=first_families,
        setups=setups,
        families=shop.families[operations],
        eligible=eligible,
        running=~np.isnan(floor.starts[operations]),
        downtime=shop.downtime,
    )


def _with_a_family_ready_for(setups: Floats, family: int) -> Floats:
    """Add a family that is like this one, except that a change to this one takes no time."""
    wider = np.pad(setups, (0, 1))
    wider[-1] = wider[family]
    wider[-1, family] = 0.0
    return wider
