"""The one move: two blocks of jobs change places. With one block empty, it is an insertion."""

import numpy as np

from duedate_worker.engines.parallel_machines.heuristic import packed, pooled
from duedate_worker.engines.parallel_machines.heuristic.board import Block, Board, Splice
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel


@lean_kernel
def quote(floor: ShopArrays, board: Board, k: float) -> None:
    """Set the due dates, and time every lane."""
    for job in range(len(board.due_dates)):
        board.due_dates[job] = floor.bases[job] + k * floor.powers[job]
    for machine in range(len(board.stops)):
        refresh(floor, board, machine, 1)


@inner_kernel
def exchange(floor: ShopArrays, board: Board, one: Block, other: Block, allowance: float) -> bool:
    """Make the move if it is possible, and adds less than `allowance` to the cost."""
    board.work[0] += 2
    if other.first < one.first:
        one, other = other, one
    if not _is_possible(floor, board, one, other):
        return False
    for exact in (False, True):
        if not _added(floor, board, one, other, exact) < allowance:
            return False
    _make(floor, board, one, other)
    return True


@inner_kernel
def _added(floor: ShopArrays, board: Board, one: Block, other: Block, exact: bool) -> float:
    """Return what a move adds to the cost or, unless `exact`, a lower bound on that."""
    if one.machine == other.machine:
        return _price(floor, board, _within(one, other), exact)
    added = 0.0
    for gap, block in ((one, other), (other, one)):
        added += _price(floor, board, Splice(gap, (block,)), exact)
    return added


@inner_kernel
def _within(one: Block, later: Block) -> Splice:
    between = Block(one.machine, one.stop, later.first)
    return Splice(Block(one.machine, one.first, later.stop), (later, between, one))


@inner_kernel
def _is_possible(floor: ShopArrays, board: Board, one: Block, other: Block) -> bool:
    if one.machine == other.machine:
        return one.first < other.first and one.stop <= other.first and one.stop < other.stop
    return _fits(floor, board, one, other) and _fits(floor, board, other, one)


@inner_kernel
def _fits(floor: ShopArrays, board: Board, block: Block, gap: Block) -> bool:
    if board.twins[block.machine] != board.twins[gap.machine]:
        for position in range(block.first, block.stop):
            if floor.durations[gap.machine, board.slots[block.machine, position].job] == np.inf:
                return False
    growth = (block.stop - block.first) - (gap.stop - gap.first)
    return bool(board.stops[gap.machine] + growth <= board.slots.shape[1])


@lean_kernel
def _make(floor: ShopArrays, board: Board, one: Block, other: Block) -> None:
    for machine, first, stop in (one, other):
        for position in (first - 1, first, stop - 1, stop):
            if 0 < position < board.stops[machine]:
                board.unsettled[board.slots[machine, position].job] = True
    if one.machine == other.machine:
        _place(board, one, 0, _gather(board, _within(one, other), 0))
    else:
        middle = _gather(board, Splice(one, (other,)), 0)
        stop = _gather(board, Splice(other, (one,)), middle)
        _place(board, one, 0, middle)
        _place(board, other, middle, stop)
        refresh(floor, board, other.machine, other.first)
    refresh(floor, board, one.machine, one.first)


@inner_kernel
def _price(floor: ShopArrays, board: Board, splice: Splice, exact: bool) -> float:
    if floor.idle:
        return pooled.price(floor, board, splice, exact)
    return packed.price(floor, board, splice, exact)


@inner_kernel
def _gather(board: Board, splice: Splice, at: int) -> int:
    """Write a spliced lane's jobs from its gap on into `spare`, and return where they stop."""
    machine, _, stop = splice.gap
    for block in splice.blocks + (Block(machine, stop, board.stops[machine]),):  # noqa: RUF005
        for position in range(block.first, block.stop):
            board.spare[at] = board.slots[block.machine, position].job
            at += 1
    return at


@inner_kernel
def _place(board: Board, gap: Block, first: int, stop: int) -> None:
    for index in range(stop - first):
        board.slots[gap.machine, gap.first + index].job = board.spare[first + index]
    board.stops[gap.machine] = gap.first + stop - first
    board.changed[gap.machine] = True


@lean_kernel
def refresh(floor: ShopArrays, board: Board, machine: int, first: int) -> None:
    """Bring a lane up to date whose jobs have changed from position `first` on."""
    for position in range(first, board.stops[machine]):
        slot = board.slots[machine, position]
        board.machines[slot.job], board.positions[slot.job] = machine, position
        slot.family, slot.due = floor.families[slot.job], board.due_dates[slot.job]
    if floor.idle:
        pooled.retime(floor, board, machine)
    else:
        packed.retime(floor, board, machine, first)
