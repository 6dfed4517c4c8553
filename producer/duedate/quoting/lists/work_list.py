"""One machine's jobs, and what a new order would do to them at each position.

An order *pushes* the job behind it later, and that job the next, until waits for releases have
absorbed the push. With the waits summed up, all positions are costed at once from prefix sums.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from duedate.quoting.insertion import promises
from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.model.problem import Problem

_ROUNDING = 1e-13


class Places(NamedTuple):
    """Where an order could go, and what each place would do."""

    machine: Ints
    position: Ints
    finish: Floats
    """When the order itself would be done."""
    push: Floats
    """How much later the next job would start. It is negative if the order saves it a set-up."""
    is_harmless: Bools
    """Would every job still end within its limit?"""
    tardiness: Floats
    """At a harmless place, the change in weighted tardiness, which can only fall."""
    delay: Floats
    """The change in the other jobs' weighted flow time."""

    def only(self, which: Bools | Ints) -> "Places":
        return Places._make(column[which] for column in self)


@dataclass(frozen=True, eq=False)
class WorkList:
    """The jobs that a machine has not begun, each starting as soon as it can."""

    problem: Problem
    machine: int
    jobs: Ints
    free_from: float
    """When the machine has done what it has begun."""
    family: int
    """What it is set up for then."""
    pinned: int = 0
    """Nothing may go before this many of the jobs, which are running or frozen."""

    def with_order(self, order: int, position: int) -> Self:
        jobs = np.concatenate((self.jobs[:position], [order], self.jobs[position:]))
        return replace(self, jobs=jobs)

    def without(self, order: int) -> Self:
        return replace(self, jobs=self.jobs[self.jobs != order])

    @cached_property
    def ends(self) -> Floats:
        return self._ends_without_waits + self.waits

    @cached_property
    def waits(self) -> Floats:
        """How long the machine has waited for releases, in all, when each job starts."""
        needed = self._releases + self._durations - self._ends_without_waits
        return np.maximum.accumulate(np.maximum(needed, 0.0))

    def places(self, order: int, limits: Floats) -> Places:
        """Cost the order at every position that it may take. No job may end after its limit."""
        problem, shop, jobs, waits = self.problem, self.problem.shop, self.jobs, self.waits
        family = shop.families[order]
        ready = np.concatenate(([self.free_from], self.ends)) + shop.setups[self._families, family]
        finish = np.maximum(ready, problem.releases[order])
        finish += problem.processing_times[order] / shop.speeds[self.machine]
        push, tardiness, delay = np.zeros((3, len(finish)))
        next_ready = finish[:-1] + shop.setups[family, self._families[1:]]
        push[:-1] = np.maximum(next_ready, self._releases) - self._starts

        # A later job is delayed by as much as `reach` exceeds the waits up to it.
        reach, is_harmless = push[:-1] + waits, np.ones(len(finish), dtype=bool)
        most_reach = np.maximum(limits[jobs] - self.ends, 0.0) + waits
        is_harmless[:-1] = reach <= _least_from_each_on(most_reach)
        absorbed = np.maximum(waits.searchsorted(reach), np.arange(len(jobs)))
        weights, weighted_waits = self._sums[:, absorbed] - self._sums[:, :-1]
        delay[:-1] = reach * weights - weighted_waits

        if len(pulling := np.flatnonzero(push < -_ROUNDING * finish)):
            tardiness[pulling], delay[pulling] = self._gains(pulling, push[pulling])
        machine, positions = np.full(len(finish), self.machine), np.arange(len(finish))
        columns = machine, positions, finish, push, is_harmless, tardiness, delay
        return Places._make(column[self.pinned :] for column in columns)

    def shifts(self, position: int, push: float) -> Floats:
        """How much later each job from `position` on would end, if that one were pushed so far."""
        if push >= 0:
            waits = self.waits[position:]
            return np.maximum(push - (waits - waits[:1]), 0.0)
        return -np.clip(np.minimum.accumulate(self._since_release[position:]), 0.0, -push)

    def _gains(self, positions: Ints, pushes: Floats) -> tuple[Floats, Floats]:
        """The changes in tardiness and flow time where the order lets later jobs start sooner.

        Mostly they all gain the same. Only a release or a late job needs a look at each of them.
        """
        tardiness = np.zeros(len(positions))
        delay = pushes * (self._sums[0, -1] - self._sums[0, positions])
        is_plain = _least_from_each_on(self._since_release)[positions] >= -pushes
        is_plain &= _least_from_each_on(-self._tardiness)[positions] == 0
        for index in np.flatnonzero(~is_plain).tolist():
            at = positions[index]
            shifts, weights = self.shifts(at, pushes[index]), self._weights[at:]
            delay[index] = (weights * shifts).sum()
            tardiness[index] = (weights * np.maximum(shifts, -self._tardiness[at:])).sum()
        return tardiness, delay

    @cached_property
    def _weights(self) -> Floats:
        return self.problem.objective.late_weights[self.jobs]

    @cached_property
    def _families(self) -> Ints:
        """What the machine is set up for at each position."""
        return np.concatenate(([self.family], self.problem.shop.families[self.jobs]))

    @cached_property
    def _durations(self) -> Floats:
        speed = float(self.problem.shop.speeds[self.machine])
        return self.problem.processing_times[self.jobs] / speed

    @cached_property
    def _releases(self) -> Floats:
        return self.problem.releases[self.jobs]

    @cached_property
    def _ends_without_waits(self) -> Floats:
        setups = self.problem.shop.setups[self._families[:-1], self._families[1:]]
        return self.free_from + np.cumsum(setups + self._durations)

    @cached_property
    def _starts(self) -> Floats:
        return self.ends - self._durations

    @cached_property
    def _since_release(self) -> Floats:
        return self._starts - self._releases

    @cached_property
    def _tardiness(self) -> Floats:
        return np.maximum(self.ends - promises(self.problem)[self.jobs], 0.0)

    @cached_property
    def _sums(self) -> Floats:
        """Two rows: the weights and the weighted waits, summed over the jobs before a position."""
        sums = np.zeros((2, len(self.jobs) + 1))
        np.cumsum([self._weights, self._weights * self.waits], axis=1, out=sums[:, 1:])
        return sums


def _least_from_each_on(values: Floats) -> Floats:
    return np.minimum.accumulate(values[::-1])[::-1]
