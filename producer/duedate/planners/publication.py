"""`publish`: make every schedule here, and hand them out in batches."""

import time

import numpy as np

from duedate.planners.base import PlannerState
from duedate.planners.batches import LONGEST_WAIT, Batches
from duedate_worker.batches.permutations import count_orders, order_at, orders_from
from duedate_worker.batches.tails import Tails, back_to_back
from duedate_worker.messages.units import Batch, Orders, Report, Work
from duedate_worker.model.problem import Problem

_MOST_VALUES = 4_000_000


class Publication(Batches):
    total: int

    def __init__(self, state: PlannerState, problem: Problem, batch_size: int | None) -> None:
        self.total = count_orders(len(problem), len(problem.shop))
        most_values = _MOST_VALUES if problem.is_plain else 0
        super().__init__(state, problem, batch_size and min(batch_size, self.total), most_values)

    def next_work(self, cost: float | None, idle: bool) -> Batch | Orders | None:
        state, first = self.state, self.state.position
        if state.exhausted:
            return None
        count = min(self._next_size(), self.total - first)
        batch = (self._plain if self._problem.is_plain else self._in_a_shop)(first, count)
        state.exhausted = state.position == self.total
        return batch

    def _plain(self, first: int, count: int) -> Batch | Orders:
        times = self._problem.processing_times
        self.state.position += count
        if self._is_compact(count):
            lengths, tails = Tails.from_rank(len(times), first, count)
            return Orders(first=first, lengths=lengths, tails=tails)
        schedules = back_to_back(times, orders_from(len(times), first, count))
        return Batch(first=first, completion_times=schedules)

    def _in_a_shop(self, first: int, count: int) -> Batch | None:
        """None if this stretch has no order that keeps each job to its machines."""
        problem, orders, rows = self._problem, list[list[int] | None](), []
        leave_at = time.monotonic() + LONGEST_WAIT
        for rank in range(first, first + count):
            order, self.state.position = order_at(len(problem), len(problem.shop), rank), rank + 1
            if problem.is_allowed(order):
                orders.append(order.tolist())
                rows.append(problem.completion_times(order))
            if time.monotonic() > leave_at:
                break
        return Batch(first=first, completion_times=np.array(rows), orders=orders) if rows else None

    def absorb(self, report: Report, work: Work) -> None:
        """The run's best and its count are all that a batch adds to."""
