"""One unit of the shop heuristic: rounds of annealing and iterated descent, from its best order.

All effort is measured in work, so the clock decides only where a search is cut off and never which
way it goes.
"""

import math

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.parallel_machines.heuristic.board import TAIL, Board
from duedate_worker.engines.parallel_machines.heuristic.descent import Descent
from duedate_worker.engines.parallel_machines.heuristic.dice import Dice
from duedate_worker.engines.parallel_machines.heuristic.iteration import Iteration, iterate
from duedate_worker.engines.parallel_machines.heuristic.moves import quote
from duedate_worker.engines.parallel_machines.heuristic.settings import (
    WITH_QUOTES,
    WITH_SETUPS,
    WITHOUT_SETUPS,
    Range,
)
from duedate_worker.engines.parallel_machines.heuristic.sharing import CELLS, share_out
from duedate_worker.engines.parallel_machines.heuristic.walk import walk
from duedate_worker.engines.sequencing.orders import as_sequences, listed_order
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays, best_k
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem

_WORK_A_SECOND = 125_000_000
_SLICE = 1_000_000
"""The most work between two looks at the budget."""
_STEPS = 24
_TOLERANCE = 1e-12

_ANNEALED_SHARE = 0.7
_SCOUTED_SHARE = 0.6
_SCOUTS = 4
_COLDEST = 0.02
_COOLING = 0.15
_MOST_SETUP = 0.4
"""As a share of the mean set-up."""
_SHARING = 0.6
"""The most work for sharing out, as a share of that for descents."""
_PAIRS = 8
"""The most pairs to share out at a time, for each machine but one."""


def improve_shop(problem: Problem, start: Ints, seed: int, budget: Budget) -> tuple[Ints, int]:
    """Return an order that is no worse than `start`, and the number whose k* was solved."""
    search = _Search(problem, start, np.random.default_rng(seed), budget)
    search.run()
    return search.best, search.evaluated


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    problem = Problem.checked([2, 3, 4, 6], machines=Machines.checked(4, ("1", "2")))
    search = _Search(problem, listed_order(problem), np.random.default_rng(0), Budget(math.inf))
    search.begin_round()
    search.iterate(1)
    search.anneal(1, 1.0, 1)
    search.share(_SLICE)


class _Search:
    def __init__(
        self, problem: Problem, start: Ints, rng: np.random.Generator, budget: Budget
    ) -> None:
        self.problem, self.rng, self.budget = problem, rng, budget
        self.floor = ShopArrays.of(problem)
        self.mean_setup = float(self.floor.setups.mean())
        self.settings = WITH_SETUPS if self.mean_setup else WITHOUT_SETUPS
        if 2 * problem.objective.quoted.sum() >= len(problem):
            self.settings = WITH_QUOTES
        self.heap = self.floor.heap()
        self.best, self.evaluated = start, 1
        self.best_k, self.least = best_k(self.floor, start, 0.0, self.heap)
        self.work_left = min(budget.seconds, 60) * _WORK_A_SECOND
        """What the budget should allow, so that an annealing is not cut off while it is hot."""

    def run(self) -> None:
        self.begin_round()
        self.iterate(min(100 * len(self.problem) ** 2, 0.1 * self.work_left))
        while not self.is_over():
            self.work_left -= self.board.work[0]
            self.begin_round()
            if self.rng.random() < _ANNEALED_SHARE:
                self.loosen()
            work = self.draw(self.settings.iteration_work) * len(self.problem) ** 2
            self.iterate(min(work, max(self.work_left - self.board.work[0], _SLICE)))

    def begin_round(self) -> None:
        self.board, self.k = (
            Board.of(self.floor, as_sequences(self.problem, self.best)),
            self.best_k,
        )
        self.unit = self._step_cost()

    def loosen(self) -> None:
        """Anneal, for no longer than the budget should last."""
        efforts = self.settings.restart_work
        if self.problem.objective.quoted.any() or self.floor.idle:
            efforts = self.settings.annealing_work
        work = min(self.draw(efforts) * len(self.problem) ** 2, max(0.7 * self.work_left, _SLICE))
        if self.floor.least_k < self.floor.most_k and self.rng.random() < _SCOUTED_SHARE:
            work /= 2
            self.scout(work)
        self.anneal(work, self.draw(self.settings.annealing_heat), _STEPS)

    def scout(self, work: float) -> None:
        """Choose a k by brief annealings at a few. Punctual jobs pin k*, so it hardly drifts."""
        spread, heat = self.draw(self.settings.k_spread), self.draw(self.settings.scouting_heat)
        found = []
        for k in [self._another_k(spread) for _ in range(_SCOUTS)]:
            self.k = k
            cost = self.anneal(work / _SCOUTS, heat, _STEPS // 3)
            found.append((cost, self.k))
        self.k = min(found)[1]

    def anneal(self, work: float, hottest: float, steps: int) -> float:
        """Cool the plan, and return its cost."""
        steps, cost = max(steps, math.ceil(work / _SLICE)), math.inf
        dice = self._dice(calm=0.0)
        for heat in np.geomspace(hottest, _COLDEST, steps):
            if self.is_over():
                break
            quote(self.floor, self.board, self.k)
            walk(self.floor, self.board, dice, heat * self.unit, math.ceil(work / steps))
            cost = self._judge(self.board.order())
        return cost

    def iterate(self, work: float) -> None:
        """Kick and descend, and keep ever fewer of the results that are worse."""
        kept = np.zeros(self.board.slots.shape, np.int64)
        descent, heat = self._descent(), self.draw(self.settings.iteration_heat)
        # With less than its usual work, as in a large shop, it would have no time to recover.
        heat *= math.sqrt(min(work / len(self.problem) ** 2 / self.settings.iteration_work[0], 1))
        hottest = min(heat * self.unit, self.draw(self.settings.most_heat) * self.least)
        dice = self._dice(self.draw(self.settings.calm))
        steps = max(_STEPS // 3, math.ceil(work / _SLICE))
        for cooling in np.geomspace(1, _COOLING, steps):
            if self.is_over():
                break
            iteration = Iteration(descent, hottest * cooling, kept, self.best.copy())
            quote(self.floor, self.board, self.k)
            iterate(self.floor, self.board, dice, iteration, math.ceil(work / steps))
            self._judge(iteration.best)
            self.share(_SHARING * work / steps)

    def share(self, work: float) -> None:
        """Share out the jobs of random pairs of machines afresh."""
        machines = len(self.board.stops)
        pairs = int(work * machines / (2 * CELLS * len(self.problem)))
        if pairs and machines > 1 and not self.floor.idle:
            for _ in range(min(pairs, _PAIRS * (machines - 1))):
                share_out(self.floor, self.board, self.rng.permutation(machines)[:2], self.rng)
            self._judge(self.board.order())

    def is_over(self) -> bool:
        return self.least == 0 or self.budget.spent()

    def draw(self, limits: Range) -> float:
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

    def _another_k(self, spread: float) -> float:
        floor = self.floor
        k = self.k or self.rng.random() * self.problem.horizon / floor.powers.max()
        k *= math.exp(spread * self.rng.normal())
        return float(min(max(k, floor.least_k), floor.most_k))

    def _dice(self, calm: float) -> Dice:
        return Dice.of(self.rng, len(self.board.stops), int(self.board.stops.max()), calm)

    def _descent(self) -> Descent:
        longest = int(self.draw(self.settings.longest_block))
        lengths = [(1, 1), *((length, 0) for length in range(1, longest + 1)), (TAIL, TAIL)]
        reach = int(self.draw(self.settings.reach))
        most_setup, tolerance = _MOST_SETUP * self.mean_setup, _TOLERANCE * self.least
        return Descent(np.array(lengths), reach, max(reach // 6, 1), most_setup, tolerance)
