"""What to quote, and what becomes of the dates that were promised already."""

import numpy as np

from duedate.model.plan import Plan
from duedate.model.results import Schedule
from duedate.output.wording import clipped, counted, number, timestamp

_MOST_JOBS_NAMED = 3


def has_quotes(result: Schedule) -> bool:
    """If every job is promised, there is no rule or k to speak of."""
    return bool(result._problem.quoted.any())


def advice(plan: Plan) -> str:
    """Say what to quote, as "Quote 2.5 × processing time", or else how the promises fare."""
    result, jobs = plan.result, plan.jobs
    if not has_quotes(result):
        return _promises(result)
    k, has_releases = number(result.k), _counts_from_releases(result)
    if result.k == 0:
        which = "every job without a promise" if promise_count(result) else "every job"
        return f"Quote {which} as due at {'its release' if has_releases else 'the start'}"
    if result.exponent == 0 and not has_releases:
        if timeline := jobs._timeline:
            return f"Quote one common due date: {timestamp(timeline.moment(result.k), jobs.unit)}"
        when = f"{k} {jobs.unit} after the start" if jobs.unit else f"time {k}"
        return f"Quote one common due date: {when}"
    return f"Quote {'release time + ' if has_releases else ''}{_lead_time(result, jobs.unit)}"


def advice_detail(plan: Plan) -> str:
    """Say how to turn the advice into dates."""
    result = plan.result
    if not has_quotes(result):
        return f"Every job has a promised date, so there is nothing to quote. {_times(plan)}"
    sentences = []
    if promised := promise_count(result):
        quoted = counted(len(plan) - promised, "job")
        sentences.append(f"The rule is for the {quoted} without a promised date.")
    if not result.k and result._problem.k_range[1]:
        sentences.append("No later due date lowers the cost.")
    return " ".join([*sentences, _times(plan)])


def multiplier_symbol(result: Schedule) -> str:
    """The star marks a k that was chosen, not given."""
    least, most = result._problem.k_range
    return "k" if least == most else "k*"


def parameters(result: Schedule) -> str:
    least, most = result._problem.k_range
    rule = f"m = {number(result.exponent)}, α = {number(result.alpha)}"
    if least == most:
        return f"fixed; {rule}"
    if result.k == most:
        return f"at its limit; {rule}"
    return rule if most == np.inf else f"at most {number(most)}; {rule}"


def promise_count(result: Schedule) -> int:
    return int((~result._problem.quoted).sum())


def missed_promises(result: Schedule) -> list[int]:
    """The promised jobs that finish late, the latest first."""
    jobs = np.flatnonzero(~result._problem.quoted & (result.lateness > 0))
    return list(jobs[np.argsort(-result.lateness[jobs], kind="stable")].tolist())


def misses(plan: Plan) -> str:
    """Say how many promises are missed, as "2 of 8 promises, by up to 3.5 hours"."""
    missed, count = missed_promises(plan.result), promise_count(plan.result)
    if not missed:
        return f"0 of {counted(count, 'promise')}"
    worst = f"{number(plan.result.lateness[missed[0]], 3)} {plan.jobs.unit or ''}".rstrip()
    by = "by up to" if len(missed) > 1 else "by"
    return f"{len(missed):,} of {counted(count, 'promise')}, {by} {worst}"


def short_due_dates(plan: Plan) -> str | None:
    """Warn of quoted jobs that would be late even if they ran first."""
    result, problem = plan.result, plan.result._problem
    time_left = result.k * problem.powers + np.minimum(problem.releases, 0.0)
    jobs = np.flatnonzero((time_left < result._durations * (1 - 1e-12)) & problem.quoted)
    if not len(jobs):
        return None
    *names, last = (clipped(plan.jobs.ids[job], 24) for job in jobs[: _MOST_JOBS_NAMED + 1])
    if len(jobs) > _MOST_JOBS_NAMED + 1:
        last = f"{len(jobs) - _MOST_JOBS_NAMED:,} more"
    subject = f"Jobs {', '.join(names)} and {last} are" if names else f"Job {last} is"
    if problem.release_times is not None:
        return f"{subject} quoted too soon to be on time, even if run first."
    return f"{subject} due before {'their' if names else 'its'} own processing time has passed."


def _promises(result: Schedule) -> str:
    missed, count = len(missed_promises(result)), promise_count(result)
    if not missed:
        return "Every promise is kept"
    return f"{missed:,} of {counted(count, 'promise')} will be missed"


def _counts_from_releases(result: Schedule) -> bool:
    problem = result._problem
    return problem.release_times is not None and bool(problem.releases[problem.quoted].any())


def _lead_time(result: Schedule, unit: str | None) -> str:
    k = number(result.k)
    if result.exponent == 0:
        return f"{k} {unit}" if unit else k
    if result.exponent == 1:
        return f"{k} × processing time"
    return f"{k} × (processing time{f' in {unit}' if unit else ''})^{number(result.exponent)}"


def _times(plan: Plan) -> str:
    jobs = plan.jobs
    if jobs.unit:
        origin = timestamp(jobs.start, jobs.unit) if jobs.start else "the start"
        return f"Times are in {jobs.unit} from {origin}."
    if plan.result.exponent == 1 or not has_quotes(plan.result):
        return "Times count from the start, in the file's unit."
    return "Times count from the start, and k holds only in the file's unit."
