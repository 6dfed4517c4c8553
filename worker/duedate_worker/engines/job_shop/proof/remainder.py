"""What is left to schedule after the pinned work and a node's moves, as arrays for kernels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.errors import InputError
from duedate_worker.model.downtime import Downtime
from duedate_worker.model.partial_schedule import PartialSchedule
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule

Move: TypeAlias = tuple[int, int]
"""An operation, and the machine to whose sequence it is added, by the problem's numbers."""

_MOST_FAMILIES_COMPARED = 100


class Periods(NamedTuple):
    """The machines' downtime, and as one more machine's the times at which any is down."""

    first: Ints
    """Where each machine's periods begin in the other arrays. Its last period is at infinity."""
    starts: Floats
    ends: Floats
    down_before: Floats


class Shop(NamedTuple):
    """A remainder in numbers of its own. A *choice* is an operation on one of its machines."""

    first_operations: Ints
    """By job, and one more. So are `first_choices`, by operation."""
    first_choices: Ints
    waits: Floats
    families: Ints
    can_leave: Bools
    """Does taking each operation out of a sequence never delay the next?"""
    longest: Floats
    """The most that each operation can take, with its set-up and its wait."""
    machines: Ints
    """By choice, as are `durations` and `least_setups`."""
    durations: Floats
    least_setups: Floats
    shortest: Floats
    """The least duration on each machine."""
    setups: Floats
    longest_setups: Floats
    """After each family."""
    periods: Periods


class State(NamedTuple):
    """All that a partial schedule means for the operations still to come."""

    next_operations: Ints
    ready: Floats
    """When each job can go on, or else was complete."""
    free: Floats
    families: Ints
    clock: float
    """When the last move's operation starts. No other starts sooner."""
    last_job: int
    """The job of that move. Only later jobs may start at the same time."""


@dataclass(frozen=True, eq=False)
class Remainder:
    """The jobs that matter to a cost, with their open operations and the machines for those."""

    problem: Problem
    has_a_cost: Bools
    """By job. The others are left out if they can go last without harm."""
    moves: Sequence[Move] = ()

    @cached_property
    def jobs(self) -> Ints:
        first = self.problem.operations.first
        can_leave = np.logical_and.reduceat(self._can_leave, first)
        return np.flatnonzero(self.has_a_cost | ~can_leave)

    @cached_property
    def operations(self) -> Ints:
        every = self.problem.operations.of_jobs(self.jobs)
        return every[self._is_open[every]]

    @cached_property
    def machines(self) -> Ints:
        return np.flatnonzero(self.problem.shop.eligible[self.operations].any(axis=0))

    @cached_property
    def choices(self) -> int:
        return int(self.problem.shop.eligible[self.operations].sum())

    @cached_property
    def state(self) -> State:
        problem, begun = self.problem, self._begun
        operations, shop, ends = problem.operations, problem.shop, np.array(begun.ends)
        first, done = operations.first, np.add.reduceat(~self._is_open * 1, operations.first)
        ready = np.where(done, (ends + operations.waits)[first + done - 1], problem.releases)
        free, families = np.array(shop.free_from), np.array(shop.first_families)
        for machine, sequence in enumerate(begun.sequences):
            if sequence:
                free[machine], families[machine] = ends[sequence[-1]], shop.families[sequence[-1]]
        clock, last_job = 0.0, -1
        if self.moves:
            last = self.moves[-1][0]
            clock, last_job = begun.starts[last], int(self.jobs.searchsorted(operations.jobs[last]))
        next_operations, used = self.operations.searchsorted(first[self.jobs]), self.machines
        return State(next_operations, ready[self.jobs], free[used], families[used], clock, last_job)

    @cached_property
    def shop(self) -> Shop:
        problem, own = self.problem, self.operations
        setups, families = np.array(problem.shop.setups), problem.shop.families[own]
        eligible = problem.shop.eligible[np.ix_(own, self.machines)]
        times, waits = problem.durations[np.ix_(own, self.machines)], problem.operations.waits[own]
        longest = times.max(axis=1, where=eligible, initial=0.0) + setups.max(axis=0)[families]
        return Shop(
            first_operations=np.append(self.state.next_operations, len(own)),
            first_choices=np.append(0, np.cumsum(eligible.sum(axis=1))),
            waits=waits,
            families=families,
            can_leave=self._can_leave[own],
            longest=longest + waits,
            machines=np.array(eligible.nonzero()[1]),
            durations=times[eligible],
            least_setups=self._least_setups(eligible, families)[eligible],
            shortest=times.min(axis=0, initial=math.inf),
            setups=setups,
            longest_setups=setups.max(axis=1),
            periods=self._periods,
        )

    @cached_property
    def completions_alone(self) -> Floats:
        """When each job would be complete if it had the shop to itself, and needed no set-up."""
        shop, run = self.shop, self.problem.shop.run
        machines, durations = self.machines[shop.machines].tolist(), shop.durations.tolist()
        free = np.maximum(self.state.free, self.state.clock)[shop.machines].tolist()
        choices, waits = shop.first_choices.tolist(), shop.waits.tolist()
        times = self.state.ready.tolist()
        for job, (first, end) in enumerate(pairwise(shop.first_operations.tolist())):
            for operation in range(first, end):
                times[job] = waits[operation] + min(
                    run(machines[each], max(times[job], free[each]), durations[each])[1]
                    for each in range(choices[operation], choices[operation + 1])
                )
        return np.array(times)

    def move(self, choice: int) -> Move:
        operation = self.shop.first_choices.searchsorted(choice, "right") - 1
        return int(self.operations[operation]), int(self.machines[self.shop.machines[choice]])

    def schedule(self, choices: Sequence[int]) -> Schedule:
        """The schedule with these choices for all open operations, and then the jobs left out."""
        partial = self._with([*self.moves, *map(self.move, choices)])
        for operation in np.setdiff1d(np.flatnonzero(self._is_open), self.operations).tolist():
            partial.add(operation)
        return partial.schedule()

    @cached_property
    def _begun(self) -> PartialSchedule:
        return self._with(self.moves)

    def _with(self, moves: Sequence[Move]) -> PartialSchedule:
        """The moves may come from a message."""
        problem, partial = self.problem, PartialSchedule(self.problem)
        operations, eligible = problem.operations, problem.shop.eligible
        partial.add_sequences(problem.pinned)
        done = {operation for sequence in partial.sequences for operation in sequence}
        for operation, machine in moves:
            if not (
                operation < len(operations)
                and machine < len(problem.shop)
                and eligible[operation, machine]
                and operation not in done
                and (operations.is_first[operation] or operation - 1 in done)
                and operations.jobs[operation] in self.jobs
            ):
                raise InputError("this node of the exact search does not fit the run's jobs")
            partial.add(operation, machine)
            done.add(operation)
        return partial

    @cached_property
    def _is_open(self) -> Bools:
        is_open = np.ones(len(self.problem.operations), dtype=bool)
        for sequence in self._begun.sequences:
            is_open[sequence] = False
        return is_open

    @cached_property
    def _can_leave(self) -> Bools:
        """An operation must take longer than the most set-up time that its family can save."""
        shop = self.problem.shop
        setups = shop.setups
        savings = np.full(len(setups), setups.max())
        if len(setups) <= _MOST_FAMILIES_COMPARED:
            savings = (setups[:, None] - setups[:, :, None] - setups[None]).max(axis=(0, 2))
        return np.asarray(self.problem.durations.min(axis=1) > savings[shop.families] * (1 + 1e-9))

    def _least_setups(self, eligible: Bools, families: Ints) -> Floats:
        """By operation and machine: from its present family, or that of any other operation."""
        setups, least = self.problem.shop.setups, np.zeros(eligible.shape)
        for machine, present in enumerate(self.state.families if setups.any() else ()):
            own = families[eligible[:, machine]]
            kinds, kind_of, counts = np.unique(own, return_inverse=True, return_counts=True)
            between = setups[np.ix_(kinds, kinds)]
            np.fill_diagonal(between, np.where(counts > 1, between.diagonal(), math.inf))
            by_kind = np.minimum(between.min(axis=0), setups[present, kinds])
            least[eligible[:, machine], machine] = by_kind[kind_of]
        return least

    @property
    def _periods(self) -> Periods:
        downtime, none = self.problem.shop.downtime, np.empty((0, 2))
        lists = [downtime.periods[each] if downtime else none for each in self.machines]
        lists += Downtime.checked([np.concatenate([none, *lists])]).periods
        starts, ends = np.concatenate([np.vstack((each, [math.inf] * 2)) for each in lists]).T
        return Periods(
            np.cumsum([0, *(len(each) + 1 for each in lists)]),
            np.array(starts),
            np.array(ends),
            np.concatenate([np.append(0.0, np.cumsum(np.diff(each))) for each in lists]),
        )
