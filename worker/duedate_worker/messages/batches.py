"""Packs schedules into the smallest unit that the run's version of the messages allows."""

from collections.abc import Sequence

import numpy as np

from duedate_worker.arrays import Floats, Wholes
from duedate_worker.batches.block import Block
from duedate_worker.batches.tails import Tails
from duedate_worker.engines.sequencing.orders import as_order
from duedate_worker.messages.units import Batch, Orders
from duedate_worker.messages.versions import format_version
from duedate_worker.model.problem import Problem


def packed(
    problem: Problem, blocks: Sequence[Block], first: int, *, top: int = 1, compact: bool = False
) -> Batch | Orders:
    """`first` is the position of the first schedule. Release 0.1.0 cannot read a `compact` unit."""
    names: list[str | None] | None = None
    if any(block.name is not None for block in blocks):
        names = [block.name for block in blocks for _ in range(block.size)]
    if compact and format_version(problem) == 1:
        known = [block.sequences[0] for block in blocks if block.sequences and not block.may_wait]
        if len(known) == len(blocks):
            lengths, tails = Tails.of(np.concatenate(known))
            return Orders(first=first, lengths=lengths, tails=tails, names=names, top=top)
    orders = None
    if format_version(problem) > 1 and any(block.sequences for block in blocks):
        orders = [order for block in blocks for order in _each_order(problem, block)]
    schedules = np.concatenate([block.completion_times for block in blocks])
    times = _narrowed(schedules) if compact else schedules
    return Batch(first=first, completion_times=times, names=names, top=top, orders=orders)


def _each_order(problem: Problem, block: Block) -> list[list[int] | None]:
    if block.sequences is None:
        return [None] * block.size
    return list(as_order(problem, block.sequences).tolist())


def _narrowed(schedules: Floats) -> Floats | Wholes:
    """The same completion times in fewer bytes, if they are whole numbers."""
    latest = schedules.max()
    if latest >= 2**32:
        return schedules
    wholes = schedules.astype(np.min_scalar_type(int(latest)))
    return wholes if (wholes == schedules).all() else schedules
