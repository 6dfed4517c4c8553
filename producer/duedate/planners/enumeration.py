"""`enumerate`: hand out ranges of orders, which the workers generate."""

from duedate.planners.base import Planner, PlannerState
from duedate_worker import limits
from duedate_worker.batches.permutations import count_orders, order_at
from duedate_worker.messages.units import Range, Report, Work
from duedate_worker.model.problem import Problem

_VALUES_PER_UNIT = 80_000_000
"""Schedules × jobs: about half a second."""
_SLOWER_IN_A_SHOP = 16
_FEWEST_UNITS = 32
_SMALLEST_RANGE = 5040
_MOST_GROWTH, _UNITS_AT_EACH_END = 3, 512
"""Amid a long run units are longer, which spares the producer and leaves no worker waiting."""


class Enumeration(Planner):
    total: int

    def __init__(self, state: PlannerState, problem: Problem, batch_size: int | None) -> None:
        super().__init__(state)
        jobs = len(problem)
        self._shape = jobs, len(problem.shop)
        self.total = count_orders(*self._shape)
        most = _VALUES_PER_UNIT // jobs // (1 if problem.is_plain else _SLOWER_IN_A_SHOP)
        # The size ignores the number of workers, so every cluster does the same arithmetic.
        even = max(self.total // _FEWEST_UNITS, _SMALLEST_RANGE)
        self._size = min(batch_size or min(even, most), self.total)
        self._largest = self._size * (1 if batch_size else _MOST_GROWTH)
        limits.require_range(self._size, jobs)

    def next_work(self, cost: float | None, idle: bool) -> Range | None:
        state = self.state
        if state.exhausted:
            return None
        left = self.total - state.position
        grown = min(min(state.position, left) // _UNITS_AT_EACH_END, self._largest)
        count = min(max(self._size, grown), left)
        first = order_at(*self._shape, state.position)
        state.position += count
        state.exhausted = state.position == self.total
        return Range(first=first.tolist(), count=count)

    def absorb(self, report: Report, work: Work) -> None:
        """The run's best and its count are all that a range adds to."""
