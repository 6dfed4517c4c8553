"""The history of a call to `fit` or `replay`, which comes as a file, a data frame or `Jobs`."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from duedate.api.arguments import reinterpreted, takes_an_export, unused_export
from duedate.api.reading import read_as_asked
from duedate.api.remarks import log_final_reading, log_remarks
from duedate.api.shop import ShopLike, shop_and_export
from duedate.model.fitting import Sample
from duedate.model.history import History
from duedate.model.jobs import Jobs, with_fields
from duedate.model.origin import RawTable
from duedate.reading import option_checks as checked
from duedate.reading.formats.frames import Frame
from duedate_worker.arrays import as_number, require
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem


def history_of(
    given: str | os.PathLike[str] | Frame | Jobs,
    shop: ShopLike | None,
    early_weight: float | None,
    late_weight: float | None,
    options: dict[str, Any],
) -> History:
    """Read and check the finished jobs. `options` are keywords of `read`."""
    weights = {"early_weight": early_weight, "late_weight": late_weight}
    require_a_history("fit", given, options)
    if isinstance(given, Jobs):
        return _of_jobs(given, shop, weights)
    for_shop = False if shop is None else shop
    return _history(read_as_asked(given, for_history=True, for_shop=for_shop, **weights, **options))


def require_a_history(call: str, given: object, options: dict[str, Any]) -> None:
    """Check what `fit` or `replay` was given, and its keywords of `read`."""
    if unknown := options.keys() - {*checked.CHECKS, "start"}:
        raise TypeError(f"{call}() got an unexpected keyword argument {min(unknown)!r}")
    if options.get("running") is not None:
        raise InputError(f"running is for jobs to plan; {call} takes those of the past")
    if isinstance(given, Jobs) and options:
        raise InputError(f"{min(options)} is for a file or a DataFrame; give it to duedate.read")
    if not isinstance(given, str | os.PathLike | Frame | Jobs):
        raise InputError(
            f"{call} takes a path, a DataFrame or duedate.Jobs, not a {type(given).__name__}"
        )


def checked_share(on_time: float) -> float:
    share = as_number(on_time, "any", "--on-time")
    if not 0 < share <= 1:
        raise InputError(
            f"--on-time takes a share above 0 and at most 1, as in 0.9 for 90%, not {share:g}"
        )
    return share


def _of_jobs(jobs: Jobs, shop: ShopLike | None, weights: dict[str, Any]) -> History:
    """Make a history of `Jobs`. A file's cells are parsed again, by the rules for a history."""
    origin, is_from_a_file = jobs._origin, bool(jobs.notices)
    given: dict[str, Any] = {
        name: checked.weight(weight, name) for name, weight in weights.items() if weight is not None
    }
    options = replace(origin.options, for_history=True, for_plan=False, **given)
    is_routed = jobs._routings and origin.options.reads_routings  # Perhaps only for `plan`.
    routed: dict[str, Any] = {"routings": True} if is_routed else {}
    options = replace(options, given={**options.given, **given, **routed}, **routed)
    description, export = shop_and_export(shop)
    if description:
        options = replace(options.with_calendar(description["calendar"]), has_shop=True)
    if export and not takes_an_export(jobs, export):
        log_remarks(warnings=[unused := unused_export(export)])
        origin = replace(origin, warnings=(*origin.warnings, unused))
    export = export or options.export
    if isinstance(origin.raw, RawTable) and (export or not origin.raw.is_spare):
        jobs = reinterpreted(jobs, options, export)
        log_final_reading(jobs, origin)
        return _history(jobs)
    if jobs.completion_times is None or not origin.knows_releases:
        remedy = "; give it the file itself" * is_from_a_file
        raise InputError(f"fit needs a release time and a completion time for every job{remedy}")
    if options.calendar:
        jobs = reinterpreted(jobs, options)
    overrides = {f"{name}s": weight for name, weight in given.items()}
    return _history(with_fields(jobs, _origin=replace(origin, options=options), **overrides))


def _history(jobs: Jobs) -> History:
    work, weights = jobs.processing_times, (jobs.early_weights, jobs.late_weights)
    problem = Problem.checked(work, 1, 0, *weights, jobs.ids, release_times=jobs.release_times)
    completions = problem.as_completion_times(np.asarray(jobs.completion_times))
    with np.errstate(over="ignore"):
        lead_times = completions - problem.releases
    require(lead_times, "non-negative", "the time from release to completion", jobs.ids)
    sample = Sample(
        work,
        problem.releases,
        completions,
        problem.objective.early_weights,
        problem.objective.late_weights,
    )
    origin = jobs._origin
    is_working_time = origin.options.calendar is not None
    return History(
        sample, jobs.unit, origin.source, is_working_time, origin.unfinished_count, origin.warnings
    )
