"""Results of `plan`, made without a search."""

import numpy as np

import duedate
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.api.results import search_result
from duedate.model.outcome import Outcome
from duedate_worker.model.dispatch import as_listed
from duedate_worker.model.timing import timed
from tests.unit.output.shop_plans import FACTS

FIRST_RUNS = [True] + [False] * 5
MONDAY = "2027-03-01 08:00"
DAY_SHIFT = {"calendar": {"hours": {"mon-fri": ["08:00-16:00"]}}}


def in_turn(jobs, *, facts=(), frozen=None, sequences=None, for_plan=True, **keywords):
    """Each job in the turn of its row, without `sequences`. `frozen` is for one machine."""
    problem, jobs = problem_and_jobs(jobs, ProblemKeywords(for_plan=for_plan, **keywords))
    if frozen:
        problem = problem.with_frozen([np.array(frozen)])
    schedule = timed(problem, list(map(np.array, sequences)) if sequences else as_listed(problem))
    completion = schedule.completion_times(problem)
    best = (*problem.objective.evaluate(completion), completion, problem)
    return search_result(Outcome(*best, _schedule=schedule, **FACTS | dict(facts)), jobs)


def replanned():
    """Of A, B and C on machine 1, B goes ahead and C to machine 2, before D. E is new, F gone."""
    before = duedate.Jobs([4, 2, 3, 5, 1], ids="ABCDF")
    first = in_turn(before, machines=2, sequences=[[0, 1, 2], [3, 4]])
    now = duedate.Jobs([4, 2, 3, 5, 1], ids="ABCDE")
    return in_turn(now, machines=2, promises=first, sequences=[[1, 0, 4], [2, 3]])


def book(promises=(4, 7, 13, None, 40, None), **fields):
    """Six jobs, which end at 4, 8, 12, 16, 20 and 22. Little slack is less than 2.

    EXACT has no slack, LATE is 1 late, TIGHT has 1 to spare and SAFE 20. The others are quoted.
    """
    ids = ["EXACT", "LATE", "TIGHT", "NEW", "SAFE", "SMALL"]
    return duedate.Jobs([4, 4, 4, 4, 4, 2], ids=ids, promised_dates=promises, **fields)


def large_book(count, machines, seed=0, **fields):
    """Most jobs are promised for about the time at which their turn comes."""
    random = np.random.default_rng(seed)
    times = random.integers(1, 16, count)
    promises = times.cumsum() / machines + random.integers(0, 40, count)
    return duedate.Jobs(
        times,
        ids=[f"SO-{number:05}" for number in range(count)],
        promised_dates=np.where(random.random(count) < 0.8, promises, np.nan),
        **fields,
    )
