"""What `publish` and `rank` share: how large a batch is, and the form in which it travels."""

import logging

import numpy as np

from duedate.planners.base import Planner, PlannerState
from duedate_worker import limits
from duedate_worker.batches.tails import Tails, back_to_back
from duedate_worker.messages.units import Batch, Orders, Work
from duedate_worker.model.problem import Problem

LONGEST_WAIT = 0.25
"""A batch that is slow to make leaves part full after this many seconds."""

_FIRST_VALUES = 65_536
"""Schedules × jobs in the first batches. Later ones grow, so a short run is still shared out."""
_WORTH_COMPACTING = 4096

_log = logging.getLogger("duedate")


class Batches(Planner):
    def __init__(
        self, state: PlannerState, problem: Problem, batch_size: int | None, most_values: int
    ) -> None:
        super().__init__(state)
        self._problem, self._began_at = problem, state.position
        self._least = batch_size or max(1, _FIRST_VALUES // len(problem))
        self._most = batch_size or most_values // len(problem)
        self._has_old_workers = False
        limits.require_batch(self._least, len(problem))

    def second_try(self, work: Work, error: str) -> Work:
        """A worker that cannot read a compact batch gets doubles, and so do all from then on."""
        if "malformed Unit" not in error:
            return work
        if isinstance(work, Orders):
            orders = Tails(work.lengths, work.tails).orders()
            times = back_to_back(self._problem.processing_times, orders)
            work = Batch(first=work.first, completion_times=times, names=work.names, top=work.top)
        elif isinstance(work, Batch) and work.completion_times.dtype != np.float64:
            times = work.completion_times.astype(np.float64)
            work = work.model_copy(update={"completion_times": times})
        else:
            return work
        if not self._has_old_workers:
            self._has_old_workers = True
            _log.warning("A worker runs an older duedate, so this run will be slower. Upgrade it.")
        return work

    def _next_size(self) -> int:
        grown = 0 if self._has_old_workers else (self.state.position - self._began_at) // 2
        return max(self._least, min(grown, self._most))

    def _is_compact(self, count: int) -> bool:
        """Should a batch of this many schedules be?"""
        return count * len(self._problem) >= _WORTH_COMPACTING and not self._has_old_workers
