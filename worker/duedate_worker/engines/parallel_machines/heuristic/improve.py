"""One unit of the shop heuristic: rounds of annealing and iterated descent, from its best order.

All effort is measured in work, so the clock decides only where a search is cut off and never which
way it goes.
"""

import math

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.parallel_machines.heuristic.descent import Neighbourhood
from duedate_worker.engines.parallel_machines.heuristic.iterated_search import (
    IlsStep,
    iterated_local_search,
)
from duedate_worker.engines.parallel_machines.heuristic.move_sampler import MoveSampler
from duedate_worker.engines.parallel_machines.heuristic.moves import set_due_dates
from duedate_worker.engines.parallel_machines.heuristic.parameters import (
    WITH_QUOTES,
    WITH_SETUPS,
    WITHOUT_SETUPS,
    LogUniform,
)
from duedate_worker.engines.parallel_machines.heuristic.random_moves import metropolis
from duedate_worker.engines.parallel_machines.heuristic.reassignment import BUCKETS, reassign_pair
from duedate_worker.engines.parallel_machines.heuristic.working_solution import (
    TAIL,
    WorkingSolution,
)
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
    search = _ShopSearch(problem, start, np.random.default_rng(seed), budget)
    search.run()
    return search.best, search.evaluated


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    problem = Problem.checked([2, 3, 4, 6], machines=Machines.checked(4, ("1", "2")))
    search = _ShopSearch(problem, listed_order(problem), np.random.default_rng(0), Budget(math.inf))
    search.begin_round()
    search.iterated_local_search(1)
    search.anneal(1, 1.0, 1)
    search.reassign(_SLICE)


class _ShopSearch:
    def __init__(
        self, problem: Problem, start: Ints, rng: np.random.Generator, budget: Budget
    ) -> None:
        self.problem, self.rng, self.budget = problem, rng, budget
        self.shop = ShopArrays.of(problem)
        self.mean_setup = float(self.shop.setups.mean())
        self.ranges = WITH_SETUPS if self.mean_setup else WITHOUT_SETUPS
        if 2 * problem.objective.quoted.sum() >= len(problem):
            self.ranges = WITH_QUOTES
        self.workspace = self.shop.workspace()
        self.best, self.evaluated = start, 1
        self.best_k, self.best_cost = best_k(self.shop, start, 0.0, self.workspace)
        self.work_left = min(budget.seconds, 60) * _WORK_A_SECOND
        """What the budget should allow, so that an annealing is not cut off while it is hot."""

    def run(self) -> None:
        self.begin_round()
        self.iterated_local_search(min(100 * len(self.problem) ** 2, 0.1 * self.work_left))
        while not self.is_over():
            self.work_left -= self.solution.work[0]
            self.begin_round()
            if self.rng.random() < _ANNEALED_SHARE:
                self.anneal_round()
            work = self.draw(self.ranges.ils_work) * len(self.problem) ** 2
            self.iterated_local_search(
                min(work, max(self.work_left - self.solution.work[0], _SLICE))
            )

    def begin_round(self) -> None:
        self.solution, self.k = (
            WorkingSolution.of(self.shop, as_sequences(self.problem, self.best)),
            self.best_k,
        )
        self.temperature_unit = self._temperature_unit()

    def anneal_round(self) -> None:
        """Anneal, for no longer than the budget should last."""
        efforts = self.ranges.restart_work
        if self.problem.objective.quoted.any() or self.shop.idle:
            efforts = self.ranges.annealing_work
        work = min(self.draw(efforts) * len(self.problem) ** 2, max(0.7 * self.work_left, _SLICE))
        if self.shop.least_k < self.shop.most_k and self.rng.random() < _SCOUTED_SHARE:
            work /= 2
            self.choose_k(work)
        self.anneal(work, self.draw(self.ranges.annealing_temperature), _STEPS)

    def choose_k(self, work: float) -> None:
        """Choose a k by brief annealings at a few. Punctual jobs pin k*, so it hardly drifts."""
        spread, temperature = (
            self.draw(self.ranges.k_spread),
            self.draw(self.ranges.k_trial_temperature),
        )
        found = []
        for k in [self._another_k(spread) for _ in range(_SCOUTS)]:
            self.k = k
            cost = self.anneal(work / _SCOUTS, temperature, _STEPS // 3)
            found.append((cost, self.k))
        self.k = min(found)[1]

    def anneal(self, work: float, initial: float, steps: int) -> float:
        """Cool the plan, and return its cost."""
        steps, cost = max(steps, math.ceil(work / _SLICE)), math.inf
        sampler = self._sampler(aligned_share=0.0)
        for temperature in np.geomspace(initial, _COLDEST, steps):
            if self.is_over():
                break
            set_due_dates(self.shop, self.solution, self.k)
            metropolis(
                self.shop,
                self.solution,
                sampler,
                temperature * self.temperature_unit,
                math.ceil(work / steps),
            )
            cost = self._evaluate(self.solution.order())
        return cost

    def iterated_local_search(self, work: float) -> None:
        """Kick and descend, and keep ever fewer of the results that are worse."""
        accepted = np.zeros(self.solution.slots.shape, np.int64)
        neighbourhood, temperature = self._neighbourhood(), self.draw(self.ranges.ils_temperature)
        # With less than its usual work, as in a large shop, it would have no time to recover.
        temperature *= math.sqrt(min(work / len(self.problem) ** 2 / self.ranges.ils_work[0], 1))
        initial = min(
            temperature * self.temperature_unit,
            self.draw(self.ranges.ils_temperature_cap) * self.best_cost,
        )
        sampler = self._sampler(self.draw(self.ranges.aligned_share))
        steps = max(_STEPS // 3, math.ceil(work / _SLICE))
        for cooling in np.geomspace(1, _COOLING, steps):
            if self.is_over():
                break
            step = IlsStep(neighbourhood, initial * cooling, accepted, self.best.copy())
            set_due_dates(self.shop, self.solution, self.k)
            iterated_local_search(self.shop, self.solution, sampler, step, math.ceil(work / steps))
            self._evaluate(step.best)
            self.reassign(_SHARING * work / steps)

    def reassign(self, work: float) -> None:
        """Share out the jobs of random pairs of machines afresh."""
        machines = len(self.solution.stops)
        pairs = int(work * machines / (2 * BUCKETS * len(self.problem)))
        if pairs and machines > 1 and not self.shop.idle:
            for _ in range(min(pairs, _PAIRS * (machines - 1))):
                reassign_pair(
                    self.shop, self.solution, self.rng.permutation(machines)[:2], self.rng
                )
            self._evaluate(self.solution.order())

    def is_over(self) -> bool:
        return self.best_cost == 0 or self.budget.spent()

    def draw(self, limits: LogUniform) -> float:
        """A number between two, with every order of magnitude as likely."""
        return float(limits[0] * (limits[1] / limits[0]) ** self.rng.random())

    def _evaluate(self, order: Ints) -> float:
        """Cost an order afresh, go on at its k*, and keep it if it is the best."""
        self.k, cost = best_k(self.shop, order, self.k, self.workspace)
        self.evaluated += 1
        if cost < self.best_cost * (1 - _TOLERANCE):
            self.best, self.best_k, self.best_cost = order, self.k, cost
        return cost

    def _temperature_unit(self) -> float:
        """About what it costs to be one place out. A small sample mostly misses any outliers."""
        shop, jobs = self.shop, self.rng.integers(len(self.problem), size=12)
        setup = np.median(shop.setups[shop.families[jobs], shop.families[jobs[::-1]]])
        duration = shop.durations[:, jobs].min(axis=0).mean()
        return float((duration + setup) * (shop.early[jobs] + shop.late[jobs]).mean())

    def _another_k(self, spread: float) -> float:
        shop = self.shop
        k = self.k or self.rng.random() * self.problem.horizon / shop.powers.max()
        k *= math.exp(spread * self.rng.normal())
        return float(min(max(k, shop.least_k), shop.most_k))

    def _sampler(self, aligned_share: float) -> MoveSampler:
        return MoveSampler.of(
            self.rng, len(self.solution.stops), int(self.solution.stops.max()), aligned_share
        )

    def _neighbourhood(self) -> Neighbourhood:
        longest = int(self.draw(self.ranges.longest_segment))
        lengths = [(1, 1), *((length, 0) for length in range(1, longest + 1)), (TAIL, TAIL)]
        radius = int(self.draw(self.ranges.radius))
        most_setup, tolerance = _MOST_SETUP * self.mean_setup, _TOLERANCE * self.best_cost
        return Neighbourhood(np.array(lengths), radius, max(radius // 6, 1), most_setup, tolerance)
