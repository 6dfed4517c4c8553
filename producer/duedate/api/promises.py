"""Planning again: jobs that an earlier plan has too keep its due dates."""

import os
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from duedate.api.results import Solution
from duedate.model.jobs import Jobs, numbered, with_fields
from duedate.model.names import lookalikes
from duedate.model.promises import Changes, EarlierPlan
from duedate.model.units import SECONDS
from duedate.reading.faults import FEW, Remarks, quoted, quoted_list
from duedate_worker.arrays import Bools, Floats
from duedate_worker.errors import InputError

Promises: TypeAlias = Solution | str | os.PathLike[str]

_MOST_NAMED = 10


def with_promises(jobs: Jobs, given: Promises, has_a_shop: bool, remarks: Remarks) -> Jobs:
    plan = _earlier(given, jobs, remarks)
    rows_by_id = {job: row for row, job in enumerate(plan.ids)}
    rows = np.array([rows_by_id.get(job, -1) for job in jobs.ids])

    def of_the_jobs(values: Floats) -> Floats:
        return np.where(rows < 0, np.nan, values[rows])

    scale = _scale(plan, jobs, remarks)
    kept = of_the_jobs(_converted_due_dates(plan, jobs, scale, remarks))
    work = of_the_jobs(plan.processing_times * scale)
    present = set(jobs.ids)
    changes = Changes(
        new=_ids(jobs, np.isnan(kept)),
        gone=[job for job in plan.ids if job not in present],
        changed_work=_ids(jobs, np.abs(work - jobs.processing_times) > 1e-6 * work),
        missed={},
    )
    _warn_of_changes(changes, jobs, remarks)
    if moved := _ids(jobs, _now_closed(of_the_jobs(plan.due_dates), kept, plan, jobs)):
        remarks.warn(
            f"What was promised for {_named(moved)} now lies outside working hours, so it "
            "is due when the shift before ends."
        )
    if plan.had_a_shop and not has_a_shop:
        remarks.warn("The earlier plan had a shop, and this has none. Give --shop or --machines.")
    elif plan.timeline and plan.timeline.calendar and not jobs._origin.options.calendar:
        remarks.warn("The earlier plan had working hours, and this has none. Give its --shop.")
    origin = replace(jobs._origin, changes=changes)
    if len(changes.new) == len(jobs):
        return with_fields(jobs, _origin=origin)
    names = [*(plan.assigned_machines or [""] * len(plan.ids)), ""]
    start = of_the_jobs(plan.completion_times), [names[row] for row in rows.tolist()]
    return with_fields(
        jobs,
        promised_dates=_joined_dates(jobs, kept, remarks),
        _origin=replace(origin, warm_start=start),
    )


def _earlier(given: Promises, jobs: Jobs, remarks: Remarks) -> EarlierPlan:
    if isinstance(given, str | os.PathLike):
        from duedate.reading.jobs.earlier_plan import read_earlier_plan

        return read_earlier_plan(os.fsdecode(given), jobs._origin.options.date_order, remarks)
    if not isinstance(given, Solution):
        raise InputError(
            f"promises takes a result or the path of a saved plan, not a {type(given).__name__}"
        )
    old = given._plan.jobs
    return EarlierPlan(
        ids=given.ids,
        processing_times=given.processing_times,
        completion_times=given.completion_times,
        due_dates=given.due_dates,
        assigned_machines=given.assigned_machines,
        unit=old.unit,
        timeline=old._timeline,
        had_a_shop=old._setting.shop is not None,
    )


def _scale(plan: EarlierPlan, jobs: Jobs, remarks: Remarks) -> float:
    """The factor from the earlier plan's unit of time to the jobs' unit."""
    if plan.unit == jobs.unit:
        return 1.0
    if plan.unit is None or jobs.unit is None:
        remarks.warn(
            "Only one of the jobs and the earlier plan has a unit of time, so both were taken to "
            f"be in {plan.unit or jobs.unit}. Give the same --unit to both."
        )
        return 1.0
    if plan.timeline and (timeline := jobs._timeline):
        return plan.timeline.unit_seconds / timeline.unit_seconds
    if {plan.unit, jobs.unit} & {"days", "weeks"}:
        raise InputError(
            f"the earlier plan is in {plan.unit} and the jobs are in {jobs.unit}; "
            f"give --unit {plan.unit}"
        )
    return SECONDS[plan.unit] / SECONDS[jobs.unit]


def _converted_due_dates(plan: EarlierPlan, jobs: Jobs, scale: float, remarks: Remarks) -> Floats:
    """The earlier plan's due dates, converted to the jobs' start and unit."""
    if plan.timeline and (timeline := jobs._timeline):
        return timeline.converted_from(plan.due_dates, plan.timeline)
    if plan.timeline:
        remarks.warn(
            f"Time zero is still the earlier plan's start, {plan.timeline.start}. "
            "Say when this plan begins with --start."
        )
    elif jobs.start:
        remarks.warn("The earlier plan has no dates, so its due dates count from this --start.")
    return plan.due_dates * scale


def _now_closed(before: Floats, now: Floats, plan: EarlierPlan, jobs: Jobs) -> Bools:
    old, new = plan.timeline, jobs._timeline
    if not (old and new and new.calendar) or old.calendar == new.calendar:
        return np.zeros(len(jobs), dtype=bool)
    dates = zip(old.moments(np.nan_to_num(before)), new.moments(np.nan_to_num(now)), strict=True)
    return np.where(np.isnan(now), False, [new.with_matching_zone(was) != at for was, at in dates])


def _joined_dates(jobs: Jobs, kept: Floats, remarks: Remarks) -> Floats:
    if (own := jobs.promised_dates) is None:
        return kept
    slack = 60 / jobs._timeline.unit_seconds if jobs._timeline else 1e-6 * np.abs(kept)
    if overruled := _ids(jobs, np.abs(own - kept) > slack):
        remarks.warn(
            f"The file promises other dates than the earlier plan for {_named(overruled)}. The "
            "plan's are kept; to use the file's, delete their 'due_date' in the plan."
        )
    return np.where(np.isnan(kept), own, kept)


def _warn_of_changes(changes: Changes, jobs: Jobs, remarks: Remarks) -> None:
    if len(changes.new) == len(jobs):
        remarks.warn("No job has a date in the earlier plan, so none is kept. Check the ids.")
    if changed := changes.changed_work:
        doubt = " If the jobs have no ids, they were matched by row; give --column id=NAME."
        remarks.warn(
            f"The work of {_named(changed)} has changed since the earlier plan, whose due dates "
            f"are kept all the same.{doubt * (jobs.ids == numbered(len(jobs)))}"
        )
    gone, new = set(changes.gone), set(changes.new)
    pairs = lookalikes(changes.gone + changes.new) if gone and new else []
    for old, other in [pair for pair in pairs if pair[0] in gone and pair[1] in new][:FEW]:
        remarks.warn(
            f"Job {quoted(old)} is gone and {quoted(other)} is new. If they are one, spell them "
            "alike, or its promise is lost."
        )


def _ids(jobs: Jobs, which: Bools) -> list[str]:
    return [jobs.ids[job] for job in np.flatnonzero(which).tolist()]


def _named(ids: list[str]) -> str:
    return f"job{'s' * (len(ids) > 1)} {quoted_list(ids, _MOST_NAMED)}"
