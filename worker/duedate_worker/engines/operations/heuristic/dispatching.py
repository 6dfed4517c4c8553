"""The first schedules of a plan, by priority rules. The producer makes them, so without kernels."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.comparing import best_of
from duedate_worker.engines.protocol import FirstSchedules
from duedate_worker.model import dispatch
from duedate_worker.model.problem import Problem
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed

_MOST_COMPARED = 500
"""A machine chooses among this many waiting operations, the first in its rule's order."""
_SETUP_WEIGHT = 5.0
"""A set-up counts as this many times its length, since it delays all that follows for nothing."""
_SLACK_SCALE, _MOST_SLACK = 2.0, 20.0
"""In mean durations: the slack that lowers a priority e-fold, and the most that counts."""


class _Rule(NamedTuple):
    order: Floats
    """By operation. The least go first on a tie."""
    key: Callable[[Ints, Floats, Floats], Floats]
    """Of some waiting operations, their set-ups and their ends if taken now. The least is taken."""


def first_schedules(problem: Problem) -> FirstSchedules:
    """The given plan, the shortest jobs first, and the best of three rules that heed weights."""
    by_weight, *by_promise = _rules(problem)
    best = _dispatched(problem, by_weight)
    if is_avoidably_late(problem, best):
        best = best_of(problem, best, *(_dispatched(problem, rule) for rule in by_promise))
    listed, shortest = dispatch.as_listed(problem), dispatch.shortest_first(problem)
    return FirstSchedules(timed(problem, listed), timed(problem, shortest), best)


def is_avoidably_late(problem: Problem, schedule: Schedule) -> bool:
    """Does a job whose end a search can change add to the weighted tardiness?"""
    completion = schedule.completion_times(problem).copy()
    completion[np.concatenate(problem.pinned)] = -np.inf
    return problem.objective.score(completion).cost > 0


def _rules(problem: Problem) -> tuple[_Rule, _Rule, _Rule]:
    """Least work for its weight, earliest promise, and apparent tardiness cost, with set-ups."""
    objective = cast("PromisesFirst", problem.objective)
    times, weights = problem.processing_times / problem.shop.speeds.mean(), objective.late_weights
    dues, mean = np.where(weights > 0, objective.deadlines, np.inf), times.mean()
    with np.errstate(divide="ignore"):
        log_weights = np.log(weights)
    ratios = np.log(times) - log_weights
    # What has no promise comes after all that has, in the order of the first rule.
    turns = np.where(
        dues < problem.horizon, dues, problem.horizon + mean * ratios.clip(-9, 99) + 9 * mean
    )

    def work_for_weight(waiting: Ints, setups: Floats, _ends: Floats) -> Floats:
        work: Floats = times[waiting] + _SETUP_WEIGHT * setups
        return np.subtract(np.log(work), log_weights[waiting])

    def earliest_promise(waiting: Ints, setups: Floats, _ends: Floats) -> Floats:
        return turns[waiting] + _SETUP_WEIGHT * setups

    def apparent_cost(waiting: Ints, setups: Floats, ends: Floats) -> Floats:
        slack: Floats = np.minimum(np.maximum(dues[waiting] - ends, 0) / mean, _MOST_SLACK)
        return work_for_weight(waiting, setups, ends) + slack / _SLACK_SCALE

    return (
        _Rule(ratios, work_for_weight),
        _Rule(turns, earliest_promise),
        _Rule(turns, apparent_cost),
    )


def _dispatched(problem: Problem, rule: _Rule) -> Schedule:
    """Let each machine, as it falls free, take its next pinned job or else the rule's choice."""
    floor = _Floor(problem, np.argsort(rule.order, kind="stable"))
    wakes = floor.clocks.copy()
    for _ in range(len(problem.operations)):
        while not len(waiting := floor.waiting_for(machine := int(wakes.argmin()), wakes[machine])):
            wakes[machine] = floor.next_arrival(machine)
        setups, starts, ends = floor.if_taken(machine, waiting)
        chosen = int(rule.key(waiting, setups, ends).argmin())
        floor.take(machine, int(waiting[chosen]), starts[chosen], ends[chosen])
        wakes[machine] = ends[chosen]
    return Schedule(
        [np.array(each, np.int64) for each in floor.sequences], floor.starts, floor.ends
    )


class _Floor:
    """A schedule that is being built. `arrivals` and `may_take` list operations as `order` does."""

    def __init__(self, problem: Problem, order: Ints) -> None:
        self.shop, self.operations = problem.shop, problem.operations
        self.order, self.ranks, self.fixed = order, order.argsort(), problem.pinned
        self.clocks = np.array(self.shop.free_from)
        self.families = np.array(self.shop.first_families)
        self.sequences: list[list[int]] = [[] for _ in self.fixed]
        self.starts, self.ends = np.empty(len(order)), np.empty(len(order))
        self.arrivals = problem.releases[order]
        """Infinite for an operation that has been taken."""
        self.may_take = np.ascontiguousarray(self.shop.eligible[order].T)
        self.may_take[:, self.ranks[np.concatenate(self.fixed)]] = False

    def waiting_for(self, machine: int, now: float) -> Ints:
        if len(due_next := self._due_next(machine)):
            return due_next
        has_arrived = self.arrivals <= now if now < np.inf else False
        ranks: Ints = (self.may_take[machine] & has_arrived).nonzero()[0]
        return self.order[ranks[:_MOST_COMPARED]]

    def next_arrival(self, machine: int) -> float:
        return float(self.arrivals[self.may_take[machine]].min(initial=np.inf))

    def if_taken(self, machine: int, waiting: Ints) -> tuple[Floats, Floats, Floats]:
        """The set-up, start and end of each, if the machine took it next."""
        setups = self.shop.setups[self.families[machine]][self.shop.families[waiting]]
        starts = np.maximum(self.clocks[machine] + setups, self.arrivals[self.ranks[waiting]])
        return setups, starts, starts + self.operations.times[waiting] / self.shop.speeds[machine]

    def take(self, machine: int, operation: int, start: float, end: float) -> None:
        self.sequences[machine].append(operation)
        self.starts[operation], self.ends[operation] = start, end
        self.clocks[machine], self.families[machine] = end, self.shop.families[operation]
        self.arrivals[self.ranks[operation]] = np.inf

    def _due_next(self, machine: int) -> Ints:
        return self.fixed[machine][len(self.sequences[machine]) :][:1]
