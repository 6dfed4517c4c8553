"""Random moves: a step of annealing, or a kick."""

import numpy as np

from duedate_worker.engines.parallel_machines.heuristic.board import (
    Block,
    Board,
    block_at,
    position_beside,
)
from duedate_worker.engines.parallel_machines.heuristic.dice import Dice, allowance, roll
from duedate_worker.engines.parallel_machines.heuristic.moves import exchange
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

_KICK_ATTEMPTS = 20


@lean_kernel
def walk(floor: ShopArrays, board: Board, dice: Dice, temperature: float, work: int) -> None:
    """Try random moves until so much work is done."""
    stop = board.work[0] + work
    while board.work[0] < stop:
        one, other = _draw(floor, board, dice, roll(dice, len(board.machines)))
        exchange(floor, board, one, other, allowance(dice, temperature))


@lean_kernel
def kick(floor: ShopArrays, board: Board, dice: Dice, moves: int) -> None:
    """Make a few moves at any price, each from where the last one led."""
    job = roll(dice, len(board.machines))
    for _ in range(_KICK_ATTEMPTS):
        one, other = _draw(floor, board, dice, job)
        if exchange(floor, board, one, other, np.inf):
            moves -= 1
            if moves == 0:
                return
            job = board.slots[other.machine, min(other.first, board.stops[other.machine] - 1)].job


@inner_kernel
def _draw(floor: ShopArrays, board: Board, dice: Dice, job: int) -> tuple[Block, Block]:
    """A block that starts with `job`, and another. `exchange` refuses a pair that overlaps."""
    shape, target = dice.shapes[roll(dice, len(dice.shapes))], roll(dice, len(board.stops))
    one = block_at(board, board.machines[job], board.positions[job], shape.length)
    if shape.crosses and target != one.machine and floor.durations[target, job] < np.inf:
        first = position_beside(board, job, target) + 1 + shape.offset
    elif shape.offset >= 0:
        target, first = one.machine, one.stop + shape.offset + (shape.other_length == 0)
    else:
        target, first = one.machine, one.first + shape.offset + 1 - max(shape.other_length, 1)
    if not 0 < first <= board.stops[target]:
        return one, one
    return one, block_at(board, target, first, shape.other_length)
