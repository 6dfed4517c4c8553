"""`enumerate`: hand out ranges of schedules, which the workers generate."""

from duedate.planners.base import Planner, PlannerState, Standing
from duedate_worker import limits
from duedate_worker.engines.protocol import Enumerator
from duedate_worker.messages.units import Range
from duedate_worker.model.problem import Problem

_FEWEST_UNITS = 32
_SMALLEST_RANGE = 5040
_MOST_GROWTH, _UNITS_AT_EACH_END = 3, 512
"""Amid a long run units are longer, which spares the producer and leaves no worker waiting."""


class Enumeration(Planner):
    total: int

    def __init__(
        self, state: PlannerState, problem: Problem, engine: Enumerator, batch_size: int | None
    ) -> None:
        super().__init__(state)
        self._engine, self.total = engine, engine.count()
        # The size ignores the number of workers, so every cluster does the same arithmetic.
        even = max(self.total // _FEWEST_UNITS, _SMALLEST_RANGE)
        self._size = min(batch_size or min(even, engine.range_size()), self.total)
        self._largest = self._size * (1 if batch_size else _MOST_GROWTH)
        limits.require_range(self._size, len(problem))

    def next_work(self, standing: Standing) -> Range | None:
        state = self.state
        if state.exhausted:
            return None
        left = self.total - state.position
        grown = min(min(state.position, left) // _UNITS_AT_EACH_END, self._largest)
        count = min(max(self._size, grown), left)
        first = self._engine.cursor(state.position)
        state.position += count
        state.exhausted = state.position == self.total
        return Range(first=first, count=count)
