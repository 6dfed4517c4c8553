"""Descent: try each unsettled job in the places near it, until no move helps."""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.parallel_machines.heuristic.board import (
    TAIL,
    Block,
    Board,
    block_at,
    penalties,
    position_beside,
)
from duedate_worker.engines.parallel_machines.heuristic.dice import Dice, roll
from duedate_worker.engines.parallel_machines.heuristic.moves import exchange
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

_STRETCHES = 16
"""Now and then a job looks up to this many times as far."""


class Descent(NamedTuple):
    lengths: Ints
    """Of the two blocks of each move to try, by the length of the first."""
    reach: int
    """In positions, along the job's own lane."""
    reach_across: int
    most_setup: float
    """A move that adds more set-up time is not priced (Subramanian and Farias, 2017)."""
    tolerance: float


@lean_kernel
def descend(
    floor: ShopArrays, board: Board, dice: Dice, descent: Descent, stop: int, known: float
) -> None:
    """Go on until all jobs are settled, or the board's work reaches `stop`.

    Most descents only undo a kick. They end as soon as they are back at the `known` cost.
    """
    count = len(board.unsettled)
    job, settled = roll(dice, count), 0
    while settled < count and board.work[0] < stop:
        job, settled = job + 1 if job + 1 < count else 0, settled + 1
        if board.unsettled[job]:
            board.unsettled[job], settled = False, 0
            helped = _try_job(floor, board, descent, job, _STRETCHES / (1 + roll(dice, _STRETCHES)))
            if helped and abs(penalties(board) - known) <= descent.tolerance:
                board.unsettled[:] = False
    board.work[0] += count // 8


@inner_kernel
def _try_job(floor: ShopArrays, board: Board, descent: Descent, job: int, stretch: float) -> bool:
    """Make the first move that helps."""
    for machine in range(len(board.stops)):
        if floor.durations[machine, job] == np.inf:
            continue
        middle, reach = board.positions[job], int(stretch * descent.reach)
        if machine != board.machines[job]:
            middle, reach = (
                position_beside(board, job, machine),
                int(stretch * descent.reach_across),
            )
        for position in range(
            max(middle - reach, 1), min(middle + reach, board.stops[machine]) + 1
        ):
            place = Block(machine, position, position)
            is_level = machine != board.machines[job] and abs(position - middle) <= 1
            if _follows_well(floor, board, job, place) and _try_place(
                floor, board, descent, job, place, is_level
            ):
                return True
    return False


@inner_kernel
def _try_place(
    floor: ShopArrays, board: Board, descent: Descent, job: int, place: Block, with_tails: bool
) -> bool:
    """Try the moves that bring a block starting with `job` to `place`."""
    machine, first = board.machines[job], board.positions[job]
    for row in range(len(descent.lengths)):
        length, other_length = descent.lengths[row, 0], descent.lengths[row, 1]
        if (first + length > board.stops[machine]) and not (with_tails and length == TAIL):
            continue
        one = block_at(board, machine, first, length)
        other = block_at(board, place.machine, place.first, other_length)
        if descent.most_setup and _added_setup(floor, board, one, other) > descent.most_setup:
            continue
        if exchange(floor, board, one, other, -descent.tolerance):
            return True
    return False


@inner_kernel
def _follows_well(floor: ShopArrays, board: Board, job: int, place: Block) -> bool:
    """Would the job's set-up at `place` be no longer than one of the two that it replaces?"""
    board.work[0] += 1
    family, before = floor.families[job], board.slots[place.machine, place.first - 1].family
    saved = floor.setups[board.slots[board.machines[job], board.positions[job] - 1].family, family]
    if place.first < board.stops[place.machine]:
        saved = max(saved, floor.setups[before, board.slots[place.machine, place.first].family])
    return bool(floor.setups[before, family] <= saved)


@inner_kernel
def _added_setup(floor: ShopArrays, board: Board, one: Block, other: Block) -> float:
    """The change in set-up time, or 0 for blocks that touch, which share a joint."""
    board.work[0] += 1
    if one.machine == other.machine and (one.stop == other.first or other.stop == one.first):
        return 0.0
    new = _joints(floor, board, one, other) + _joints(floor, board, other, one)
    return new - _joints(floor, board, one, one) - _joints(floor, board, other, other)


@inner_kernel
def _joints(floor: ShopArrays, board: Board, gap: Block, block: Block) -> float:
    """The set-ups before and after a block, if it filled `gap`."""
    family, setup = board.slots[gap.machine, gap.first - 1].family, 0.0
    if block.first < block.stop:
        setup = floor.setups[family, board.slots[block.machine, block.first].family]
        family = board.slots[block.machine, block.stop - 1].family
    if gap.stop < board.stops[gap.machine]:
        setup += floor.setups[family, board.slots[gap.machine, gap.stop].family]
    return setup
