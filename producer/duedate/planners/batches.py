"""`publish` and `rank`: hand out the completion times of schedules that the producer makes."""

import time
import zlib
from collections.abc import Iterable
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from duedate.model.candidates import LULL, Candidate, Scheduler
from duedate.planners.base import Planner, PlannerState
from duedate_worker import limits
from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.maths.batch import cheapest, require_schedules
from duedate_worker.maths.permutations import count_orders, order_at, orders_from
from duedate_worker.maths.problem import Problem
from duedate_worker.messages.units import Batch, Report, Work

_VALUES_PER_BATCH = 65_536
_LONGEST_WAIT = 0.25
"""A batch from a slow source leaves part full after this many seconds."""


def _batch_size(chosen: int | None, jobs: int) -> int:
    size = chosen or max(1, _VALUES_PER_BATCH // jobs)
    limits.require_batch(size, jobs)
    return size


class Publication(Planner):
    total: int

    def __init__(self, state: PlannerState, problem: Problem, batch_size: int | None) -> None:
        super().__init__(state)
        self.total, self._problem = count_orders(len(problem), len(problem.shop)), problem
        self._size = _batch_size(batch_size and min(batch_size, self.total), len(problem))

    def next_work(self, cost: float | None, idle: bool) -> Batch | None:
        state, first = self.state, self.state.position
        if state.exhausted:
            return None
        count = min(self._size, self.total - first)
        batch = (self._plain if self._problem.is_plain else self._in_a_shop)(first, count)
        state.exhausted = state.position == self.total
        return batch

    def _plain(self, first: int, count: int) -> Batch:
        times = self._problem.processing_times
        orders = orders_from(len(times), first, count)
        schedules = np.empty(orders.shape)
        np.put_along_axis(schedules, orders, np.cumsum(times[orders], axis=1), axis=1)
        self.state.position += count
        return Batch(first=first, completion_times=schedules)

    def _in_a_shop(self, first: int, count: int) -> Batch | None:
        """None if this stretch has no order that keeps each job to its machines."""
        problem, orders, rows = self._problem, list[list[int] | None](), []
        leave_at = time.monotonic() + _LONGEST_WAIT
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


class Ranking(Planner):
    def __init__(
        self,
        state: PlannerState,
        problem: Problem,
        source: Iterable[Candidate | ArrayLike],
        batch_size: int | None,
        top: int,
    ) -> None:
        super().__init__(state)
        self._problem, self._scheduler, self._top = problem, Scheduler(problem), top
        self._size = _batch_size(batch_size, len(problem))
        self._source = iter(source)

    def next_work(self, cost: float | None, idle: bool) -> Batch | None:
        state, first = self.state, self.state.position
        if state.exhausted:
            return None
        rows: list[Floats] = []
        names, orders = [], []
        leave_at = time.monotonic() + _LONGEST_WAIT
        for item in self._source:
            if item is LULL:
                break
            completion, order = self._schedule(item, first + len(rows))
            rows.append(completion)
            orders.append(None if order is None else order.tolist())
            names.append(_name(item))
            if len(rows) == self._size or time.monotonic() > leave_at:
                break
        else:
            if not first and not rows:
                raise InputError("there are no candidates")
            state.exhausted = True
        if not rows:
            return None
        schedules = np.array(rows)
        require_schedules(self._problem, schedules, first)
        state.position += len(rows)
        state.checksum = zlib.crc32(schedules.tobytes(), state.checksum)
        named = names if any(name is not None for name in names) else None
        return Batch(
            first=first,
            completion_times=schedules,
            names=named,
            top=self._top,
            orders=orders if any(orders) else None,
        )

    def absorb(self, report: Report, work: Work) -> None:
        placings = sorted([*self.state.placings, *report.placings], key=lambda p: p.position)
        best = cheapest(np.array([placing.cost for placing in placings]), self._top)
        self.state.placings = [placings[row] for row in best]

    def catch_up(self) -> None:
        """Pass over what was sent before, making sure that the source is the same one."""
        state, checksum, count = self.state, 0, 0
        items = (item for item in self._source if item is not LULL)
        one_too_many = state.position + state.exhausted
        for count, item in enumerate(islice(items, one_too_many), 1):
            checksum = zlib.crc32(self._schedule(item, count - 1)[0].tobytes(), checksum)
        if (count, checksum) != (state.position, state.checksum):
            raise InputError(
                "these are not the candidates that the run began with: "
                f"it had read {state.position:,}{', which was all' if state.exhausted else ''}"
            )

    def _schedule(self, item: Candidate | ArrayLike, position: int) -> tuple[Floats, Ints | None]:
        try:
            return self._scheduler.schedule(item)
        except InputError as error:
            raise InputError(f"schedule at index {position}: {error}") from None


def _name(item: Candidate | ArrayLike) -> str | None:
    if not isinstance(item, Candidate) or item.name is None:
        return None
    name = str(item.name)
    limits.require_within(len(name), limits.NAME_CHARACTERS, "characters in a candidate's name")
    return name
