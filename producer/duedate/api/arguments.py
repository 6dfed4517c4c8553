"""Builds the problem of a call from its jobs, given as `Jobs` or numbers, and its keywords."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from duedate.api.arrivals import as_arrivals
from duedate.api.frozen_work import with_frozen_work
from duedate.api.given_plan import note_dates_quoted_anew, with_promises_still_kept
from duedate.api.missing_orders import note_forgotten, with_own_record
from duedate.api.promises import Promises, with_promises
from duedate.api.remarks import log_final_reading, log_remarks
from duedate.api.running_work import with_running_work, with_times_of_machines_at_work
from duedate.api.shop import ShopLike, shop_and_export, shop_for
from duedate.model.bare_jobs import bare_jobs
from duedate.model.jobs import (
    Jobs,
    as_ids,
    on_calendar,
    with_fields,
    with_shared_ids_as_routings,
)
from duedate.model.origin import PlanSettings, RawDates, RawTable
from duedate.model.read_options import Export, ReadOptions
from duedate.reading.faults import Remarks
from duedate.reading.shop.machines import operations_for
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem
from duedate_worker.model.promises_first import DEFAULT_MARGIN


class KeywordGroup:
    """The base of dataclasses that carry some keywords of a public function as one object."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Take this group's keywords from all the arguments of a call, such as its `locals()`."""
        return cls(
            **{name: arguments[name] for name in arguments.keys() & cls.__dataclass_fields__}
        )


@dataclass(frozen=True, kw_only=True)
class ProblemKeywords(KeywordGroup):
    """The keywords that define a problem. For one that is None, the jobs' own value holds."""

    exponent: float | None = None
    alpha: float | None = None
    early_weights: ArrayLike | None = None
    late_weights: ArrayLike | None = None
    ids: Iterable[object] | None = None
    k: float | None = None
    max_k: float | None = None
    shop: ShopLike | None = None
    machines: int | None = None
    idle: bool | None = None
    promises: Promises | None = None
    for_plan: bool = False
    """Is the objective that of `plan`? Only then do the following count."""
    for_replay: bool = False
    margin: float | None = None
    whole_days: bool | None = None
    freeze: float | str | timedelta | None = None

    @property
    def describe_a_shop(self) -> bool:
        return self.shop is not None or self.machines is not None


def problem_and_jobs(
    given: Jobs | ArrayLike, asked: ProblemKeywords, remarks: Remarks | None = None
) -> tuple[Problem, Jobs | None]:
    """Return the problem to solve, and the jobs with which to show its result.

    A keyword wins over what the `Jobs` hold, and that over the default. Numbers alone give no
    `Jobs`, as long as they are the paper's case. `remarks` collects what is said of the shop.
    """
    for name, switch in ("idle", asked.idle), ("whole_days", asked.whole_days):
        if switch not in (None, True, False):
            raise InputError(f"{name} must be True or False, not {switch!r:.40}")
    shop, export = shop_and_export(asked.shop)
    remarks = remarks or Remarks()
    if shop is None and asked.shop is not None:  # It has nothing but an export.
        asked = replace(asked, shop=None)
    if export and not (isinstance(given, Jobs) and takes_an_export(given, export)):
        remarks.warn(unused_export(export))
        export = None
    if isinstance(given, Jobs):
        jobs = _overridden(_adapted_to_shop(given, shop, export, asked), asked)
        return _joined(jobs, shop, asked, remarks)
    if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
        raise InputError("a file or a DataFrame must be read first, with duedate.read")
    rule, weights = _rule(asked.exponent, asked.alpha), (asked.early_weights, asked.late_weights)
    problem = Problem.checked(given, *rule, *weights, as_ids(asked.ids))
    is_more = asked.describe_a_shop or asked.idle or asked.for_plan or remarks.warnings
    if is_more or (asked.k, asked.max_k, asked.promises) != (None,) * 3:
        return _joined(bare_jobs(problem), shop, asked, remarks)
    return problem, None


def takes_an_export(jobs: Jobs, export: Export) -> bool:
    """Were the jobs read by this export, or can their cells still be?"""
    return isinstance(jobs._origin.raw, RawTable) or _is_applied(export, jobs._origin.options)


def _is_applied(export: Export, options: ReadOptions) -> bool:
    return options.export is not None and options.export.values == export.values


def unused_export(export: Export) -> str:
    return (
        f"The jobs were not read as {export.place} says, so it is not used. Read their file "
        "with duedate.read(FILE, for_shop=SHOP), or give a shop without an export."
    )


def reinterpreted(jobs: Jobs, options: ReadOptions, export: Export | None = None) -> Jobs:
    """The jobs that their raw input gives for a shop, or the same if none was kept."""
    raw = jobs._origin.raw
    if isinstance(raw, RawDates):
        return on_calendar(jobs, raw, options.calendar)
    if raw is None or (raw.is_spare and not (export or options.for_replay)):
        return jobs
    from duedate.reading.jobs.job_file import JobFile  # Too slow for `import duedate`.

    return JobFile.again(raw, jobs._origin.source, options, export).jobs()


def _adapted_to_shop(
    jobs: Jobs, shop: dict[str, Any] | None, export: Export | None, asked: ProblemKeywords
) -> Jobs:
    """Apply a shop to jobs that were read without it, and log the warnings that then hold.

    In a shop and for `plan`, more columns count by their usual headers. Dates follow the calendar.
    """
    origin, options = jobs._origin, jobs._origin.options
    if origin.raw is None:
        return jobs
    if shop:
        options = replace(options.with_calendar(shop["calendar"]), has_shop=True)
    has_other_hours = options.calendar != origin.options.calendar
    purpose = replace(
        options,
        for_plan=options.for_plan or asked.for_plan,
        for_replay=options.for_replay or asked.for_replay,
    )
    has_a_new_purpose = purpose != options and isinstance(origin.raw, RawTable)
    if export and not _is_applied(export, options):
        for_shop = options.for_shop or asked.describe_a_shop
        calendar = shop["calendar"] if shop else options.calendar
        jobs = reinterpreted(jobs, replace(purpose, for_shop=for_shop, calendar=calendar), export)
    elif (
        has_other_hours or has_a_new_purpose or (asked.describe_a_shop and origin.has_shop_columns)
    ):
        jobs = reinterpreted(jobs, purpose)
    log_final_reading(jobs, origin)
    return jobs


def _overridden(jobs: Jobs, asked: ProblemKeywords) -> Jobs:
    early, late = asked.early_weights, asked.late_weights
    if early is None and late is None and asked.ids is None:
        return jobs
    ids = jobs.ids if asked.ids is None else as_ids(asked.ids)
    checked = Problem.checked(jobs.processing_times, 1, 0, early, late, ids)
    return with_fields(
        jobs,
        ids=ids,
        _origin=replace(jobs._origin, has_ids=jobs._origin.has_ids or asked.ids is not None),
        early_weights=jobs.early_weights if early is None else checked.objective.early_weights,
        late_weights=jobs.late_weights if late is None else checked.objective.late_weights,
    )


def _joined(
    jobs: Jobs, given: dict[str, Any] | None, asked: ProblemKeywords, remarks: Remarks
) -> tuple[Problem, Jobs]:
    """Join the jobs, the shop and the keywords into a problem.

    `k` and `max_k` are one choice: giving either replaces both of a saved plan's.
    """
    if asked.for_plan:
        jobs = with_shared_ids_as_routings(jobs)
    if asked.for_replay:
        jobs = as_arrivals(jobs, remarks)
    recorded = jobs._setting
    machines, shop = shop_for(jobs, given, asked.machines, remarks)
    if asked.promises is None:
        jobs = with_own_record(jobs, remarks)
    else:
        jobs = with_promises(jobs, asked.promises, machines, asked.for_plan, remarks)
    jobs, machines = with_running_work(jobs, machines, remarks)
    jobs = with_times_of_machines_at_work(jobs, machines, shop)
    limit = recorded if asked.k is None and asked.max_k is None else asked
    margin = recorded.margin if asked.margin is None else asked.margin
    whole_days = recorded.whole_days if asked.whole_days is None else asked.whole_days
    problem = Problem.checked(
        jobs.processing_times,
        *_rule(
            jobs.exponent if asked.exponent is None else asked.exponent,
            jobs.alpha if asked.alpha is None else asked.alpha,
        ),
        jobs.early_weights,
        jobs.late_weights,
        jobs.ids,
        release_times=jobs.release_times,
        promised_dates=jobs.promised_dates,
        k=limit.k,
        max_k=limit.max_k,
        machines=machines,
        routings=operations_for(shop, jobs),
        idle=recorded.idle if asked.idle is None else asked.idle,
        margin=(DEFAULT_MARGIN if margin is None else margin) if asked.for_plan else None,
    )
    if asked.for_plan:
        if whole_days and not (jobs.start or jobs.unit == "days"):
            raise InputError("--whole-days needs to know when days end; give --start")
        problem = with_frozen_work(problem, jobs, asked.freeze, remarks)
        problem, jobs = with_promises_still_kept(problem, jobs)
        if asked.promises is None:
            note_dates_quoted_anew(problem, jobs, remarks)
    setting = PlanSettings.of(problem, shop, jobs.unit, bool(whole_days), jobs._setting.remembered)
    note_forgotten(jobs._setting.remembered, setting.remembered, remarks)
    log_remarks(remarks.notices, remarks.warnings)
    warnings = (*jobs.warnings, *remarks.warnings)
    origin = replace(jobs._origin, warnings=warnings, raw=None, deferred_warnings=())
    if origin.implies_schedule and (machines or problem.has_waits):
        jobs = with_fields(jobs, completion_times=None)  # In a shop, a job runs whole.
    return problem, with_fields(jobs, _origin=origin, _setting=setting)


def _rule(exponent: float | None, alpha: float | None) -> tuple[float, float]:
    return 1.0 if exponent is None else exponent, 0.0 if alpha is None else alpha
