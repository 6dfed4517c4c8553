"""Planning again: jobs that an earlier plan has too keep its due dates."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from duedate.api.earlier_times import EarlierTimes
from duedate.api.earlier_work import EarlierWork, at
from duedate.api.matching import Matching, matching
from duedate.api.missing_orders import carried_over, recalled, remembering
from duedate.api.results import Solution
from duedate.model.jobs import Jobs, with_fields
from duedate.model.names import lookalikes
from duedate.model.plan_format import AS_TOLD
from duedate.model.promises import Changes, EarlierOperations, EarlierPlan, is_made_up
from duedate.model.remembered import MissingOrder, MissingOrders
from duedate.reading.faults import FEW, Remarks, jobs_named, quoted
from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.errors import InputError
from duedate_worker.model.machines import Machines

Promises: TypeAlias = Solution | Mapping[str, Any] | str | os.PathLike[str]


def with_promises(
    jobs: Jobs, given: Promises, machines: Machines | None, for_plan: bool, remarks: Remarks
) -> Jobs:
    """Give the jobs their dates and places in the earlier plan, and note what has changed."""
    plan = _earlier(given, jobs, remarks)
    times = EarlierTimes.of(plan.unit, plan.timeline, jobs, remarks)
    match = matching(jobs, plan, plan.processing_times * times.scale, remarks)
    rows, names = match.rows, [""] * len(jobs) if match.is_by_row else match.today
    is_gone, known = ~np.isin(np.arange(len(plan.ids)), rows), set(match.earlier)
    days = 1.0 if times.days_passed is None else times.days_passed
    record = tuple(order for order in plan.remembered if order.id not in known)
    record = carried_over(record, times, days)
    dates, work = recalled(jobs, names, record, remarks)
    kept = np.where(rows < 0, dates, _due_dates(plan, times)[rows])
    work = np.where(rows < 0, work, plan.processing_times[rows] * times.scale)
    earlier = EarlierWork(jobs, plan, rows, times)
    changes = Changes(
        new=_ids(jobs, np.isnan(kept)),
        gone=_gone_ids(plan, match, is_gone, jobs),
        changed_work=_ids(jobs, earlier.has_changed(work, for_plan)),
        missed={},
    )
    has_dates = len(changes.new) < len(jobs)
    is_done = times.converted(plan.completion_times) <= 0
    if for_plan and changes.new:
        _warn_of_made_up_ids(compress(plan.ids, is_gone & ~is_done), remarks)
    if not (has_dates or (for_plan and is_done.all())):
        remarks.warn("No job has a date in the earlier plan, so none is kept. Check the ids.")
    _warn_of_changes(changes, jobs, remarks)
    earlier.warn_of_waits(remarks)
    jobs = _with_dates_as_told(jobs, rows, kept, plan, remarks)
    if plan.had_a_shop and machines is None:
        remarks.warn("The earlier plan had a shop, and this has none. Give --shop or --machines.")
    elif plan.timeline and plan.timeline.calendar and not jobs._origin.options.calendar:
        remarks.warn("The earlier plan had working hours, and this has none. Give its --shop.")
    origin = replace(jobs._origin, changes=changes)
    is_job_shop = bool(jobs._routings or (machines and machines.downtime))
    is_version_3 = for_plan or is_job_shop or jobs.running is not None
    if is_version_3 and not match.is_by_row:
        record += carried_over(_gone(plan, match.earlier, is_gone), times, days)
    jobs = remembering(jobs, record, names)
    if has_dates or is_version_3:
        origin = replace(origin, warm_start=earlier.placement())
    dated = _joined_dates(jobs, kept, remarks) if has_dates else jobs.promised_dates
    return with_fields(jobs, promised_dates=dated, _origin=origin)


def _earlier(given: Promises, jobs: Jobs, remarks: Remarks) -> EarlierPlan:
    if isinstance(given, str | os.PathLike | Mapping):
        from duedate.reading.jobs.earlier_plan import read_earlier_plan

        source = given if isinstance(given, Mapping) else os.fsdecode(given)
        return read_earlier_plan(source, jobs._origin.options, remarks)
    if not isinstance(given, Solution):
        raise InputError(
            "promises takes a result, the path of a saved plan or the object of its JSON, "
            f"not a {type(given).__name__}"
        )
    old = given._plan.jobs
    return EarlierPlan(
        ids=given.ids,
        processing_times=given.processing_times,
        start_times=given.start_times,
        completion_times=given.completion_times,
        due_dates=given.due_dates,
        assigned_machines=given.assigned_machines,
        unit=old.unit,
        timeline=old._timeline,
        had_a_shop=old._setting.shop is not None,
        remembered=old._setting.remembered,
        other_columns=old.other_columns,
        told={
            row: cell
            for row, cell in enumerate(old.other_columns.get(AS_TOLD, ()))
            if isinstance(cell, datetime)
        },
        operations=_operations_of(given),
    )


def _operations_of(result: Solution) -> EarlierOperations | None:
    if (routings := result._plan.jobs._routings) is None:
        return None
    return EarlierOperations(
        counts=routings.counts,
        names=routings.names,
        choices=routings.operations.machines,
        machines=result._operation_machines,
        times=routings.operations.processing_times,
        waits=routings.waits,
        starts=result._operation_starts,
        ends=result._operation_ends,
    )


def _due_dates(plan: EarlierPlan, times: EarlierTimes) -> Floats:
    """The earlier plan's promises, in today's times."""
    due_dates = times.converted(plan.due_dates)
    if plan.told and (new := times.new):
        due_dates[list(plan.told)] = new.times(
            list(map(new.with_matching_zone, plan.told.values()))
        )
    return due_dates


def _gone_ids(plan: EarlierPlan, match: Matching, is_gone: Bools, jobs: Jobs) -> list[str]:
    """The ids that the jobs had, unless those are row numbers that name other jobs now."""
    ids = list(compress(plan.ids, is_gone))
    if set(ids).isdisjoint(jobs.ids) and not jobs._origin.has_ids:
        return ids
    return [name or job for name, job in zip(compress(match.earlier, is_gone), ids, strict=True)]


def _gone(plan: EarlierPlan, names: list[str], is_gone: Bools) -> MissingOrders:
    orders = zip(names, plan.due_dates.tolist(), plan.processing_times.tolist(), strict=True)
    return tuple(
        MissingOrder(job, due_date, work, 0.0)
        for job, due_date, work in compress(orders, is_gone)
        if job and math.isfinite(due_date) and work > 0
    )


def _with_dates_as_told(
    jobs: Jobs, rows: Ints, kept: Floats, plan: EarlierPlan, remarks: Remarks
) -> Jobs:
    """Carry the promises that are outside working hours now in a column, for the next plan.

    As a time, such a promise is the end of the shift before, even if its day opens again later.
    """
    others = {name: cells for name, cells in jobs.other_columns.items() if name != AS_TOLD}
    old, new = plan.timeline, jobs._timeline
    if old and new and new.calendar and (plan.told or old.calendar != new.calendar):
        before = at(rows, plan.due_dates)
        pairs = zip(rows.tolist(), old.moments(np.nan_to_num(before)), strict=True)
        told = np.array([new.with_matching_zone(plan.told.get(*pair)) for pair in pairs], object)
        is_moved = ~np.isnan(before) & (told != np.array(new.moments(np.nan_to_num(kept)), object))
        if is_moved.any():
            others[AS_TOLD] = np.where(is_moved, told, "")
            remarks.warn(
                f"What was promised for {jobs_named(jobs.ids, is_moved)} now lies outside working "
                f"hours, so it is due when the shift before ends. Column {AS_TOLD!r} keeps the "
                "date, which holds again once the shop is open then."
            )
    return with_fields(jobs, other_columns=others)


def _joined_dates(jobs: Jobs, kept: Floats, remarks: Remarks) -> Floats:
    if (own := jobs.promised_dates) is None:
        return kept
    slack = 60 / jobs._timeline.unit_seconds if jobs._timeline else 1e-6 * np.abs(kept)
    if overruled := _ids(jobs, np.abs(own - kept) > slack):
        remarks.warn(
            f"The file promises other dates than the earlier plan for {jobs_named(overruled)}. The "
            "plan's are kept; to use the file's, delete their 'due_date' in the plan."
        )
    return np.where(np.isnan(kept), own, kept)


def _warn_of_changes(changes: Changes, jobs: Jobs, remarks: Remarks) -> None:
    if changed := changes.changed_work:
        remarks.warn(
            f"The work of {jobs_named(changed)} has changed since the earlier plan, whose due "
            "dates are kept all the same."
        )
    gone, new = set(changes.gone), set(changes.new)
    pairs = lookalikes(changes.gone + changes.new) if gone and new else []
    for old, other in [pair for pair in pairs if pair[0] in gone and pair[1] in new][:FEW]:
        remarks.warn(
            f"Job {quoted(old)} is gone and {quoted(other)} is new. If they are one, spell them "
            "alike, or its promise is lost."
        )


def _warn_of_made_up_ids(unfinished: Iterable[str], remarks: Remarks) -> None:
    if gone := list(filter(is_made_up, unfinished)):
        remarks.warn(
            f"The earlier plan has {jobs_named(gone)}, as quote names an order without an id, and "
            "the jobs do not. If such an order is here under its own id, type that id into the "
            "plan, or its promise is lost."
        )


def _ids(jobs: Jobs, which: Bools) -> list[str]:
    return [jobs.ids[job] for job in np.flatnonzero(which).tolist()]
