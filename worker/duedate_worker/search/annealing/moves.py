"""The one move, an exchange of two blocks of jobs, and its price."""

from typing import NamedTuple

import numpy as np

from duedate_worker.search.annealing.board import Board, refresh
from duedate_worker.search.compiler import inner_kernel
from duedate_worker.search.lanes import Floor, lane_cost

_ROUNDING = 1e-13


class Block(NamedTuple):
    """The slots from `first` up to `stop`, which may be none."""

    machine: int
    first: int
    stop: int


class Splice(NamedTuple):
    """A lane with the slots of `gap` replaced by those of `blocks`."""

    gap: Block
    blocks: tuple[Block, ...]


@inner_kernel
def within(one: Block, later: Block) -> Splice:
    between = Block(one.machine, one.stop, later.first)
    return Splice(Block(one.machine, one.first, later.stop), (later, between, one))


@inner_kernel
def price(floor: Floor, board: Board, splice: Splice, k: float, exact: bool) -> float:
    """Return what a splice adds to the cost or, unless `exact`, a lower bound on that."""
    machine, first, stop = splice.gap
    if floor.idle:
        if not exact:
            return -np.inf
        for position in range(1, first):
            board.spare[position] = board.slots[machine, position].job
        size = gather(board, splice, first)
        return lane_cost(floor, machine, board.spare[1:size], k, board.heap)[0] - float(
            board.costs[machine]
        )
    before = board.slots[machine, first - 1]
    state = before.end, before.family, before.cost
    for block in splice.blocks:
        state = _run(floor, board, machine, block, state, exact)
    state = _run(floor, board, machine, Block(machine, stop, board.stops[machine]), state, exact)
    return float(state[2] - board.costs[machine])


@inner_kernel
def _run(
    floor: Floor,
    board: Board,
    machine: int,
    block: Block,
    state: tuple[float, int, float],
    exact: bool,
) -> tuple[float, int, float]:
    end, family, cost = state
    for position in range(block.first, block.stop):
        slot = board.slots[block.machine, position]
        job = slot.job
        end = max(end + floor.setups[family, slot.family], floor.releases[job])
        end, family = end + floor.durations[machine, job], slot.family
        cost += max(floor.late[job] * (end - slot.due), floor.early[job] * (slot.due - end))
        if block.machine == machine:
            shift, last = end - slot.end, board.slots[machine, block.stop - 1]
            is_rigid = last.waited == slot.waited and -shift <= slot.slack
            if (is_rigid and not exact) or abs(shift) <= _ROUNDING * end:
                cost += last.cost - slot.cost + shift * (last.slope - slot.slope)
                return last.end + shift, last.family, cost
    return end, family, cost


@inner_kernel
def gather(board: Board, splice: Splice, at: int) -> int:
    machine, _, stop = splice.gap
    for block in splice.blocks:
        for position in range(block.first, block.stop):
            board.spare[at] = board.slots[block.machine, position].job
            at += 1
    for position in range(stop, board.stops[machine]):
        board.spare[at] = board.slots[machine, position].job
        at += 1
    return at


@inner_kernel
def _place(board: Board, gap: Block, first: int, stop: int) -> None:
    for index in range(stop - first):
        board.slots[gap.machine, gap.first + index].job = board.spare[first + index]
    board.stops[gap.machine] = gap.first + stop - first


@inner_kernel
def exchange(
    floor: Floor, board: Board, one: Block, other: Block, k: float, allowance: float
) -> bool:
    """Exchange two blocks if that adds less than `allowance` to the cost."""
    if one.machine == other.machine:
        splice = within(one, other)
        for exact in (False, True):
            if not price(floor, board, splice, k, exact) < allowance:
                return False
        _place(board, one, 0, gather(board, splice, 0))
    else:
        here, there = Splice(one, (other,)), Splice(other, (one,))
        for exact in (False, True):
            if (
                not price(floor, board, here, k, exact) + price(floor, board, there, k, exact)
                < allowance
            ):
                return False
        middle = gather(board, here, 0)
        stop = gather(board, there, middle)
        _place(board, one, 0, middle)
        _place(board, other, middle, stop)
        refresh(floor, board, other.machine, other.first, k)
    refresh(floor, board, one.machine, one.first, k)
    return True
