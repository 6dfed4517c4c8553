"""`enumerate`: hand out ranges of orders, which the workers generate."""

import math

from duedate.planners.base import Planner, PlannerState
from duedate_worker import limits
from duedate_worker.maths.permutations import orders_from
from duedate_worker.messages.units import Range, Report, Work

_VALUES_PER_UNIT = 80_000_000
"""Schedules × jobs: about half a second."""
_FEWEST_UNITS = 32
_SMALLEST_RANGE = 5040


class Enumeration(Planner):
    total: int

    def __init__(self, state: PlannerState, jobs: int, batch_size: int | None) -> None:
        super().__init__(state)
        self.total, self._jobs = math.factorial(jobs), jobs
        # The size ignores the number of workers, so every cluster does the same arithmetic.
        even = max(self.total // _FEWEST_UNITS, _SMALLEST_RANGE)
        self._size = min(batch_size or min(even, _VALUES_PER_UNIT // jobs), self.total)
        limits.require_range(self._size, jobs)

    def next_work(self, cost: float | None, idle: bool) -> Range | None:
        state = self.state
        if state.exhausted:
            return None
        count = min(self._size, self.total - state.position)
        first = orders_from(self._jobs, state.position, 1)[0]
        state.position += count
        state.exhausted = state.position == self.total
        return Range(first=first.tolist(), count=count)

    def absorb(self, report: Report, work: Work) -> None:
        """The run's best and its count are all that a range adds to."""
