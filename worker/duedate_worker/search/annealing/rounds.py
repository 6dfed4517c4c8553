"""One unit of the shop heuristic: rounds of heating and cooling, until the budget is spent."""

import itertools
import math

import numpy as np

from duedate_worker.maths.arrays import Ints
from duedate_worker.maths.problem import Problem
from duedate_worker.search.annealing.board import Board, quote
from duedate_worker.search.annealing.walk import draw_shapes, walk
from duedate_worker.search.budget import Budget
from duedate_worker.search.lanes import Floor, best_k


def anneal(problem: Problem, start: Ints, seed: int, budget: Budget) -> tuple[Ints, int]:
    floor, rng = Floor.of(problem), np.random.default_rng(seed)
    best, evaluated = start, 0
    quoted, least = best_k(floor, start, 0.0, floor.heap())
    scale = float(np.mean(floor.durations.min(axis=0)) * np.mean(floor.early + floor.late))
    for number in itertools.count():
        board, k = Board.of(floor, problem.lanes(best)), quoted
        longest = int(board.stops.max())
        shapes = draw_shapes(rng, longest)
        moves = min(2 * len(problem) * 3 ** min(number, 6), 1_000_000 // longest)
        hottest = 2 * scale * 0.01 ** rng.random()
        for temperature in np.geomspace(1, 1e-3, 30) * hottest:
            if budget.spent() or least == 0:
                return best, evaluated
            quote(floor, board, k)
            walk(floor, board, shapes, k, temperature, moves, int(rng.integers(2**63)))
            order = board.order()
            k, cost = best_k(floor, order, k, board.heap)
            evaluated += 1
            if cost < least * (1 - 1e-12):
                best, quoted, least = order, k, cost
    raise AssertionError


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    looks = itertools.count()
    budget = Budget(math.inf, cancelled=lambda: next(looks) > 0)
    anneal(Problem.checked([2, 3, 4, 6], k=1), np.arange(4), 0, budget)
