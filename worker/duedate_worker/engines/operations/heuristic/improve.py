"""The entry to the local search: rounds of annealing, each from the best plan so far."""

import math

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker.arrays import Floats
from duedate_worker.engines.operations.heuristic.allowance import Allowance
from duedate_worker.engines.operations.heuristic.annealing import (
    Step,
    anneal,
    anneal_routed,
    effort,
    restore,
)
from duedate_worker.engines.operations.heuristic.operation_arrays import OperationArrays
from duedate_worker.engines.operations.heuristic.parameters import TUNING, LogUniform, Tuning
from duedate_worker.engines.operations.heuristic.random_moves import MoveTables
from duedate_worker.engines.operations.heuristic.regions import Region
from duedate_worker.engines.operations.heuristic.working_plan import WorkingPlan
from duedate_worker.engines.protocol import Improvement
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed

_ROUNDING = 1e-11
"""Of the unit of temperature."""


def improve_plan(
    problem: Problem,
    start: Schedule,
    seed: int,
    allowance: Allowance,
    *,
    is_settled: bool = False,
    tuning: Tuning = TUNING,
) -> Improvement:
    """Search for a strictly better schedule, and return `start` itself if there is none.

    `is_settled` says that no schedule is less tardy, so that all the effort goes to flow time.
    """
    if allowance.left(0) <= 0 or sum(map(len, problem.pinned)) == len(problem.operations):
        return Improvement(start, 0)
    search = _Search(problem, start, np.random.default_rng(seed), allowance, tuning)
    search.run(is_settled)
    found, score = search.best(), problem.objective.score
    is_better = score(found.completion_times(problem)).beats(score(start.completion_times(problem)))
    return Improvement(found if is_better else start, int(search.plan.totals["moves"][0]))


class _Search:
    """The state of one search."""

    def __init__(
        self,
        problem: Problem,
        start: Schedule,
        rng: np.random.Generator,
        allowance: Allowance,
        tuning: Tuning,
    ) -> None:
        self.problem, self.rng, self.allowance, self.tuning = problem, rng, allowance, tuning
        self.shop = OperationArrays.of(problem)
        self.plan = WorkingPlan.of(self.shop, start.sequences)
        self.pinned = np.array(list(map(len, problem.pinned)), np.int64)
        weights = problem.objective.late_weights
        self.weight = float(np.median(weights[weights > 0])) if weights.any() else 1.0
        self.duration = float(np.median(start.ends - start.starts)) or 1.0
        families = problem.shop.families
        self.setup = float(problem.shop.setups[families, rng.permutation(families)].mean())
        restore(self.shop, self.plan)

    def run(self, is_settled: bool) -> None:
        tuning = self.tuning
        whole = Region.whole(self.shop, self.plan, self.pinned)
        count = len(whole.operations)
        opening = min(
            tuning.opening_moves_per_operation * count, tuning.opening_share * self.left()
        )
        self.cool(whole, opening, np.zeros(1), np.full(1, tuning.strict_penalty))
        on_whole = on_parts = 0
        while self.left() > 0:
            size, before = int(self.draw(tuning.region_size)), effort(self.plan)
            if size >= count or on_whole < tuning.whole_share * (on_whole + on_parts):
                self.round(Region.whole(self.shop, self.plan, self.pinned), is_settled)
                on_whole += effort(self.plan) - before
            else:
                self.round(self.part(int(self.rng.choice(whole.operations)), size), is_settled)
                on_parts += effort(self.plan) - before

    def part(self, centre: int, size: int) -> Region:
        """About `size` operations near one, on its machine and some that can take its work."""
        shop, plan = self.shop, self.plan
        machine, position = plan.places[centre].tolist()
        own = plan.slots["operation"][machine, 1 : plan.stops[machine]]
        shared = np.isfinite(shop.durations[:, own]).sum(axis=1)[shop.kinds]
        ranks = self.rng.exponential(size=len(shared)) / (shared + 0.01)
        ranks[machine] = -1
        fewest = max(2.0, size * len(shared) / len(plan.places))
        count = round(self.draw((fewest, max(fewest, min(len(shared), size / 4)))))
        machines = ranks.argsort().argsort() < count
        time = float(plan.slots["end"][machine, position])
        return Region.around(shop, plan, self.pinned, machines, time, size)

    def round(self, region: Region, is_settled: bool) -> None:
        """Anneal with newly drawn parameters, since no one setting suits every shop."""
        tuning, plan = self.tuning, self.plan
        moves = self.draw(tuning.moves_per_operation) * len(region.operations)
        coolest, hottest = tuning.first_temperature
        behind = (plan.stops - region.firsts).max()
        hottest += tuning.setup_heat * behind * self.setup / self.duration
        temperature = self.draw((coolest, hottest))
        temperatures = np.array([temperature, self.draw(tuning.last_temperature), tuning.frozen])
        penalties = [self.draw(tuning.first_penalty), self.draw(tuning.last_penalty)]
        may_fall = not is_settled and plan.totals["tardiness"][0] > 0
        if may_fall and self.rng.random() < tuning.tardiness_share:
            penalties = [self.draw(tuning.tardiness_penalty)] * 2
            temperatures[:2] *= penalties[0] * np.array(tuning.tardiness_heat)
        self.cool(
            region, moves, self.steps(temperatures), self.steps([*penalties, tuning.strict_penalty])
        )

    def steps(self, values: ArrayLike) -> Floats:
        """Go geometrically from the first of three values to the second, and quickly to the third."""
        turn = 1 - self.tuning.closing_share
        return np.exp(np.interp(np.linspace(0, 1, self.tuning.steps), (0, turn, 1), np.log(values)))

    def cool(self, region: Region, moves: float, temperatures: Floats, penalties: Floats) -> None:
        """Share the moves among these steps, or what is left if that is less."""
        shop, plan, unit = self.shop, self.plan, self.weight * self.duration
        kernel, tables = anneal_routed if shop.has_routings else anneal, self.tables(region)
        calls = math.ceil(moves / len(penalties) / self.tuning.moves_per_call)
        steps = np.repeat(np.column_stack((temperatures * unit, penalties)), calls, axis=0).tolist()
        for done, (temperature, penalty) in enumerate(steps):
            share = min(moves / len(steps), self.left() / (len(steps) - done))
            if share <= 0:
                break
            step = Step(temperature, penalty, _ROUNDING * unit, math.ceil(share))
            kernel(shop, plan, region, tables, step)
        restore(shop, plan)

    def tables(self, region: Region) -> MoveTables:
        mix = self.tuning.mix
        if not self.problem.shop.has_setups:
            mix = mix._replace(to_family=0.0, batches=0.0)
        if len(region.choices) == len(region.operations):
            mix = mix._replace(across=0.0)
        longest = (self.plan.stops - region.tails - region.firsts).max()
        return MoveTables.of(self.rng, mix, int(longest))

    def best(self) -> Schedule:
        sequences = self.plan.sequences()
        if not self.shop.has_routings:
            return timed(self.problem, sequences)
        ends, kinds = self.plan.operation_ends(), self.shop.kinds[self.plan.places["machine"]]
        return Schedule(sequences, ends - self.shop.durations[kinds, np.arange(len(ends))], ends)

    def left(self) -> float:
        return self.allowance.left(effort(self.plan))

    def draw(self, limits: LogUniform) -> float:
        return float(limits[0] * (limits[1] / limits[0]) ** self.rng.random())
