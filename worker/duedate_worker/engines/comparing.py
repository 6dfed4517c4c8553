"""Which of some schedules is the best, by the problem's objective."""

from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.score import Score


def score_of(problem: Problem, schedule: Schedule) -> Score:
    return problem.objective.score(schedule.completion_times(problem))


def best_of(problem: Problem, best: Schedule, *others: Schedule | None) -> Schedule:
    """The first of the schedules that none beats."""
    for other in filter(None, others):
        best = other if score_of(problem, other).beats(score_of(problem, best)) else best
    return best
