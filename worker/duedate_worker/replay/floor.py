"""The shop floor of a replay, where each machine works through its list at the actual times."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.replay.stream import ROUNDING, Stream


@dataclass
class Station:
    """A machine at work."""

    free_from: float
    """When its last operation or set-up really ends."""
    family: int
    is_set_up: bool
    """Has it been set up for that family, and run nothing since?"""
    latest: int | None
    """The operation that it started last."""
    waiting: list[int]
    """Its list: the operations that it has not started, in turn."""


@dataclass
class Floor:
    """All that has happened in one replay so far, and all that it needs to go on."""

    plans: int
    """The number of the last plan."""
    stations: list[Station]
    machines: Ints
    starts: Floats
    ends: Floats
    """These three are by operation. The times are NaN until it starts."""
    planned_finishes: Floats
    """By order: its finish in the plan that quoted it. NaN until then."""

    @classmethod
    def empty(cls, stream: Stream) -> Self:
        shop, count = stream.problem.shop, len(stream.problem.operations)
        states = zip(shop.free_from.tolist(), shop.first_families.tolist(), strict=True)
        return cls(
            plans=0,
            stations=[Station(free_from, family, False, None, []) for free_from, family in states],
            machines=np.zeros(count, np.int64),
            starts=np.full(count, math.nan),
            ends=np.full(count, math.nan),
            planned_finishes=np.full(len(stream.problem), math.nan),
        )

    @property
    def is_finished(self) -> bool:
        """Has every operation been started? No plan can then change anything."""
        return not np.isnan(self.ends).any()

    def fits(self, stream: Stream) -> bool:
        """Could it be this stream's? One that came in a message must be checked before use."""
        problem, count, stations = stream.problem, len(stream.problem.operations), self.stations
        sizes = [len(each) for each in (self.machines, self.starts, self.ends)]
        sizes += [len(self.planned_finishes), len(stations)]
        if sizes != [count, count, count, len(problem), len(problem.shop)]:
            return False
        is_quoted = stream.first_plans <= self.plans
        waiting = np.array([each for station in stations for each in station.waiting], np.int64)
        machines = np.repeat(np.arange(len(stations)), [len(each.waiting) for each in stations])
        is_open = is_quoted[problem.operations.jobs] & np.isnan(self.ends)
        return bool(
            np.array_equal(np.sort(waiting), np.flatnonzero(is_open))
            and problem.shop.eligible[waiting, machines].all()
            and np.array_equal(np.isfinite(self.planned_finishes), is_quoted)
            and self.machines.max() < len(stations)
            and all(each.family < len(problem.shop.setups) for each in stations)
        )

    def running(self, station: Station, now: float) -> int | None:
        """The operation that is under way on a machine, if any."""
        latest = station.latest
        return latest if latest is not None and self.ends[latest] > now * (1 + ROUNDING) else None

    def work(self, stream: Stream, factors: Floats) -> None:
        """Go from the last plan to the next. What starts before that runs to its end."""
        now, until = self.plans * stream.every, (self.plans + 1) * stream.every * (1 - ROUNDING)
        steps, blocked = stream.problem.operations, dict[int, int]()
        unblocked = deque(range(len(self.stations)))
        while unblocked:
            machine = unblocked.popleft()
            station = self.stations[machine]
            while station.waiting:
                operation, arrival = station.waiting[0], now
                if not self._sets_up(stream, machine, now, until):
                    break
                if not steps.is_first[operation]:
                    arrival = self.ends.item(operation - 1) + steps.waits.item(operation - 1)
                if math.isnan(arrival):
                    blocked[operation - 1] = machine
                    break
                work = stream.problem.durations.item(operation, machine) * factors.item(operation)
                ready = max(now, station.free_from, arrival)
                start, end = stream.problem.shop.run(machine, ready, work)
                if start >= until:
                    break
                self.machines[operation], self.starts[operation] = machine, start
                self.ends[operation] = station.free_from = end
                station.family = stream.problem.shop.families.item(operation)
                station.latest, station.is_set_up = station.waiting.pop(0), False
                if operation in blocked:
                    unblocked.append(blocked.pop(operation))

    def _sets_up(self, stream: Stream, machine: int, now: float, until: float) -> bool:
        """Set a machine up for its next operation, unless that could not begin before `until`."""
        shop, station = stream.problem.shop, self.stations[machine]
        family = shop.families.item(station.waiting[0])
        setup = shop.setups.item(station.family, family)
        if not setup or (station.is_set_up and station.family == family):
            return True
        start, end = shop.run(machine, max(now, station.free_from), setup)
        if start < until:
            station.free_from, station.family, station.is_set_up = end, family, True
        return start < until
