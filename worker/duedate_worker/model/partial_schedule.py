"""Timing in a job shop, where an operation waits for its job as well as for its machine."""

from collections import deque

import numpy as np

from duedate_worker.arrays import Floats, job_name
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.schedule import Schedule


class PartialSchedule:
    """A schedule that grows at the end of the machines' sequences, each operation at its soonest.

    An operation may be added once the one before it in its job has been.
    """

    def __init__(self, problem: Problem) -> None:
        shop, operations = problem.shop, problem.operations
        self.problem = problem
        self.sequences: list[list[int]] = [[] for _ in shop.names]
        self.starts: list[float] = [0.0] * len(operations)
        self.ends: list[float] = [0.0] * len(operations)
        self._jobs: list[int] = operations.jobs.tolist()
        self._waits: list[float] = operations.waits.tolist()
        self._families: list[int] = shop.families.tolist()
        self._is_first: list[bool] = operations.is_first.tolist()

    def arrival(self, operation: int) -> float:
        """When its job allows an operation to start."""
        if self._is_first[operation]:
            return self.problem.releases.item(self._jobs[operation])
        return self.ends[operation - 1] + self._waits[operation - 1]

    def after(self, previous: int | None, operation: int, machine: int) -> tuple[float, float]:
        """The start and end of an operation that follows `previous`, or else is the first."""
        shop = self.problem.shop
        if previous is None:
            free, family = shop.free_from.item(machine), shop.first_families.item(machine)
        else:
            free, family = self.ends[previous], self._families[previous]
        set_up = shop.run(machine, free, shop.setups.item(family, self._families[operation]))[1]
        ready = max(set_up, self.arrival(operation))
        return shop.run(machine, ready, self.problem.durations.item(operation, machine))

    def as_last(self, operation: int, machine: int) -> tuple[float, float]:
        """The start and end of an operation that is added to this machine."""
        sequence = self.sequences[machine]
        return self.after(sequence[-1] if sequence else None, operation, machine)

    def choices(self, operation: int) -> list[int]:
        """The machines that may run an operation."""
        return list(self.problem.shop.eligible[operation].nonzero()[0].tolist())

    def add(self, operation: int, machine: int = -1) -> None:
        """Add an operation to this machine or, for −1, to the one that ends it first."""
        if machine < 0:
            choices = self.choices(operation)
            machine = min(choices, key=lambda each: self.as_last(operation, each)[1])
        self.starts[operation], self.ends[operation] = self.as_last(operation, machine)
        self.sequences[machine].append(operation)

    def add_sequences(self, sequences: Sequences) -> None:
        """Begin with these sequences. Refuse them if they contradict the jobs' routings."""
        lists, turns = [each.tolist() for each in sequences], [0] * len(sequences)
        is_timed = [False] * len(self.ends)
        waiting_for: dict[int, int] = {}
        free = deque(range(len(lists)))
        while free:
            machine = free.popleft()
            while turns[machine] < len(lists[machine]):
                operation = lists[machine][turns[machine]]
                if not (self._is_first[operation] or is_timed[operation - 1]):
                    waiting_for[operation - 1] = machine
                    break
                self.add(operation, machine)
                is_timed[operation], turns[machine] = True, turns[machine] + 1
                if operation in waiting_for:
                    free.append(waiting_for.pop(operation))
        if waiting_for:
            before, machine = min(waiting_for.items())
            name = job_name(self.problem.ids, self._jobs[before])
            raise InputError(
                f"the machines' sequences contradict the routings: {name} is next on machine "
                f"{self.problem.shop.names[machine]}, but its operation before can never run"
            )

    def schedule(self) -> Schedule:
        """The result, once every operation has been added."""
        sequences = [np.array(each, dtype=np.int64) for each in self.sequences]
        return Schedule(sequences, np.array(self.starts), np.array(self.ends))


def completions_alone(problem: Problem) -> Floats:
    """When each job would be complete if it had the shop to itself, and needed no set-up."""
    shop, alone = problem.shop, PartialSchedule(problem)
    for operation in range(len(problem.operations)):
        arrival, durations = alone.arrival(operation), problem.durations[operation]
        alone.ends[operation] = min(
            shop.run(each, max(arrival, shop.free_from.item(each)), durations.item(each))[1]
            for each in alone.choices(operation)
        )
    return alone.schedule().completion_times(problem)
