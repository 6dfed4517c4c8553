"""Where one operation of a new order could go, judged by the latest ends of the plan's own."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from duedate.quoting.job_shop.loading import Loading, Timing
from duedate_worker.arrays import Floats


class Opening(NamedTuple):
    """A position in a machine's list, with the times of the operation there."""

    machine: int
    following: int
    """The operation that it goes before, or the machine's anchor."""
    start: float
    end: float
    overrun: float
    """How long after its latest end the following operation would end."""
    delay: float
    """An estimate of what it adds to the other jobs' weighted flow time."""


class Openings:
    """Finds the openings for the operations of one order, which is not listed."""

    def __init__(self, loading: Loading, order: int, limits: Floats, rounding: float) -> None:
        self.loading, self.operations = loading, loading.operations_of(order)
        self._latest, self._rounding = loading.latest_ends(limits), rounding

    def of(
        self, operation: int, timing: Timing, arrival: float, since: float, *, may_harm: bool
    ) -> Iterator[Opening]:
        """Those worth trying on every machine. All are behind the work that ends by `since`.

        If that is when the order's last operation starts, none makes operations wait in a circle.
        """
        shop, pinned = self.loading.floor.problem.shop, self.loading.floor.pinned
        if not shop.has_setups:  # To go before work that is over by its arrival gains nothing.
            since = max(since, arrival)
        for machine in shop.eligible[operation].nonzero()[0].tolist():
            listed, end_of = self.loading.lists[machine], timing.ends.__getitem__
            first = bisect_right(listed, since, pinned[machine], len(listed) - 1, key=end_of)
            yield from self._on(machine, first, operation, timing, arrival, may_harm)

    def least_finish(self, *, may_harm: bool) -> float:
        """A lower bound on the order's finish, while the plan's operations keep their order.

        Each operation takes its soonest opening, as if the ones before it had delayed nothing.
        """
        floor, timing = self.loading.floor, self.loading.timing
        clock = floor.releases[self.operations[0]]
        for each in self.operations:
            if self._may_save_setups and len(self.operations) > 1:  # That could make room anywhere.
                clock += floor.problem.durations[each].min()
            else:
                openings = self.of(each, timing, clock, -math.inf, may_harm=may_harm)
                clock = min(opening.end for opening in openings)
            clock += floor.waits[each]
        return clock

    def _on(
        self,
        machine: int,
        first: int,
        operation: int,
        timing: Timing,
        arrival: float,
        may_harm: bool,
    ) -> Iterator[Opening]:
        """From position `first` up to the first gap, behind which no opening is better."""
        loading, floor, (previous, _, ends) = self.loading, self.loading.floor, timing
        duration = floor.problem.durations.item(operation, machine)
        listed, weights = loading.lists[machine], loading.weights_behind[machine]
        for position in range(first, len(listed)):
            following = listed[position]
            before, latest = previous[following], self._latest[following] + self._rounding
            work = loading.durations[following] if following < floor.count else 0.0
            if not may_harm and max(ends[before], arrival) + duration + work > latest:
                continue
            setup = floor.setup(before, operation)
            start, end = floor.timed(machine, ends[before], setup, arrival, duration)
            if following >= floor.count:
                yield Opening(machine, following, start, end, 0.0, 0.0)
                return
            setup, ready = floor.setup(operation, following), floor.arrival(following, ends)
            pushed = floor.timed(machine, end, setup, ready, work)[1]
            if may_harm or pushed <= latest:
                excess = max(0.0, pushed - max(ends[following], loading.free_ends[following]))
                delay = weights[position] * (excess + min(0.0, pushed - ends[following]))
                yield Opening(machine, following, start, end, max(0.0, pushed - latest), delay)
            if pushed <= ends[following] and not self._may_save_setups:
                return

    @cached_property
    def _may_save_setups(self) -> bool:
        """Can it be quicker to change from one family to another by way of one of the order's?"""
        problem = self.loading.floor.problem
        setups, families = problem.shop.setups, problem.shop.families
        ways = ((families[each], problem.durations[each].min()) for each in self.operations)
        return any(np.any(setups[:, [own]] + work + setups[own] < setups) for own, work in ways)
