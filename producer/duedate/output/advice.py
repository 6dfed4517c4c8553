"""What to quote, and what becomes of the dates that were promised already."""

from collections.abc import Iterator

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.plan import Plan
from duedate.model.plan_days import days_planned
from duedate.model.results import Result
from duedate.model.units import SECONDS
from duedate.output.days_off import days_off_text
from duedate.output.spans import span
from duedate.output.times import day_seconds, length, start_date, when
from duedate.output.wording import amount, counted, number


def has_quotes(result: Result) -> bool:
    """Is any due date left to quote? If every job is promised, there is no rule or k to show."""
    return bool(result._problem.objective.quoted.any())


def advice(plan: Plan) -> str:
    """Say what to quote, as "Quote 2.5 × processing time", or else how the promises fare."""
    result, jobs = plan.result, plan.jobs
    if not has_quotes(result):
        return _promises(result)
    has_releases = _counts_from_releases(result)
    if result.k == 0:
        which = "every job without a promise" if promise_count(result) else "every job"
        return f"Quote {which} as due at {'its release' if has_releases else 'the start'}"
    if result.exponent == 0 and not has_releases:
        return f"Quote one common due date: {_common_date(jobs, result.k)}"
    return f"Quote {'release time + ' if has_releases else ''}{lead_time(result, jobs)}"


def advice_detail(plan: Plan) -> Iterator[str]:
    """Say how to turn the advice into dates."""
    result = plan.result
    if not has_quotes(result):
        yield "Every job has a promised date, so there is nothing to quote."
    elif promised := promise_count(result):
        yield f"The rule is for the {counted(len(plan) - promised, 'job')} without a promised date."
    if has_quotes(result) and not result.k and result._problem.objective.k_range[1]:
        yield "No later due date lowers the cost."
    yield time_frame(plan)
    yield from special_days(plan)


def multiplier_symbol(result: Result) -> str:
    """Write "k*" for a multiplier that was optimised, and "k" for one that was given."""
    least, most = result._problem.objective.k_range
    return "k" if least == most else "k*"


def exact_k(result: Result) -> str:
    """Write k so that it can be given to --k."""
    return number(result.k).replace(",", "")


def parameters(plan: Plan) -> str:
    """Say what k depends on: any limit on it, the exponent m, α and the unit."""
    result, unit = plan.result, plan.jobs.unit
    least, most = result._problem.objective.k_range
    rule = f"m = {number(result.exponent)}, α = {number(result.alpha)}"
    rule += f", times in {unit}" if unit and result.exponent != 1 else ""
    if least == most:
        return f"fixed; {rule}"
    if result.k == most:
        return f"at its limit; {rule}"
    return rule if most == np.inf else f"at most {number(most)}; {rule}"


def promise_count(result: Result) -> int:
    return int((~result._problem.objective.quoted).sum())


def missed_promises_summary(plan: Plan) -> str:
    """Say how many promises are missed, as "2 of 8 promises, by up to 3 h 30 min"."""
    missed, count = plan.result._missed_promises, promise_count(plan.result)
    if not missed:
        return f"0 of {counted(count, 'promise')}"
    return f"{len(missed):,} of {counted(count, 'promise')}, {worst_miss(plan)}"


def worst_miss(plan: Plan) -> str:
    """Say by how much the worst of the missed promises is missed."""
    missed = plan.result._missed_promises
    worst = length(plan.jobs, float(plan.result.lateness[missed[0]]))
    return f"by up to {worst}" if len(missed) > 1 else f"by {worst}"


def _promises(result: Result) -> str:
    """Say whether the promises are kept, for a plan that has nothing to quote."""
    missed, count = len(result._missed_promises), promise_count(result)
    if not missed:
        return "Every promise is kept"
    return f"{missed:,} of {counted(count, 'promise')} will be missed"


def _counts_from_releases(result: Result) -> bool:
    problem = result._problem
    return problem.release_times is not None and bool(
        problem.releases[problem.objective.quoted].any()
    )


def _common_date(jobs: Jobs, k: float) -> str:
    if jobs.start:
        return when(jobs, k)
    return f"{length(jobs, k, precise=True)} after the start" if jobs.unit else f"time {amount(k)}"


def lead_time(result: Result, jobs: Jobs) -> str:
    """Write k·t^m in words, as "2.5 × processing time"."""
    if result.exponent == 0:
        return length(jobs, result.k, precise=True)
    work = "total processing time" if result._problem.routings else "processing time"
    if result.exponent == 1:
        return f"{amount(result.k)} × {work}"
    unit = f" in {jobs.unit}" if jobs.unit else ""
    return f"{amount(result.k)} × ({work}{unit})^{number(result.exponent)}"


def time_frame(plan: Plan) -> str:
    """Say what times count from, and how long a day is."""
    jobs, timeline = plan.jobs, plan.jobs._timeline
    if timeline and timeline.calendar:
        day = _day(timeline.day_seconds)
        return f"Times are working time from {start_date(timeline)}; {day}."
    if timeline:
        return f"Times count from {start_date(timeline)}."
    if jobs.unit:
        seconds = day_seconds(jobs) or (jobs.unit not in ("days", "weeks") and SECONDS["days"])
        return f"Times count from the start{f'; {_day(seconds)}' if seconds else ''}."
    if plan.result.exponent == 1 or not has_quotes(plan.result):
        return "Times count from the start, in the file's unit."
    k = "the margin" if plan.result._problem.puts_promises_first else "k"
    return f"Times count from the start, and {k} holds only in the file's unit."


def special_days(plan: Plan) -> Iterator[str]:
    """List the days off within the plan, and the days that are worked as well."""
    timeline = plan.jobs._timeline
    if not (timeline and timeline.calendar):
        return
    days = days_planned(plan.result, timeline)
    if lost := timeline.calendar.days_off(*days):
        yield f"Days off: {days_off_text(lost)}."
    if added := timeline.calendar.days_added(*days):
        hours = {day: ", ".join(shifts) for day, shifts in added.items()}
        yield f"Also worked: {days_off_text(hours)}."


def _day(seconds: float) -> str:
    return f"1 d is {span(seconds, 'seconds', np.inf)}"
