"""`publish`: make every schedule here, and hand them out in batches."""

import time

from duedate.planners.base import PlannerState, Standing
from duedate.planners.batches import LONGEST_WAIT, Batches
from duedate_worker.batches.tails import Tails
from duedate_worker.engines.protocol import Enumerator
from duedate_worker.messages.batches import packed
from duedate_worker.messages.units import Batch, Orders
from duedate_worker.model.problem import Problem

_MOST_COMPACT_VALUES = 4_000_000
"""Schedules × jobs that a batch may grow to, if it has the compact encoding."""


class Publication(Batches):
    total: int

    def __init__(
        self, state: PlannerState, problem: Problem, engine: Enumerator, batch_size: int | None
    ) -> None:
        self._engine, self.total = engine, engine.count()
        most_values = _MOST_COMPACT_VALUES if Orders.can_hold(problem) else 0
        super().__init__(state, problem, batch_size and min(batch_size, self.total), most_values)

    def next_work(self, standing: Standing) -> Batch | Orders | None:
        state, first = self.state, self.state.position
        if state.exhausted:
            return None
        count = min(self._next_size(), self.total - first)
        batch: Batch | Orders | None
        if self._is_compact(count) and Orders.can_hold(self._problem):
            lengths, tails = Tails.from_rank(len(self._problem), first, count)
            batch = Orders(first=first, lengths=lengths, tails=tails)
            state.position += count
        else:
            batch = self._listed(first, count)
        state.exhausted = state.position == self.total
        return batch

    def _listed(self, first: int, count: int) -> Batch | Orders | None:
        """None if this stretch has no schedule that the shop allows."""
        blocks, leave_at = [], time.monotonic() + LONGEST_WAIT
        for ranks, block in self._engine.listing(first, count):
            self.state.position += ranks
            if block:
                blocks.append(block)
            if time.monotonic() > leave_at:
                break
        return packed(self._problem, blocks, first) if blocks else None
