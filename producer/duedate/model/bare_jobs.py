"""`Jobs` for a problem that was given as numbers alone, so that its result can be shown."""

import numpy as np

from duedate.model.jobs import Jobs, with_fields
from duedate.model.routings import Routings
from duedate_worker.model.problem import Problem


def bare_jobs(problem: Problem) -> Jobs:
    early, late = problem.objective.early_weights, problem.objective.late_weights
    jobs = Jobs(
        problem.processing_times,
        ids=problem.ids,
        early_weights=1.0 if (early == 1).all() else early,
        late_weights=1.0 if (late == 1).all() else late,
        release_times=problem.release_times,
        promised_dates=problem.objective.promised_dates,
        running=problem.shop.running[problem.operations.first] if problem.has_pinned_work else None,
    )
    return with_fields(jobs, _routings=bare_routings(problem, jobs)) if problem.routings else jobs


def bare_routings(problem: Problem, jobs: Jobs) -> Routings[Jobs]:
    """The problem's operations for its `bare_jobs`, numbered within each job."""
    steps, running = problem.operations, problem.shop.running
    ids = [jobs.ids[job] for job in steps.jobs.tolist()]
    operations = with_fields(Jobs(steps.times, ids=ids), running=running if running.any() else None)
    turns = np.arange(len(steps))
    names = list(map(str, (turns - steps.first[steps.jobs] + 1).tolist()))
    return Routings(steps.counts, operations, names, steps.waits, {}, turns)
