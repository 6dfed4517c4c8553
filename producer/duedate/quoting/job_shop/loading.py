"""The operations that have not begun: when each ends, and how late it could."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from duedate.quoting.job_shop.shop_floor import ShopFloor
from duedate_worker.arrays import Floats
from duedate_worker.model.schedule import Schedule


class Timing(NamedTuple):
    """What changes when an operation is put in. Each list is by operation, and then by anchor."""

    previous: list[int]
    """The one before it on its machine. For an anchor, the machine's last."""
    setups: list[float]
    ends: list[float]


class Loading:
    """The machines' lists, with each operation as soon as it can. It is never changed."""

    def __init__(self, floor: ShopFloor, turns: list[int], machines: list[int]) -> None:
        """`turns` has the listed operations, each after all that it waits for."""
        self.floor, self.turns, self.machines = floor, turns, machines
        size, durations = len(floor.ends), floor.problem.durations
        self.durations: list[float] = durations[np.arange(floor.count), machines].tolist()
        self.timing = previous, setups, _ = Timing([*range(size)], [0.0] * size, list(floor.ends))
        self.lists: list[list[int]] = [[] for _ in floor.begun]
        """Each machine's operations in turn, and then its anchor."""
        self._following = [0] * size
        for each in turns:
            anchor = floor.count + machines[each]
            last = previous[each] = previous[anchor]
            setups[each] = floor.setup(last, each)
            self._following[last], self._following[each], previous[anchor] = each, anchor, each
            self.lists[machines[each]].append(each)
        for machine, listed in enumerate(self.lists):
            listed.append(floor.count + machine)
        self._lasts: list[int] = floor.problem.operations.last.tolist()
        self._last_waits = floor.problem.operations.waits[self._lasts]
        self.retime(self.timing, turns)

    def with_order(self, order: int, machines: Iterable[int], ends: list[float]) -> "Loading":
        """Add an order's operations to these machines, in the turns that `ends` give them."""
        added, assigned = self.operations_of(order), list(self.machines)
        assigned[added.start : added.stop] = machines
        return Loading(self.floor, sorted([*self.turns, *added], key=ends.__getitem__), assigned)

    def without(self, order: int) -> "Loading":
        gone = self.operations_of(order)
        return Loading(self.floor, [each for each in self.turns if each not in gone], self.machines)

    def operations_of(self, job: int) -> range:
        return range(self.floor.problem.operations.first[job], self._lasts[job] + 1)

    def completions(self, ends: list[float]) -> Floats:
        """When each job is complete, and 0 for an order that is not listed."""
        last_ends = np.array([ends[each] for each in self._lasts])
        return np.where(last_ends > 0, last_ends + self._last_waits, 0.0)

    def retime(self, timing: Timing, changed: list[int]) -> None:
        """Work out the ends of these operations anew, and of all that this moves."""
        floor, (previous, setups, ends) = self.floor, timing
        timed, is_first, releases, waits = floor.timed, floor.is_first, floor.releases, floor.waits
        machines, durations, following = self.machines, self.durations, self._following
        is_stale = [False] * len(ends)
        for each in changed:
            is_stale[each] = True
        for each in self.turns:
            if is_stale[each]:
                arrival = releases[each] if is_first[each] else ends[each - 1] + waits[each - 1]
                free = ends[previous[each]]
                end = timed(machines[each], free, setups[each], arrival, durations[each])[1]
                if end != ends[each]:
                    ends[each], is_stale[following[each]] = end, True
                    if not is_first[each + 1]:
                        is_stale[each + 1] = True

    def latest_ends(self, limits: Floats) -> list[float]:
        """How late each operation may end, if no job is to be complete after its limit."""
        floor, (_, setups, ends) = self.floor, self.timing
        latest, starts = [math.inf] * len(ends), [math.inf] * len(ends)
        for last, limit in zip(self._lasts, limits.tolist(), strict=True):
            latest[last] = limit
        for each in reversed(self.turns):
            machine, following = self.machines[each], self._following[each]
            for_job = latest[each] if floor.is_first[each + 1] else starts[each + 1]
            for_machine = starts[following]
            if setups[following]:
                for_machine = floor.start_for(machine, for_machine, setups[following])
            latest[each] = max(ends[each], min(for_job - floor.waits[each], for_machine))
            starts[each] = floor.start_for(machine, latest[each], self.durations[each])
        return latest

    @cached_property
    def free_ends(self) -> list[float]:
        """How late each operation may end without delaying any job."""
        return self.latest_ends(self.completions(self.timing.ends))

    @cached_property
    def weights_behind(self) -> list[list[float]]:
        """For each position in each list, the weights of the jobs from there on."""
        problem = self.floor.problem
        weights = problem.objective.late_weights[problem.operations.jobs].tolist()
        backwards = ([weights[each] for each in listed[-2::-1]] for listed in self.lists)
        return [[*accumulate(each, initial=0.0)][::-1] for each in backwards]

    def schedule(self) -> Schedule:
        """The whole plan, once every order is listed."""
        floor, (previous, setups, ends) = self.floor, self.timing
        starts = np.array(floor.starts)
        for each in self.turns:
            free, arrival = ends[previous[each]], floor.arrival(each, ends)
            starts[each] = floor.timed(self.machines[each], free, setups[each], arrival, 0.0)[0]
        pairs = zip(floor.begun, self.lists, strict=True)
        sequences = [np.array(begun + listed[:-1], dtype=np.int64) for begun, listed in pairs]
        return Schedule(sequences, starts, np.array(ends[: floor.count]))
