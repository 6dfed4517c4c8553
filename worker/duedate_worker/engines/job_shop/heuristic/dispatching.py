"""The first schedules of a job shop. The producer makes them, so they use no kernel."""

import heapq
import math
from bisect import bisect_left, insort
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.comparing import best_of
from duedate_worker.engines.protocol import FirstSchedules
from duedate_worker.model import dispatch
from duedate_worker.model.forward_loading import forward_loaded
from duedate_worker.model.partial_schedule import PartialSchedule
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed

_MOST_COMPARED = 30
"""A machine chooses among this many waiting operations, the first in its rule's order."""
_SETUP_WEIGHT = 5.0
"""A set-up counts as this many times its length, since it delays all that follows for nothing."""
_LEAD_FACTOR = 2.0
"""How long a job's later operations are expected to take, for each unit of their work."""
_LATER_WORK_SHARE = 0.3
"""What they count for beside the operation's own time, when the shortest is preferred."""
_SLACK_SCALE, _MOST_SLACK = 4.0, 40.0
"""In mean durations: the slack that lowers a priority e-fold, and the most that counts."""
_ARRIVAL, _MACHINE = range(2)
"""The kinds of event. A machine chooses after all that arrives at the same time."""


class _Rule(NamedTuple):
    order: Floats
    """By operation. The least go first on a tie."""
    key: Callable[[int, float, float], float]
    """Of a waiting operation, its set-up and the time. The least is taken."""


def first_schedules(problem: Problem) -> FirstSchedules:
    """The plan as listed, forward loading, and the better of two rules that heed due dates."""
    least_work_first = np.argsort(problem.processing_times, kind="stable")
    loaded = timed(problem, forward_loaded(problem, least_work_first, _promised_part(problem)))
    rules = _rules(problem, _due_dates(problem, loaded))
    dispatched = best_of(problem, *(_dispatched(problem, rule) for rule in rules))
    return FirstSchedules(timed(problem, dispatch.as_listed(problem)), loaded, dispatched)


def _promised_part(problem: Problem) -> Sequences | None:
    """The earlier plan, if there is one, without the jobs that have no promise yet."""
    if problem.given_sequences is None:
        return None
    is_kept = ~problem.objective.quoted[problem.operations.jobs]
    is_kept[np.concatenate(problem.pinned)] = True
    return [sequence[is_kept[sequence]] for sequence in problem.given_sequences]


def _due_dates(problem: Problem, example: Schedule) -> Floats:
    """Infinite for a job that cannot be late. The paper's are those that suit the example."""
    objective = problem.objective
    if isinstance(objective, PromisesFirst):
        dates = objective.deadlines
    else:
        dates = objective.due_dates(objective.evaluate(example.completion_times(problem)).k)
    return np.where(objective.late_weights > 0, dates, np.inf)


def _rules(problem: Problem, due_dates: Floats) -> tuple[_Rule, _Rule]:
    """Apparent tardiness cost and the operation's earliest due date, both with set-ups."""
    operations, times = problem.operations, problem.durations.min(axis=1)
    mean, jobs = float(times.mean()), operations.jobs

    def after_each(values: Floats) -> Floats:
        done = np.cumsum(values)
        return np.maximum(done[operations.last][jobs] - done, 0.0)

    later_work, waits = after_each(times), after_each(operations.waits) + operations.waits
    latest_starts = due_dates[jobs] - _LEAD_FACTOR * later_work - waits - times
    work = times + _LATER_WORK_SHARE * later_work
    with np.errstate(divide="ignore"):
        log_weights = np.log(problem.objective.late_weights[jobs])
        ratios = np.log(work) - log_weights
    # What has no due date comes after all that has, the least work for its weight first.
    last = problem.horizon + mean * (ratios - math.log(mean)).clip(-9, 99) + 9 * mean
    turns = np.where(latest_starts < problem.horizon, latest_starts, last)

    def apparent_cost(operation: int, setup: float, now: float) -> float:
        slack = min(max(latest_starts.item(operation) - now, 0.0) / mean, _MOST_SLACK)
        effort = math.log(work.item(operation) + _SETUP_WEIGHT * setup)
        return float(effort - log_weights.item(operation) + slack / _SLACK_SCALE)

    def earliest_due_date(operation: int, setup: float, _now: float) -> float:
        return float(turns.item(operation) + _SETUP_WEIGHT * setup)

    return _Rule(ratios, apparent_cost), _Rule(turns, earliest_due_date)


def _dispatched(problem: Problem, rule: _Rule) -> Schedule:
    """Let each machine, as it falls free, choose among the operations that wait for it."""
    floor = _Floor(problem, rule)
    while floor.events:
        now, kind, number = heapq.heappop(floor.events)
        if kind == _ARRIVAL:
            floor.receive(number, now)
        else:
            floor.serve(number, now)
    return floor.partial.schedule()


class _Floor:
    """A schedule that is being built, in the order of time."""

    def __init__(self, problem: Problem, rule: _Rule) -> None:
        self.partial, self._shop, self._key = PartialSchedule(problem), problem.shop, rule.key
        self.partial.add_sequences(problem.pinned)
        order = np.argsort(rule.order, kind="stable")
        self._order: list[int] = order.tolist()
        self._ranks: list[int] = order.argsort().tolist()
        self._families: list[int] = problem.shop.families.tolist()
        self._queues: list[list[int]] = [[] for _ in problem.pinned]
        """The ranks of the operations that wait for each machine, in order."""
        self._is_due = [False] * len(self._queues)
        """Has each machine an event to come?"""
        self._lasts = set(problem.operations.last.tolist())
        is_pinned = np.isin(np.arange(len(order)), np.concatenate(problem.pinned))
        is_next = ~is_pinned & (problem.operations.is_first | np.roll(is_pinned, 1))
        self.events = sorted(
            (self.partial.arrival(each), _ARRIVAL, each) for each in is_next.nonzero()[0].tolist()
        )

    def receive(self, operation: int, now: float) -> None:
        for machine in self.partial.choices(operation):
            insort(self._queues[machine], self._ranks[operation])
            if not self._is_due[machine]:
                self._is_due[machine] = True
                heapq.heappush(self.events, (now, _MACHINE, machine))

    def serve(self, machine: int, now: float) -> None:
        """Start the machine's choice, which goes to another if that one ends it sooner."""
        shop, partial, queue = self._shop, self.partial, self._queues[machine]
        self._is_due[machine] = bool(queue)
        if not queue:
            return
        free, family = shop.free_from.item(machine), shop.first_families.item(machine)
        for last in partial.sequences[machine][-1:]:
            free, family = partial.ends[last], self._families[last]
        ready = shop.run(machine, max(free, now), 0.0)[0]
        if ready <= now:
            setups = shop.setups[family]
            self._start(
                min(
                    (self._order[rank] for rank in queue[:_MOST_COMPARED]),
                    key=lambda each: self._key(each, setups.item(self._families[each]), now),
                )
            )
        heapq.heappush(self.events, (ready, _MACHINE, machine))

    def _start(self, operation: int) -> None:
        self.partial.add(operation)
        for machine in self.partial.choices(operation):
            queue = self._queues[machine]
            del queue[bisect_left(queue, self._ranks[operation])]
        if operation not in self._lasts:
            arrival = self.partial.arrival(operation + 1)
            heapq.heappush(self.events, (arrival, _ARRIVAL, operation + 1))
