"""Iterated descent at one k: kick the plan, descend, and keep the result or go back."""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.parallel_machines.heuristic.board import Board, penalties
from duedate_worker.engines.parallel_machines.heuristic.descent import Descent, descend
from duedate_worker.engines.parallel_machines.heuristic.dice import Dice, allowance, roll
from duedate_worker.engines.parallel_machines.heuristic.moves import refresh
from duedate_worker.engines.parallel_machines.heuristic.walk import kick
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

_MOST_KICKS = 3


class Iteration(NamedTuple):
    descent: Descent
    temperature: float
    kept: Ints
    """The plan to go back to. Each machine's row has its stop, and then its jobs."""
    best: Ints
    """The best order that the last call met."""


@lean_kernel
def iterate(floor: ShopArrays, board: Board, dice: Dice, iteration: Iteration, work: int) -> None:
    """Go on for so much work. A first descent that is cut short is resumed by the next call."""
    stop, cost, least = board.work[0] + work, np.inf, np.inf
    while True:
        descend(floor, board, dice, iteration.descent, stop, cost)
        found = penalties(board)
        if found > cost + allowance(dice, iteration.temperature):
            _go_back(floor, board, iteration.kept)
        else:
            cost = found
            _keep(board, iteration.kept)
        if cost < least:
            least = cost
            _write_order(board, iteration.best)
        if board.work[0] >= stop:
            return
        kick(floor, board, dice, 1 + roll(dice, _MOST_KICKS))


@inner_kernel
def _keep(board: Board, kept: Ints) -> None:
    for machine in range(len(board.stops)):
        if board.changed[machine]:
            board.changed[machine], kept[machine, 0] = False, board.stops[machine]
            for position in range(1, board.stops[machine]):
                kept[machine, position] = board.slots[machine, position].job


@inner_kernel
def _go_back(floor: ShopArrays, board: Board, kept: Ints) -> None:
    for machine in range(len(board.stops)):
        if board.changed[machine]:
            board.changed[machine], board.stops[machine] = False, kept[machine, 0]
            for position in range(1, board.stops[machine]):
                board.slots[machine, position].job = kept[machine, position]
            refresh(floor, board, machine, 1)


@inner_kernel
def _write_order(board: Board, order: Ints) -> None:
    at = 0
    for machine in range(len(board.stops)):
        for position in range(machine == 0, board.stops[machine]):
            order[at] = board.slots[machine, position].job if position else len(board.machines)
            at += 1
