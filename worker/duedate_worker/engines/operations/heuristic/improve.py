"""The entry to the local search: rounds of annealing, each from the best plan so far."""

import math

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.allowance import Allowance
from duedate_worker.engines.comparing import best_of
from duedate_worker.engines.move_tables import MoveTables
from duedate_worker.engines.operations.heuristic.annealing import (
    Step,
    anneal,
    effort,
    is_above_best,
    restore,
)
from duedate_worker.engines.operations.heuristic.cooling import Cooling
from duedate_worker.engines.operations.heuristic.operation_arrays import OperationArrays
from duedate_worker.engines.operations.heuristic.parameters import TUNING, LogUniform, Tuning
from duedate_worker.engines.operations.heuristic.random_moves import move_tables
from duedate_worker.engines.operations.heuristic.regions import Region
from duedate_worker.engines.operations.heuristic.steadiness import steadied
from duedate_worker.engines.operations.heuristic.working_plan import WorkingPlan
from duedate_worker.engines.protocol import Improvement
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed

_ROUNDING = 1e-11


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
    return Improvement(best_of(problem, start, search.best()), int(search.plan.totals["moves"][0]))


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
        self.start, self.shop = start, OperationArrays.of(problem)
        self.plan = WorkingPlan.of(self.shop, start.sequences)
        self.pinned = np.array(list(map(len, problem.pinned)), np.int64)
        weights = problem.objective.late_weights
        weight = float(np.median(weights[weights > 0])) if weights.any() else 1.0
        self.duration = float(np.median(start.ends - start.starts)) or 1.0
        self.unit = weight * self.duration
        families = problem.shop.families
        self.setup = float(problem.shop.setups[families, rng.permutation(families)].mean())
        self.reserve = 0.0
        """Moves that are kept back for the final descent."""
        restore(self.shop, self.plan)

    def run(self, is_settled: bool) -> None:
        tuning = self.tuning
        whole = Region.whole(self.shop, self.plan, self.pinned)
        count = len(whole.operations)
        descent = tuning.descent_moves_per_operation * count
        self.descend(whole, min(descent, tuning.opening_share * self.left()))
        self.reserve = min(descent, tuning.final_share * self.left())
        on_whole = on_parts = 0
        while self.left() > 0:
            may_fall = not is_settled and self.plan.totals["tardiness"][0] > 0
            is_for_tardiness = may_fall and self.rng.random() < tuning.tardiness_share
            cooling = self.tardiness_cooling if is_for_tardiness else self.flow_time_cooling
            size, before = int(self.draw(tuning.region_size)), effort(self.plan)
            if size >= count or on_whole < tuning.whole_share * (on_whole + on_parts):
                region = Region.whole(self.shop, self.plan, self.pinned)
                self.cool(region, cooling(region))
                on_whole += effort(self.plan) - before
            else:
                region = self.part(self.centre(whole.operations, is_for_tardiness), size)
                self.cool(region, cooling(region))
                on_parts += effort(self.plan) - before
        final, self.reserve = self.reserve, 0.0
        self.descend(whole, final)

    def descend(self, region: Region, moves: float) -> None:
        """Make only moves that gain."""
        temperatures, penalties = (self.tuning.frozen,) * 3, (self.tuning.strict_penalty,) * 3
        self.cool(region, Cooling(max(moves, 1), temperatures, penalties))

    def centre(self, free: Ints, is_for_tardiness: bool) -> int:
        """One of the `free` operations. A round on tardiness often takes one that is late."""
        if is_for_tardiness and self.rng.random() < self.tuning.late_centre_share:
            late = free[self.plan.operation_ends()[free] > self.shop.operations["deadline"][free]]
            free = late if len(late) else free
        return int(self.rng.choice(free))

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

    def flow_time_cooling(self, region: Region) -> Cooling:
        """The parameters are drawn for each round, since no one setting suits every shop."""
        tuning = self.tuning
        coolest, hottest = tuning.first_temperature
        delayed = (self.plan.stops - region.firsts).max()
        hottest += tuning.setup_heat * delayed * self.setup / self.duration
        return Cooling(
            self.draw(tuning.moves_per_operation) * len(region.operations),
            (self.draw((coolest, hottest)), self.draw(tuning.last_temperature), tuning.frozen),
            (*map(self.draw, (tuning.first_penalty, tuning.last_penalty)), tuning.strict_penalty),
            self.draw(tuning.surcharge),
        )

    def tardiness_cooling(self, region: Region) -> Cooling:
        """With a high penalty, and so much hotter that it is the tardiness that anneals."""
        moves, (first, last, frozen), _, _ = self.flow_time_cooling(region)
        penalty = self.draw(self.tuning.tardiness_penalty)
        heat = self.tuning.tardiness_heat * penalty
        penalties = penalty, penalty, self.tuning.strict_penalty
        return Cooling(moves, (heat * first, heat * last, frozen), penalties)

    def cool(self, region: Region, cooling: Cooling) -> None:
        """Anneal, faster if the allowance needs it, and go back to the best plan."""
        shop, plan, tuning = self.shop, self.plan, self.tuning
        tables = self.tables(region)
        done, surcharge = 0.0, 1.0
        while done < 1 - _ROUNDING and (left := self.left()) > 0:
            total = min(cooling.moves, left / (1 - done))
            stride = min(1 / tuning.steps, tuning.moves_per_call / total)
            done += stride
            temperature, penalty = cooling.at(done, tuning.closing_share)
            penalty = min(surcharge * penalty, tuning.strict_penalty)
            step = Step(
                temperature * self.unit, penalty, _ROUNDING * self.unit, math.ceil(stride * total)
            )
            anneal(shop, plan, region, tables, step)
            direction = 1 if is_above_best(plan, step) else -1
            surcharge = max(1.0, surcharge * cooling.surcharge ** (direction * stride))
        restore(shop, plan)

    def tables(self, region: Region) -> MoveTables:
        mix = self.tuning.mix
        if not self.problem.shop.has_setups:
            mix = mix._replace(to_family=0.0, batches=0.0)
        if len(region.choices) == len(region.operations):
            mix = mix._replace(across=0.0)
        longest = (self.plan.stops - region.tails - region.firsts).max()
        return move_tables(self.rng, mix, int(longest))

    def best(self) -> Schedule:
        earlier = self.problem.given_sequences or self.start.sequences
        return steadied(self.problem, timed(self.problem, self.plan.sequences()), earlier)

    def left(self) -> float:
        return self.allowance.left(effort(self.plan)) - self.reserve

    def draw(self, limits: LogUniform) -> float:
        return float(limits[0] * (limits[1] / limits[0]) ** self.rng.random())
