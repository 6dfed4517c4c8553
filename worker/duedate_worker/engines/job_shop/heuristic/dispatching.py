"""The first schedules of a job shop. The producer makes them, so they use no kernel."""

import math

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.comparing import best_of
from duedate_worker.engines.protocol import FirstSchedules
from duedate_worker.model import dispatch
from duedate_worker.model.forward_loading import forward_loaded
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.queue_dispatch import Rule, dispatched
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed

_SETUP_WEIGHT = 5.0
"""A set-up counts as this many times its length, since it delays all that follows for nothing."""
_LEAD_FACTOR = 2.0
"""How long a job's later operations are expected to take, for each unit of their work."""
_LATER_WORK_SHARE = 0.3
"""What they count for beside the operation's own time, when the shortest is preferred."""
_SLACK_SCALE, _MOST_SLACK = 4.0, 40.0
"""In mean durations: the slack that lowers a priority e-fold, and the most that counts."""


def first_schedules(problem: Problem) -> FirstSchedules:
    """The plan as listed, forward loading, and the better of two rules that heed due dates."""
    least_work_first = np.argsort(problem.processing_times, kind="stable")
    loaded = timed(problem, forward_loaded(problem, least_work_first, _promised_part(problem)))
    rules = _rules(problem, _due_dates(problem, loaded))
    by_rule = best_of(problem, *(dispatched(problem, rule) for rule in rules))
    return FirstSchedules(timed(problem, dispatch.as_listed(problem)), loaded, by_rule)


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


def _rules(problem: Problem, due_dates: Floats) -> tuple[Rule, Rule]:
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

    return Rule(ratios, apparent_cost), Rule(turns, earliest_due_date)
