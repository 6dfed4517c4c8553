"""`check`: how would `plan` read this file?"""

import os
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.api.first_jobs import first_jobs
from duedate.api.promises import Promises
from duedate.api.reading import job_file
from duedate.api.remarks import log_first_reading, log_remarks
from duedate.api.shop import Shop, ShopLike, description_of
from duedate.model.checked import Check
from duedate.model.jobs import Jobs, by_operation
from duedate.model.origin import Interpretation
from duedate.model.timeline import Timeline
from duedate.output.export_text import as_toml, export_of
from duedate.output.holiday_warnings import holiday_warnings
from duedate.reading.faults import Remarks, quoted
from duedate.reading.formats.frames import Frame
from duedate.reading.history_headers import actual_meaning
from duedate.reading.jobs.first_cells import first_cells
from duedate.reading.jobs.job_file import JobFile, is_saved_plan
from duedate.reading.option_checks import CHECKS
from duedate.reading.shop.downtime import as_understood, needs_a_start
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem

_YEAR = timedelta(days=366)
_SPAN_YEARS = 5


def check(
    source: str | os.PathLike[str] | Frame,
    *,
    shop: ShopLike | None = None,
    machines: int | None = None,
    promises: Promises | None = None,
    **options: Any,
) -> Check:
    """Read a file or a DataFrame as `plan` would, plan nothing, and say how it was understood.

    `options` are those of `read`, and the rest is as for `plan`. If the dates or the calendar need
    a `start` and there is none, one that suits the orders is taken. A file that `plan` would refuse
    raises `InputError`, whose message also shows how each column begins.
    """
    if unknown := sorted(options.keys() - {*CHECKS, "start"}):
        raise TypeError(f"check() got an unexpected keyword argument {unknown[0]!r}")
    shop = Shop.load(shop) if isinstance(shop, str | os.PathLike) else shop  # It may be a pipe.
    for_shop = machines is not None if shop is None else shop
    file = job_file(source, for_shop=for_shop, for_plan=True, **options)
    try:
        jobs, assumed = _with_a_start(
            file, shop is not None and needs_a_start(description_of(shop))
        )
    except InputError as error:
        raise InputError("\n".join([str(error), *first_cells(file)])) from None
    log_first_reading(jobs)
    remarks = Remarks()
    asked = ProblemKeywords(shop=shop, machines=machines, promises=promises, for_plan=True)
    problem, planned = problem_and_jobs(jobs, asked, remarks)
    problem.require_computable(problem.horizon)
    found, timeline = _interpretation(jobs), jobs._timeline
    assert planned is not None
    calendar = timeline and timeline.calendar
    span = _span(problem, planned, timeline) if timeline and calendar else None
    doubts = list(holiday_warnings(calendar, *span)) if calendar and span else []
    log_remarks(hints := _on_a_history(found), doubts)
    export = {}
    if not is_saved_plan(file.grid):
        named = _undoubted_columns(file, jobs, assumed or file.options.start)
        used = file.options
        if jobs._routings and "operation" in named:  # So that the other commands read them too.
            used = replace(used, routings=True)
        export = export_of(used, found._replace(named=named))
    return Check(
        jobs=jobs,
        columns=found.columns,
        rows=first_jobs(jobs, found.named),
        start_is_assumed=assumed is not None,
        span=span,
        days_off=calendar.days_off(*span) if calendar and span else {},
        downtime=as_understood(planned),
        notices=list(dict.fromkeys([*jobs.notices, *planned.notices, *remarks.notices, *hints])),
        warnings=[*planned.warnings, *doubts],
        export=export,
        export_toml=as_toml(export) if export else "",
    )


def _on_a_history(found: Interpretation) -> list[str]:
    return [
        f"Column {quoted(column.header)} looks like actual times, which only duedate replay uses. "
        "check reads a file as open orders, so its warnings may not apply to a history."
        for column in found.columns
        if not column.roles and actual_meaning(column.header)[0]
    ][:1]


def _interpretation(jobs: Jobs) -> Interpretation:
    assert jobs._origin.interpretation is not None
    return jobs._origin.interpretation


def _undoubted_columns(file: JobFile, jobs: Jobs, start: datetime | None) -> dict[str, str]:
    """The columns by role, without those whose naming would silence a warning.

    To name a column confirms it, which is for the user to do.
    """

    def keep_the_warnings(columns: dict[str, str]) -> bool:
        with suppress(InputError):
            again = file.jobs(start=start, columns={**columns, **file.options.columns})
            return set(jobs.warnings) <= set(again.warnings)
        return False

    named = _interpretation(jobs).named
    if not jobs.warnings or keep_the_warnings(named):
        return named
    return {role: name for role, name in named.items() if keep_the_warnings({role: name})}


def _with_a_start(file: JobFile, for_downtime: bool) -> tuple[Jobs, datetime | None]:
    """The jobs, and the start that was assumed if they needed one that was not given."""
    refusal = None
    try:
        jobs = file.jobs()
        if jobs.start or not ((file.options.calendar or for_downtime) and jobs.unit):
            return jobs, None
    except InputError as error:
        if file.options.start or "--start" not in str(error):
            raise
        refusal = error
    start = datetime.combine(date.today(), time())
    with suppress(InputError):  # Only the dates matter here, so time may be continuous.
        from_today = file.jobs(start=start, calendar=None, hours_per_day=24.0)
        if not any("--date-order ymd" in warning for warning in from_today.warnings):
            start = _suitable_start(from_today)  # Misread years would vouch for themselves.
    try:
        return file.jobs(start=start), start
    except InputError as error:
        raise (refusal if refusal and "--unit" in str(refusal) else error) from None


def _suitable_start(jobs: Jobs) -> datetime:
    """The day when the last order came in or the first is due, whichever is sooner, or else today.

    An old export so draws no warning for its age. A date a year off the others has no say.
    """
    timeline = jobs._timeline
    assert timeline is not None
    releases, promises = _known(jobs.release_times), _known(jobs.promised_dates)
    releases = releases[releases != 0]
    day = 0.0
    if len(both := np.sort(np.append(releases, promises))):
        middle = min(both[(len(both) - 1) // 2], both[len(both) // 2], key=abs)
        year = _YEAR.total_seconds() / timeline.unit_seconds
        releases, promises = (each[abs(each - middle) < year] for each in (releases, promises))
        day = min([*np.sort(releases)[-1:], *(promises - 1 / timeline.unit_seconds)])
    return datetime.combine(timeline.moment(day).date(), time())


def _known(times: Floats | None) -> Floats:
    return np.empty(0) if times is None else times[~np.isnan(times)]


def _span(problem: Problem, jobs: Jobs, timeline: Timeline) -> tuple[date, date]:
    """From the first date of the orders to the last, or to about where their quotes will end."""
    eligible = problem.shop.eligible
    loads = (by_operation(jobs).processing_times / eligible.sum(axis=1)) @ eligible
    releases = np.append(_known(jobs.release_times), 0.0)
    operations = problem.operations
    longest = np.add.reduceat(operations.times + operations.waits, operations.first).max()
    end = releases.max() + 2 * max(loads.max(), longest)
    times = np.concatenate([releases, _known(jobs.promised_dates), [end]])
    start = timeline.start.date()
    first, last = start, date.max
    with suppress(InputError):
        first = min(start, timeline.moment(times.min(), begins=True).date())
    with suppress(InputError):
        last = max(start, timeline.moment(times.max()).date())
    return start - min(start - first, _YEAR), start + min(last - start, _SPAN_YEARS * _YEAR)
