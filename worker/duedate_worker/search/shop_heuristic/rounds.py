"""One unit of the shop heuristic: rounds of annealing and iterated descent, from its best order.

All effort is measured in work, so the clock decides only where a search is cut off and never which
way it goes. Each round draws its own settings, since none suit every shop.
"""

import itertools
import math

import numpy as np

from duedate_worker.maths.arrays import Ints
from duedate_worker.maths.problem import Problem
from duedate_worker.search.budget import Budget
from duedate_worker.search.lanes import Floor, best_k
from duedate_worker.search.shop_heuristic.board import TAIL, Board
from duedate_worker.search.shop_heuristic.descent import Descent
from duedate_worker.search.shop_heuristic.dice import Dice
from duedate_worker.search.shop_heuristic.iteration import Iteration, iterate
from duedate_worker.search.shop_heuristic.moves import quote
from duedate_worker.search.shop_heuristic.walk import walk

_WORK_A_SECOND = 100_000_000
_SLICE = 1_000_000
"""The most work between two looks at the budget."""
_STEPS = 24
_TOLERANCE = 1e-12

# These are ranges to draw from. Work is in units of n², and temperatures in those of `_step_cost`.
_ANNEALING_WORK = (100, 5_000)
_PATIENCE = (500, 8_000)
_HOTTEST = (0.05, 3.0)
_COLDEST = 0.02
_ITERATION_TEMPERATURE = (0.02, 0.5)
_K_SPREAD = (0.03, 0.7)
_REACH = (4, 16)
_SETUP_REACH = (10, 40)
_BLOCK = (1, 3)
_SETUP_BLOCK = (8, 24)
_MOST_SETUP = 0.4
_ANNEALS = 0.7


def improve_shop(problem: Problem, start: Ints, seed: int, budget: Budget) -> tuple[Ints, int]:
    """Return an order that is no worse than `start`, and the number whose k* was solved."""
    search = _Search(problem, start, np.random.default_rng(seed), budget)
    search.run()
    return search.best, search.evaluated


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    problem = Problem.checked([2, 3, 4, 6], k=1)
    search = _Search(problem, np.arange(4), np.random.default_rng(0), Budget(math.inf))
    search.begin_round()
    search.anneal(_STEPS)
    search.iterate(0)


class _Search:
    def __init__(
        self, problem: Problem, start: Ints, rng: np.random.Generator, budget: Budget
    ) -> None:
        self.problem, self.rng, self.budget = problem, rng, budget
        self.floor = Floor.of(problem)
        self.heap = self.floor.heap()
        self.best, self.evaluated = start, 1
        self.best_k, self.least = best_k(self.floor, start, 0.0, self.heap)
        self.work_left = min(budget.seconds, 60) * _WORK_A_SECOND
        """What the budget should allow, so that an annealing is not cut off while it is hot."""

    def run(self) -> None:
        pairs = len(self.problem) ** 2
        for number in itertools.count():
            if self.is_over():
                return
            self.begin_round()
            if number == 0:
                self.iterate(0)
            else:
                if self.rng.random() < _ANNEALS:
                    most = max(0.7 * self.work_left, _SLICE)
                    self.anneal(min(pairs * self.draw(_ANNEALING_WORK), most))
                self.iterate(pairs * self.draw(_PATIENCE))
            self.work_left -= self.board.work[0]

    def begin_round(self) -> None:
        self.board, self.k = Board.of(self.floor, self.problem.lanes(self.best)), self.best_k
        self.dice = Dice.of(self.rng, len(self.board.stops), int(self.board.stops.max()))
        self.unit = self._step_cost()

    def anneal(self, work: float) -> None:
        """Cool the plan. Punctual jobs pin k*, so half the time it starts at another k."""
        steps = max(_STEPS, math.ceil(work / _SLICE))
        held = steps // 3 if self.rng.random() < 0.5 else 0
        if held:
            self.k = self._another_k()
        for step, heat in enumerate(np.geomspace(self.draw(_HOTTEST), _COLDEST, steps)):
            if self.is_over():
                return
            quote(self.floor, self.board, self.k)
            walk(self.floor, self.board, self.dice, heat * self.unit, math.ceil(work / steps))
            if step >= held:
                self._judge(self.board.order())

    def iterate(self, patience: float) -> None:
        """Kick and descend until so much work has brought this round no gain."""
        iteration = Iteration(
            self._descent(),
            temperature=self.draw(_ITERATION_TEMPERATURE) * self.unit,
            kept=np.zeros(self.board.slots.shape, np.int64),
            best=self.best.copy(),
        )
        work = int(min(max(patience / 4, 30 * len(self.problem) ** 2), _SLICE))
        least, stop = math.inf, 1.0 + self.board.work[0]
        while self.board.work[0] < stop and not self.is_over():
            quote(self.floor, self.board, self.k)
            iterate(self.floor, self.board, self.dice, iteration, work)
            if (cost := self._judge(iteration.best.copy())) < least * (1 - _TOLERANCE):
                least, stop = cost, self.board.work[0] + patience

    def is_over(self) -> bool:
        return self.least == 0 or self.budget.spent()

    def draw(self, limits: tuple[float, float]) -> float:
        """A number between two, with every order of magnitude as likely."""
        return float(limits[0] * (limits[1] / limits[0]) ** self.rng.random())

    def _judge(self, order: Ints) -> float:
        """Cost an order afresh, go on at its k*, and keep it if it is the best."""
        self.k, cost = best_k(self.floor, order, self.k, self.heap)
        self.evaluated += 1
        if cost < self.least * (1 - _TOLERANCE):
            self.best, self.best_k, self.least = order, self.k, cost
        return cost

    def _step_cost(self) -> float:
        """About what it costs to be one place out. A small sample mostly misses any outliers."""
        floor, jobs = self.floor, self.rng.integers(len(self.problem), size=12)
        setup = np.median(floor.setups[floor.families[jobs], floor.families[jobs[::-1]]])
        duration = floor.durations[:, jobs].min(axis=0).mean()
        return float((duration + setup) * (floor.early[jobs] + floor.late[jobs]).mean())

    def _another_k(self) -> float:
        floor = self.floor
        if floor.least_k == floor.most_k:
            return self.k
        k = self.k or self.rng.random() * self.problem.horizon / floor.powers.max()
        k *= math.exp(self.draw(_K_SPREAD) * self.rng.normal())
        return float(min(max(k, floor.least_k), floor.most_k))

    def _descent(self) -> Descent:
        """With set-ups, jobs must move in longer blocks, and few places are worth a price."""
        setup = float(self.floor.setups.mean())
        longest = int(self.draw(_SETUP_BLOCK if setup else _BLOCK))
        lengths = [(1, 1), *((length, 0) for length in range(1, longest + 1)), (TAIL, TAIL)]
        reach = int(self.draw(_SETUP_REACH if setup else _REACH))
        return Descent(
            np.array(lengths),
            reach,
            max(reach // 6, 1),
            _MOST_SETUP * setup,
            _TOLERANCE * self.least,
        )
