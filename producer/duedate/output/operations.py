"""A plan's operations as people follow them: where each comes from, waits and goes to."""

from functools import cached_property

import numpy as np

from duedate.model.plan import Plan
from duedate.output.loads import machine_label, queue_times, time_down
from duedate.output.times import length
from duedate.output.wording import clipped
from duedate_worker.arrays import Floats, Ints

_NAME_WIDTH = 40


class ShownOperations:
    """The operations of a plan that has a schedule. Without routings, each is a whole job."""

    def __init__(self, plan: Plan) -> None:
        problem, schedule = plan.result._problem, plan.result._schedule
        assert schedule is not None
        self._plan, self._problem, self._schedule = plan, problem, schedule
        self.are_routed = problem.routings is not None
        self.are_named = self.are_routed or bool(names_of_only_operations(plan))
        self.routings = problem.operations
        self.jobs, self.machines = problem.operations.jobs, schedule.machines
        self.starts, self.ends = np.maximum(schedule.starts, 0.0), schedule.ends

    def __len__(self) -> int:
        return len(self.jobs)

    def of_job(self, job: int) -> range:
        return range(self.routings.first[job], self.routings.last[job] + 1)

    def is_last(self, operation: int) -> bool:
        return bool(operation == self.routings.last[self.jobs[operation]])

    @cached_property
    def queues(self) -> Floats:
        """For how long each one's job waits at the machine."""
        return queue_times(self._plan.result)

    @cached_property
    def pauses(self) -> Floats:
        """For how long each is interrupted by its machine's downtime."""
        return self._time_down(self.starts, self.ends)

    def rows_of(self, operations: Ints) -> Ints:
        """Where `by_operation` has their families and the user's other columns."""
        return operations if self._plan.jobs._routings else self.jobs[operations]

    def job_id(self, operation: int) -> str:
        return self._plan.jobs.ids[self.jobs.item(operation)]

    def name(self, operation: int) -> str:
        """What the user calls it, or else its number in the job."""
        routings = self._plan.jobs._routings
        return routings.names[operation] if routings else str(self._number(operation))

    def name_and_place(self, operation: int) -> str:
        """Write "Deburr (2 of 5)", or only "2 of 5" if it has no other name."""
        number, name = self._number(operation), clipped(self.name(operation), _NAME_WIDTH)
        if not self.are_routed:
            return name
        place = f"{number} of {self.routings.counts[self.jobs[operation]]}"
        return place if name == str(number) else f"{name} ({place})"

    def machine(self, operation: int) -> str:
        return self._machine_labels[self.machines.item(operation)]

    def comes_from(self, operation: int) -> str:
        return "(start)" if self.routings.is_first[operation] else self.machine(operation - 1)

    def next_machine(self, operation: int) -> str:
        return "(finished)" if self.is_last(operation) else self.machine(operation + 1)

    def goes_to(self, operation: int) -> str:
        """Write "Mill", or "Mill, after 2 h" if the piece must wait first."""
        place, wait = self.next_machine(operation), self.routings.waits.item(operation)
        return f"{place}, after {length(self._plan.jobs, wait)}" if wait else place

    def waits_for(self, operation: int) -> str:
        """Say what its job waits for at the machine, as "W4 and 2 more, downtime"."""
        if not self.queues[operation]:
            return ""
        machine, arrival = self.machines.item(operation), self._arrivals.item(operation)
        place = self._places.item(operation)
        ahead = place - int(self._ends_by_machine[machine].searchsorted(arrival, "right"))
        causes, free_from = [], self._problem.shop.free_from.item(machine)
        if arrival < free_from:
            causes.append("the machine to be free")
        if ahead > 0:
            name = clipped(self.job_id(self._schedule.sequences[machine][place - 1]), _NAME_WIDTH)
            causes.append(f"{name} and {ahead - 1:,} more" if ahead > 1 else name)
        if self._down_in_queue[operation]:
            causes.append("downtime")
        if setup := self._plan.result._operation_changeovers.item(operation):
            free = self._ends_by_machine[machine].item(place - 1) if place else free_from
            if self._problem.shop.run(machine, free, setup)[1] > arrival:
                causes.append("set-up")
        return ", ".join(causes)

    def _number(self, operation: int) -> int:
        return int(operation - self.routings.first[self.jobs[operation]]) + 1

    @cached_property
    def _machine_labels(self) -> list[str]:
        return [clipped(machine_label(name), _NAME_WIDTH) for name in self._problem.shop.names]

    @cached_property
    def _arrivals(self) -> Floats:
        """A little late, so that what ends just as a job arrives does not count as ahead of it."""
        return self.starts - self.queues * (1 - 1e-9)

    @cached_property
    def _places(self) -> Ints:
        """Each one's place in its machine's sequence."""
        places = np.empty(len(self), dtype=np.int64)
        for sequence in self._schedule.sequences:
            places[sequence] = np.arange(len(sequence))
        return places

    @cached_property
    def _ends_by_machine(self) -> list[Floats]:
        return [self.ends[sequence] for sequence in self._schedule.sequences]

    @cached_property
    def _down_in_queue(self) -> Floats:
        return self._time_down(self._arrivals, self.starts)

    def _time_down(self, begins: Floats, ends: Floats) -> Floats:
        down = np.zeros(len(self))
        for machine, each in enumerate(self._schedule.sequences):
            down[each] = time_down(self._problem, machine, begins[each], ends[each])
        return down


def names_of_only_operations(plan: Plan) -> list[str]:
    """What the user calls each job's operation, if they have names and no job has a routing."""
    routings = plan.jobs._routings
    if routings is None or plan.result._problem.routings or set(routings.names) == {"1"}:
        return []
    return routings.names


def columns_of_operations(plan: Plan) -> set[str]:
    """The user's columns that differ within a job, and so have no place in a table of jobs."""
    if (routings := plan.jobs._routings) is None:
        return set()
    firsts = np.repeat(np.cumsum(routings.counts) - routings.counts, routings.counts)
    columns = routings.operations.other_columns.items()
    return {name for name, cells in columns if ((cells != cells[firsts]) & (cells != "")).any()}
