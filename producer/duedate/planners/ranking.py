"""`rank`: hand out the user's own schedules in batches, and keep the best of them."""

import time
import zlib
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from duedate.model.blocks import Block, blocks_of
from duedate.model.candidates import LULL, Candidate, Scheduler
from duedate.planners.base import PlannerState
from duedate.planners.batches import LONGEST_WAIT, Batches, narrowed
from duedate_worker.arrays import Floats
from duedate_worker.batches.ranking import cheapest, require_schedules
from duedate_worker.batches.tails import Tails
from duedate_worker.errors import InputError
from duedate_worker.messages.units import Batch, Orders, Report, Work
from duedate_worker.model.problem import Problem

_MOST_VALUES = 262_144
_MOST_SCHEDULES = 32_768
"""With the longest names, this many fill half a message."""


class Ranking(Batches):
    def __init__(
        self,
        state: PlannerState,
        problem: Problem,
        source: Iterable[Candidate | ArrayLike],
        batch_size: int | None,
        top: int,
    ) -> None:
        most_values = min(_MOST_VALUES, _MOST_SCHEDULES * len(problem))
        super().__init__(state, problem, batch_size, most_values)
        self._blocks, self._top = _read(iter(source), Scheduler(problem)), top
        self._rest: Block | None = None
        """Of a block that the last batch had no room for."""

    def next_work(self, cost: float | None, idle: bool) -> Batch | Orders | None:
        state, first = self.state, self.state.position
        if state.exhausted:
            return None
        blocks, leave_at = [], time.monotonic() + LONGEST_WAIT
        room = self._next_size()
        for block in self._take(room):
            if block is None:
                break
            if len(block.schedules):
                blocks.append(block)
            room -= len(block.schedules)
            if not room or time.monotonic() > leave_at:
                break
        else:
            if not first and not blocks:
                raise InputError("there are no candidates")
            state.exhausted = True
        if not blocks:
            return None
        schedules = np.concatenate([block.schedules for block in blocks])
        require_schedules(self._problem, schedules, first)
        state.position += len(schedules)
        state.checksum = zlib.crc32(schedules.tobytes(), state.checksum)
        return self._batch(first, schedules, blocks)

    def absorb(self, report: Report, work: Work) -> None:
        placings = sorted([*self.state.placings, *report.placings], key=lambda p: p.position)
        best = cheapest(np.array([placing.cost for placing in placings]), self._top)
        self.state.placings = [placings[row] for row in best]

    def catch_up(self) -> None:
        """Pass over what was sent before, making sure that the source is the same one."""
        state, checksum, count = self.state, 0, 0
        one_too_many = state.position + state.exhausted
        for block in filter(None, self._take(one_too_many)):
            count += len(block.schedules)
            checksum = zlib.crc32(block.schedules.tobytes(), checksum)
        if (count, checksum) != (state.position, state.checksum):
            raise InputError(
                "these are not the candidates that the run began with: "
                f"it had read {state.position:,}{', which was all' if state.exhausted else ''}"
            )

    def _take(self, room: int) -> Iterator[Block | None]:
        """The next `room` schedules, or as many as are left."""
        while room:
            try:
                block, self._rest = self._rest or next(self._blocks), None
            except StopIteration:
                return
            if block and len(block.schedules) > room:
                block, self._rest = block.split(room)
            room -= len(block.schedules) if block else 0
            yield block

    def _batch(self, first: int, schedules: Floats, blocks: list[Block]) -> Batch | Orders:
        names: list[str | None] | None = None
        if any(block.name is not None for block in blocks):
            names = [block.name for block in blocks for _ in range(len(block.schedules))]
        known = [block.orders for block in blocks if block.orders is not None]
        is_compact, orders = self._is_compact(len(schedules)), None
        if self._problem.is_shop:
            orders = [order for block in blocks for order in block.each_order()] if known else None
        elif is_compact and len(known) == len(blocks):
            lengths, tails = Tails.of(np.concatenate(known))
            return Orders(first=first, lengths=lengths, tails=tails, names=names, top=self._top)
        times = narrowed(schedules) if is_compact else schedules
        return Batch(first=first, completion_times=times, names=names, top=self._top, orders=orders)


def _read(source: Iterator[Candidate | ArrayLike], scheduler: Scheduler) -> Iterator[Block | None]:
    """None stands for a lull."""
    position = 0
    for item in source:
        if item is LULL:
            yield None
            continue
        try:
            for block in blocks_of(item, scheduler):
                position += len(block.schedules)
                yield block
        except InputError as error:
            raise InputError(f"schedule at index {position}: {error}") from None
