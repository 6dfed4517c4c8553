"""The shop at the time of the enquiry: what it has begun, and how further operations are timed."""

import numpy as np

from duedate.quoting.enquiry import Enquiry
from duedate_worker.model.partial_schedule import PartialSchedule

_ROUNDING = 1e-11


class ShopFloor:
    """What no new order changes, in lists, since they are read one value at a time.

    After the operations, `ends` and `families` have an entry for each machine: its *anchor*, which
    stands for all that the machine has begun.
    """

    def __init__(self, enquiry: Enquiry) -> None:
        problem = self.problem = enquiry.problem
        shop, operations = problem.shop, problem.operations
        self.now, self.count = enquiry.now, len(operations)
        down, machines = shop.downtime, range(len(shop))
        self._downtimes = [down if down and len(down.periods[each]) else None for each in machines]
        """None for a machine that is never down, which is then quicker to time."""
        self.waits: list[float] = operations.waits.tolist()
        self.is_first: list[bool] = [*operations.is_first.tolist(), True]
        self.releases: list[float] = problem.releases[operations.jobs].tolist()
        self.families: list[int] = shop.families.tolist()

        planned = _AsPlanned(enquiry)
        has_begun = self._has_begun(planned)
        self.turns = [each for each in planned.turns if not has_begun[each]]
        """The plan's other operations, each after all that it waits for."""
        self.machines = planned.machines
        self.starts, self.ends = planned.starts, planned.ends
        """They hold for the operations that have begun."""
        self.begun = [[each for each in listed if has_begun[each]] for listed in planned.sequences]
        self.pinned: list[int] = []
        """For each machine, how many of its other operations nothing may go before."""
        for machine, begun in enumerate(self.begun):
            free, family = shop.free_from.item(machine), shop.first_families.item(machine)
            self.ends.append(max(self.now, self.ends[begun[-1]] if begun else free))
            self.families.append(self.families[begun[-1]] if begun else family)
            self.pinned.append(max(0, len(problem.pinned[machine]) - len(begun)))

    def arrival(self, operation: int, ends: list[float]) -> float:
        """When its job allows an operation to start."""
        if self.is_first[operation]:
            return self.releases[operation]
        return ends[operation - 1] + self.waits[operation - 1]

    def setup(self, previous: int, operation: int) -> float:
        return self.problem.shop.setups.item(self.families[previous], self.families[operation])

    def timed(
        self, machine: int, free: float, setup: float, arrival: float, duration: float
    ) -> tuple[float, float]:
        """The start and end of an operation on a machine that is `free` from that time."""
        if (downtime := self._downtimes[machine]) is None:
            ready = free + setup if free + setup > arrival else arrival
            return ready, ready + duration
        ready = downtime.run(machine, free, setup)[1] if setup else free
        return downtime.run(machine, ready if ready > arrival else arrival, duration)

    def start_for(self, machine: int, end: float, work: float) -> float:
        """The latest time at which work can start, if it is to be done by `end`."""
        downtime = self._downtimes[machine]
        return end - work if downtime is None else downtime.start_for(machine, end, work)

    def _has_begun(self, planned: "_AsPlanned") -> list[bool]:
        """An operation begins with its set-up. Whatever it waits for must then keep its times."""
        has_begun = [*self.problem.shop.running.tolist(), False]
        if not self.now:
            return has_begun
        setups = np.zeros(self.count)
        for machine, sequence in enumerate(planned.schedule().sequences):
            setups[sequence] = self.problem.shop.changeovers(machine, sequence)
        is_busy = [False] * len(planned.sequences)
        for each in reversed(planned.turns):
            machine = planned.machines[each]
            begins = self.start_for(machine, planned.starts[each], setups.item(each))
            is_needed = is_busy[machine] or (has_begun[each + 1] and not self.is_first[each + 1])
            if is_needed or begins < self.now * (1 - _ROUNDING):
                has_begun[each] = is_busy[machine] = True
        return has_begun


class _AsPlanned(PartialSchedule):
    """The plan with its idle time, but with no time that its order of operations cannot keep."""

    def __init__(self, enquiry: Enquiry) -> None:
        super().__init__(enquiry.problem)
        self._enquiry = enquiry
        self.turns: list[int] = []
        self.machines = [-1] * len(self.ends)
        self.add_sequences(enquiry.sequences)

    def add(self, operation: int, machine: int = -1) -> None:
        super().add(operation, machine)
        self.turns.append(operation)
        self.machines[operation] = machine
        shop, end = self.problem.shop, self._enquiry.planned_ends.item(operation)
        is_idle = end * (1 - _ROUNDING) > self.ends[operation] + self._enquiry.rounding
        if is_idle and not shop.running[operation]:
            work = self.problem.durations.item(operation, machine)
            start = shop.downtime.start_for(machine, end, work) if shop.downtime else end - work
            start = max(start, self.starts[operation])
            self.starts[operation], self.ends[operation] = shop.run(machine, start, work)
