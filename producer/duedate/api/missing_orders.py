"""Remembers the promises of orders that are missing, and gives them to those that come back."""

from dataclasses import replace

import numpy as np

from duedate.api.earlier_times import EarlierTimes
from duedate.model.jobs import Jobs, with_fields
from duedate.model.remembered import MissingOrder, MissingOrders, within_bounds
from duedate.reading.faults import Remarks, jobs_named
from duedate_worker.arrays import Floats


def carried_over(orders: MissingOrders, times: EarlierTimes, days: float) -> MissingOrders:
    """An earlier plan's record in today's times, `days` later."""
    due_dates = times.converted(np.array([order.due_date for order in orders])).tolist()
    return within_bounds(
        MissingOrder(name, due_date, work * times.scale, round(days_missing + days, 4))
        for (name, _, work, days_missing), due_date in zip(orders, due_dates, strict=True)
    )


def recalled(
    jobs: Jobs, names: list[str], orders: MissingOrders, remarks: Remarks
) -> tuple[Floats, Floats]:
    """The promise and the former work of each job that is back, and NaN for the others.

    `names` are the jobs' ids, or what stands for them.
    A promise in the job file wins, since the id may be that of another order now.
    """
    if not orders:
        return np.full(len(jobs), np.nan), np.full(len(jobs), np.nan)
    by_id = {order.id: (order.due_date, order.processing_time) for order in orders}
    dates, work = np.array([by_id.get(job, (np.nan, np.nan)) for job in names]).T
    own = np.full(len(jobs), np.nan) if jobs.promised_dates is None else jobs.promised_dates
    if (is_kept := ~np.isnan(dates) & np.isnan(own)).any():
        remarks.note(
            f"Kept the promise of {jobs_named(names, is_kept)}, which had been missing. If such "
            "an id is a new order's, give that another id, or a promised date."
        )
    return np.where(is_kept | np.isnan(dates), dates, own), work


def remembering(jobs: Jobs, orders: MissingOrders, names: list[str] | None = None) -> Jobs:
    """The jobs with the record that their plan will have: of these orders, those still missing."""
    present = set(names or jobs.ids)
    missing = within_bounds(order for order in orders if order.id not in present)
    return with_fields(jobs, _setting=jobs._setting._replace(remembered=missing))


def note_forgotten(before: MissingOrders, after: MissingOrders, remarks: Remarks) -> None:
    """Say so if a plan has no place for the record that it was given."""
    if before and not after:
        remarks.note(
            f"What was promised for the missing {jobs_named([order.id for order in before])} is "
            "not remembered in this plan. `duedate plan` remembers it."
        )


def with_own_record(jobs: Jobs, remarks: Remarks) -> Jobs:
    """Go on with the record of the saved plan that the jobs were read from, if it has one."""
    setting = jobs._setting
    if not setting.remembered:
        return jobs
    old = setting.timeline and replace(setting.timeline, unit=setting.unit or setting.timeline.unit)
    times = EarlierTimes.of(setting.unit, old, jobs, Remarks())
    orders = carried_over(setting.remembered, times, times.days_passed or 0.0)
    dates, own = recalled(jobs, jobs.ids, orders, remarks)[0], jobs.promised_dates
    if not np.isnan(dates).all():
        jobs = with_fields(jobs, promised_dates=dates if own is None else np.fmax(dates, own))
    return remembering(jobs, orders)
