"""`rank`: hand out the user's own schedules in batches, and keep the best of them."""

import time
import zlib
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from duedate.model.blocks import blocks_of
from duedate.model.candidates import LULL, Candidate, Scheduler
from duedate.planners.base import PlannerState, Standing
from duedate.planners.batches import LONGEST_WAIT, Batches
from duedate_worker.batches.block import Block
from duedate_worker.batches.ranking import cheapest, require_schedules
from duedate_worker.errors import InputError
from duedate_worker.messages.batches import packed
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

    def next_work(self, standing: Standing) -> Batch | Orders | None:
        state, first = self.state, self.state.position
        if state.exhausted:
            return None
        blocks, leave_at = [], time.monotonic() + LONGEST_WAIT
        room = self._next_size()
        for block in self._take(room):
            if block is None:
                break
            if block.size:
                blocks.append(block)
            room -= block.size
            if not room or time.monotonic() > leave_at:
                break
        else:
            if not first and not blocks:
                raise InputError("there are no candidates")
            state.exhausted = True
        if not blocks:
            return None
        schedules = np.concatenate([block.completion_times for block in blocks])
        require_schedules(self._problem, schedules, first)
        state.position += len(schedules)
        state.checksum = zlib.crc32(schedules.tobytes(), state.checksum)
        compact = self._is_compact(len(schedules))
        return packed(self._problem, blocks, first, top=self._top, compact=compact)

    def absorb(self, report: Report, work: Work, standing: Standing) -> None:
        placings = sorted([*self.state.placings, *report.placings], key=lambda p: p.position)
        best = cheapest(np.array([placing.cost for placing in placings]), self._top)
        self.state.placings = [placings[row] for row in best]

    def catch_up(self) -> None:
        """Pass over what was sent before, making sure that the source is the same one."""
        state, checksum, count = self.state, 0, 0
        one_too_many = state.position + state.exhausted
        for block in filter(None, self._take(one_too_many)):
            count += block.size
            checksum = zlib.crc32(block.completion_times.tobytes(), checksum)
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
            if block and block.size > room:
                block, self._rest = block.split(room)
            room -= block.size if block else 0
            yield block


def _read(source: Iterator[Candidate | ArrayLike], scheduler: Scheduler) -> Iterator[Block | None]:
    """None stands for a lull."""
    position = 0
    for item in source:
        if item is LULL:
            yield None
            continue
        try:
            for block in blocks_of(item, scheduler):
                position += block.size
                yield block
        except InputError as error:
            raise InputError(f"schedule at index {position}: {error}") from None
