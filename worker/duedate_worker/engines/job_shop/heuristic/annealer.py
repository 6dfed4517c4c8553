"""One round of annealing at a time: its temperatures and costs, and the plan that comes of it."""

import math
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.allowance import Allowance
from duedate_worker.engines.job_shop.heuristic.annealing import anneal, anneal_plain, effort
from duedate_worker.engines.job_shop.heuristic.parameters import LogUniform, Tuning, latitude
from duedate_worker.engines.job_shop.heuristic.population import Layout, Member
from duedate_worker.engines.job_shop.heuristic.prices import Step
from duedate_worker.engines.job_shop.heuristic.random_moves import move_tables
from duedate_worker.engines.job_shop.heuristic.shop_arrays import ShopArrays, is_plain
from duedate_worker.engines.job_shop.heuristic.timing import load
from duedate_worker.engines.job_shop.heuristic.working_plan import WorkingPlan
from duedate_worker.model.partial_schedule import PartialSchedule
from duedate_worker.model.problem import Problem
from duedate_worker.model.score import Score

_ROUNDING = 1e-9


class Round(NamedTuple):
    moves: float
    heat: float = 1.0
    """A factor on the first temperature."""
    is_for_flow_time: bool = False
    """For `plan`: is it the flow time that anneals, with a penalty on the tardiness?"""


class Annealer:
    """Runs the kernels on one working plan, for as long as the allowance lasts."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, allowance: Allowance, tuning: Tuning
    ) -> None:
        self._problem, self._rng, self._allowance, self._tuning = problem, rng, allowance, tuning
        self._shop, self._plan = ShopArrays.of(problem), WorkingPlan.of(problem)
        self._kernel = anneal_plain if is_plain(problem) else anneal
        self._pinned, self._pinned_machines = _pinned_in_order(problem)
        objective, shop, mix = problem.objective, problem.shop, tuning.mix
        weights = np.maximum(objective.late_weights, objective.early_weights)
        weights = weights[weights > 0] if weights.any() else np.ones(1)
        duration = float(problem.durations.min(axis=1).mean())
        self._unit, self._least_weight = float(weights.mean()) * duration, float(weights.min())
        setup = float(shop.setups[shop.families, rng.permutation(shop.families)].mean())
        self._setup_heat = 1 + tuning.setup_heat * setup / duration
        self._latitude = latitude(problem, tuning)
        has_earliness = bool(objective.early_weights.any())
        self._has_doubt = has_earliness or bool(shop.downtime)
        if has_earliness:
            mix = mix._replace(anywhere=tuning.anywhere_with_earliness)
        if not shop.has_setups:
            mix = mix._replace(to_family=0.0, batches=0.0)
        else:
            mix = mix._replace(job_shifts=tuning.job_shifts_with_setups)
        if len(problem.operations) == len(problem):
            mix = mix._replace(job_shifts=0.0)
        self._tables = move_tables(rng, mix)

    @property
    def moves_tried(self) -> int:
        return int(self._plan.totals["moves"][0])

    @property
    def spent(self) -> int:
        return effort(self._plan)

    def left(self) -> float:
        """How many more moves the allowance has."""
        return self._allowance.left(self.spent)

    def draw(self, limits: LogUniform) -> float:
        return float(limits[0] * (limits[1] / limits[0]) ** self._rng.random())

    def timed(self, layout: Layout) -> Member:
        """The plan as it is, but with the pinned work first."""
        self._load(layout)
        return self._member()

    def annealed(self, layout: Layout, round_: Round) -> Member:
        """The best plan on the way from this one. The round is shortened to fit the allowance."""
        self._load(layout)
        plan, tuning = self._plan, self._tuning
        plan.totals["best_cost"] = np.inf
        temperatures, flow_shares = self._cooling(round_)
        doubt = self.draw(tuning.doubt) if self._has_doubt else 0.0
        self._quote(math.exp(tuning.k_spread * self._rng.normal()))
        done = 0.0
        while done < 1 - _ROUNDING and (left := self.left()) > 0:
            total = min(round_.moves, left / (1 - done))
            stride = min(1 / tuning.steps, tuning.moves_per_call / total)
            if done > tuning.held_k_share:
                self._quote(1.0)
            done += stride
            temperature, flow_share = self._at(done, temperatures), self._at(done, flow_shares)
            scale = flow_share if round_.is_for_flow_time else 1.0
            step = Step(
                temperature * scale * self._unit,
                flow_share if self._problem.puts_promises_first else 0.0,
                self._least_weight * scale / 2,
                doubt * scale * self._unit,
                math.ceil(stride * total),
            )
            self._kernel(self._shop, plan, self._tables, step)
        load(self._shop, plan)
        return self._member()

    def _cooling(self, round_: Round) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The temperatures and the flow time's shares: first, before the closing, and last."""
        tuning = self._tuning
        first = self.draw(tuning.first_temperature) * round_.heat * self._setup_heat
        last = min(
            self.draw(tuning.last_temperature) / self._latitude, first / tuning.least_cooling
        )
        if round_.is_for_flow_time:
            early, late = map(self.draw, (tuning.first_flow_share, tuning.last_flow_share))
        else:
            early = late = self.draw(tuning.flow_beside_tardiness)
        return (first, last, min(last, tuning.frozen)), (
            early,
            min(early, late),
            tuning.strict_flow_share,
        )

    def _at(self, done: float, values: tuple[float, ...]) -> float:
        """Go geometrically from the first value to the second, and in the closing to the third."""
        closing = self._tuning.closing_share
        turn = 1 - closing
        leg, way = (0, done / turn) if done < turn else (1, (done - turn) / closing)
        return float(values[leg] * (values[leg + 1] / values[leg]) ** way)

    def _quote(self, factor: float) -> None:
        """Where k is free, set the due dates by this factor on the best k for the current plan."""
        objective = self._problem.objective
        least, most = objective.k_range
        if least < most:
            k = min(factor * objective.evaluate(self._plan.completion_times()).k, most)
            self._plan.quote(objective, k)

    def _load(self, layout: Layout) -> None:
        plan, (order, machines) = self._plan, layout
        plan.best_order[:] = np.append(self._pinned, order[~plan.nodes["is_fixed"][order]])
        plan.best_machines[:] = machines
        plan.best_machines[self._pinned] = self._pinned_machines
        load(self._shop, plan)

    def _member(self) -> Member:
        plan, downtime = self._plan, self._problem.shop.downtime
        score = self._problem.objective.score(plan.completion_times())
        ends = plan.nodes["end"][: len(plan.order)].copy()
        if downtime and ends.max() > downtime.known_until:
            score = Score(math.inf)
        layout = Layout(plan.best_order.copy(), plan.best_machines.copy())
        return Member(score, layout, plan.starts.copy(), ends)


def _pinned_in_order(problem: Problem) -> tuple[Ints, Ints]:
    """The running and frozen operations, each after those that it waits for, and their machines."""
    pinned = np.concatenate(problem.pinned)
    machines = np.repeat(np.arange(len(problem.shop)), list(map(len, problem.pinned)))
    if problem.frozen is None:
        return pinned, machines
    partial = PartialSchedule(problem)
    partial.add_sequences(problem.pinned)
    turns = np.argsort(np.array(partial.ends)[pinned], kind="stable")
    return pinned[turns], machines[turns]
