"""Dispatching by a priority rule: each machine, as it falls free, takes one from its queue."""

import heapq
from bisect import bisect_left, insort
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.model.partial_schedule import PartialSchedule
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule

_MOST_COMPARED = 30
"""A machine chooses among this many waiting operations, the first in its rule's order."""
_ARRIVAL, _MACHINE = range(2)
"""The kinds of event. A machine chooses after all that arrives at the same time."""


class Rule(NamedTuple):
    order: Floats
    """By operation. The least go first on a tie."""
    key: Callable[[int, float, float], float]
    """Of a waiting operation, its set-up and the time. The least is taken."""


def dispatched(problem: Problem, rule: Rule) -> Schedule:
    """Let each machine, as it falls free, choose among the operations that wait for it."""
    queues = _Queues(problem, rule)
    while queues.events:
        now, kind, number = heapq.heappop(queues.events)
        if kind == _ARRIVAL:
            queues.receive(number, now)
        else:
            queues.serve(number, now)
    return queues.partial.schedule()


class _Queues:
    """A schedule that is being built, in the order of time."""

    def __init__(self, problem: Problem, rule: Rule) -> None:
        self.partial, self._shop, self._key = PartialSchedule(problem), problem.shop, rule.key
        self.partial.add_sequences(problem.pinned)
        order = np.argsort(rule.order, kind="stable")
        self._order: list[int] = order.tolist()
        self._ranks: list[int] = order.argsort().tolist()
        self._families: list[int] = problem.shop.families.tolist()
        self._queues: list[list[int]] = [[] for _ in problem.pinned]
        """The ranks of the operations that wait for each machine, in order."""
        self._is_due = [False] * len(self._queues)
        """Has each machine an event to come?"""
        self._lasts = set(problem.operations.last.tolist())
        is_pinned = np.isin(np.arange(len(order)), np.concatenate(problem.pinned))
        is_next = ~is_pinned & (problem.operations.is_first | np.roll(is_pinned, 1))
        self.events = sorted(
            (self.partial.arrival(each), _ARRIVAL, each) for each in is_next.nonzero()[0].tolist()
        )

    def receive(self, operation: int, now: float) -> None:
        for machine in self.partial.choices(operation):
            insort(self._queues[machine], self._ranks[operation])
            if not self._is_due[machine]:
                self._is_due[machine] = True
                heapq.heappush(self.events, (now, _MACHINE, machine))

    def serve(self, machine: int, now: float) -> None:
        """Start the machine's choice, which goes to another if that one ends it sooner."""
        shop, partial, queue = self._shop, self.partial, self._queues[machine]
        self._is_due[machine] = bool(queue)
        if not queue:
            return
        free, family = shop.free_from.item(machine), shop.first_families.item(machine)
        for last in partial.sequences[machine][-1:]:
            free, family = partial.ends[last], self._families[last]
        ready = shop.run(machine, max(free, now), 0.0)[0]
        if ready <= now:
            setups = shop.setups[family]
            self._start(
                min(
                    (self._order[rank] for rank in queue[:_MOST_COMPARED]),
                    key=lambda each: self._key(each, setups.item(self._families[each]), now),
                )
            )
        heapq.heappush(self.events, (ready, _MACHINE, machine))

    def _start(self, operation: int) -> None:
        self.partial.add(operation)
        for machine in self.partial.choices(operation):
            queue = self._queues[machine]
            del queue[bisect_left(queue, self._ranks[operation])]
        if operation not in self._lasts:
            arrival = self.partial.arrival(operation + 1)
            heapq.heappush(self.events, (arrival, _ARRIVAL, operation + 1))
