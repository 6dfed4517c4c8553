"""The entry to the shop heuristic: rounds of simulated annealing and iterated local search.

Each round starts from the best order so far, with newly drawn parameters.
"""

import math

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.move_tables import MoveTables
from duedate_worker.engines.parallel_machines.heuristic.descent import Neighbourhood
from duedate_worker.engines.parallel_machines.heuristic.iterated_search import (
    IlsStep,
    iterated_local_search,
)
from duedate_worker.engines.parallel_machines.heuristic.move_shapes import move_tables
from duedate_worker.engines.parallel_machines.heuristic.moves import set_due_dates
from duedate_worker.engines.parallel_machines.heuristic.parameters import (
    TUNING,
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
from duedate_worker.engines.sequencing.orders import as_sequences
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays, best_k
from duedate_worker.model.problem import Problem


def improve_shop(problem: Problem, start: Ints, seed: int, budget: Budget) -> tuple[Ints, int]:
    """Return an order that is no worse than `start`, and how many orders were costed at k*."""
    search = _ShopSearch(problem, start, np.random.default_rng(seed), budget)
    search.run()
    return search.best, search.evaluated


class _ShopSearch:
    """The state of one unit: its best order, and the working solution and k of this round."""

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
        self.work_left = (
            min(budget.seconds, TUNING.longest_planned_seconds) * TUNING.work_per_second
        )
        """The work that should fit in the budget. Annealing is sized to cool down within it."""

    def run(self) -> None:
        self.begin_round()
        opening = TUNING.opening_work * len(self.problem) ** 2
        self.iterated_local_search(min(opening, TUNING.opening_share * self.work_left))
        while not self.is_over():
            self.work_left -= self.solution.work[0]
            self.begin_round()
            if self.rng.random() < TUNING.annealed_round_share:
                self.anneal_round()
            work = self.draw(self.ranges.ils_work) * len(self.problem) ** 2
            self.iterated_local_search(
                min(work, max(self.work_left - self.solution.work[0], TUNING.work_per_call))
            )

    def begin_round(self) -> None:
        """Go back to the best order and its k."""
        self.solution = WorkingSolution.of(self.shop, as_sequences(self.problem, self.best))
        self.k = self.best_k
        self.temperature_unit = self._temperature_unit()

    def anneal_round(self) -> None:
        """Do a round's simulated annealing, which may begin by choosing k."""
        efforts = self.ranges.restart_work
        if self.problem.objective.quoted.any() or self.shop.idle:
            efforts = self.ranges.annealing_work
        most_work = max(TUNING.most_annealing_share * self.work_left, TUNING.work_per_call)
        work = min(self.draw(efforts) * len(self.problem) ** 2, most_work)
        if self.shop.least_k < self.shop.most_k and self.rng.random() < TUNING.k_trial_share:
            work /= 2
            self.choose_k(work)
        self.anneal(work, self.draw(self.ranges.annealing_temperature), TUNING.annealing_steps)

    def choose_k(self, work: float) -> None:
        """Anneal briefly at a few random values of k, and continue with the best of them.

        Jobs that end on time hold k* where it is, so it would hardly move by itself.
        """
        spread = self.draw(self.ranges.k_spread)
        temperature = self.draw(self.ranges.k_trial_temperature)
        found = []
        for k in [self._another_k(spread) for _ in range(TUNING.k_trials)]:
            self.k = k
            cost = self.anneal(work / TUNING.k_trials, temperature, TUNING.k_trial_steps)
            found.append((cost, self.k))
        self.k = min(found)[1]

    def anneal(self, work: float, initial: float, steps: int) -> float:
        """Cool geometrically from `initial`, solving k* after each step. Returns the last cost."""
        steps, cost = max(steps, math.ceil(work / TUNING.work_per_call)), math.inf
        tables = self._tables(aligned_share=0.0)
        for temperature in np.geomspace(initial, TUNING.final_temperature, steps):
            if self.is_over():
                break
            set_due_dates(self.shop, self.solution, self.k)
            metropolis(
                self.shop,
                self.solution,
                tables,
                temperature * self.temperature_unit,
                math.ceil(work / steps),
            )
            cost = self._evaluate(self.solution.order())
        return cost

    def iterated_local_search(self, work: float) -> None:
        """Run it at falling temperatures. After each, solve k* and reassign pairs of machines."""
        accepted = np.zeros(self.solution.slots.shape, np.int64)
        neighbourhood, temperature = self._neighbourhood(), self.draw(self.ranges.ils_temperature)
        # Start cooler if there is too little work to recover from a hot start, as in a large shop.
        temperature *= math.sqrt(min(work / len(self.problem) ** 2 / self.ranges.ils_work[0], 1))
        initial = min(
            temperature * self.temperature_unit,
            self.draw(self.ranges.ils_temperature_cap) * self.best_cost,
        )
        tables = self._tables(self.draw(self.ranges.aligned_share))
        steps = max(TUNING.ils_steps, math.ceil(work / TUNING.work_per_call))
        for cooling in np.geomspace(1, TUNING.ils_cooling, steps):
            if self.is_over():
                break
            step = IlsStep(neighbourhood, initial * cooling, accepted, self.best.copy())
            set_due_dates(self.shop, self.solution, self.k)
            iterated_local_search(self.shop, self.solution, tables, step, math.ceil(work / steps))
            self._evaluate(step.best)
            self.reassign(TUNING.reassignment_share * work / steps)

    def reassign(self, work: float) -> None:
        """Reassign the jobs of as many random pairs of machines as `work` allows."""
        machines = len(self.solution.stops)
        pairs = int(work * machines / (2 * BUCKETS * len(self.problem)))
        if pairs and machines > 1 and not self.shop.idle:
            for _ in range(min(pairs, TUNING.pairs_per_machine * (machines - 1))):
                reassign_pair(
                    self.shop, self.solution, self.rng.permutation(machines)[:2], self.rng
                )
            self._evaluate(self.solution.order())

    def is_over(self) -> bool:
        return self.best_cost == 0 or self.budget.spent()

    def draw(self, limits: LogUniform) -> float:
        """Draw log-uniformly between the limits."""
        return float(limits[0] * (limits[1] / limits[0]) ** self.rng.random())

    def _evaluate(self, order: Ints) -> float:
        """Return an order's cost at its k*. Continue with that k, and record a new best."""
        self.k, cost = best_k(self.shop, order, self.k, self.workspace)
        self.evaluated += 1
        if cost < self.best_cost * (1 - TUNING.tolerance):
            self.best, self.best_k, self.best_cost = order, self.k, cost
        return cost

    def _temperature_unit(self) -> float:
        """Estimate what it costs to have one job one position out of place."""
        shop, jobs = self.shop, self.rng.integers(len(self.problem), size=TUNING.temperature_sample)
        setup = np.median(shop.setups[shop.families[jobs], shop.families[jobs[::-1]]])
        duration = shop.durations[:, jobs].min(axis=0).mean()
        return float((duration + setup) * (shop.early[jobs] + shop.late[jobs]).mean())

    def _another_k(self, spread: float) -> float:
        """Draw a k around the present one or, if that is 0, on the scale of the horizon."""
        shop = self.shop
        k = self.k or self.rng.random() * self.problem.horizon / shop.powers.max()
        k *= math.exp(spread * self.rng.normal())
        return float(min(max(k, shop.least_k), shop.most_k))

    def _tables(self, aligned_share: float) -> MoveTables:
        return move_tables(
            self.rng, len(self.solution.stops), int(self.solution.stops.max()), aligned_share
        )

    def _neighbourhood(self) -> Neighbourhood:
        longest = int(self.draw(self.ranges.longest_segment))
        lengths = [(1, 1), *((length, 0) for length in range(1, longest + 1)), (TAIL, TAIL)]
        radius = int(self.draw(self.ranges.radius))
        most_setup = TUNING.most_added_setup * self.mean_setup
        tolerance = TUNING.tolerance * self.best_cost
        radius_across = max(radius // TUNING.radius_across_divisor, 1)
        return Neighbourhood(np.array(lengths), radius, radius_across, most_setup, tolerance)
