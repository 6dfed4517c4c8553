"""The jobs of a replay, which are orders as they arrived: not yet promised, planned or begun."""

from dataclasses import replace

import numpy as np

from duedate.model.jobs import Jobs, with_fields
from duedate.reading.faults import Remarks, jobs_named
from duedate_worker.errors import InputError


def as_arrivals(jobs: Jobs, remarks: Remarks) -> Jobs:
    are_read = jobs._origin.knows_releases or jobs._origin.options.for_replay
    may_have_blanks = jobs._routings or jobs.notices  # In later steps, or by a file's own rules.
    if not (are_read or (may_have_blanks and jobs.release_times is not None)):
        raise InputError(
            "a replay needs the time at which each order arrived: give --column release_time=NAME, "
            "or the release_times of the jobs"
        )
    if not are_read and np.any(at_zero := np.asarray(jobs.release_times) == 0):
        remarks.warn(
            f"The arrival of {jobs_named(jobs.ids, at_zero)} is empty or zero, and was taken as "
            "the start of the replay."
        )
    if jobs.promised_dates is not None or jobs.running is not None:
        remarks.note(
            "A replay quotes and starts every order itself, whatever the jobs say of that."
        )
    unused = dict.fromkeys(("promised_dates", "running", "assigned_machines", "completion_times"))
    routings = jobs._routings and replace(
        jobs._routings, operations=with_fields(jobs._routings.operations, **unused)
    )
    return with_fields(
        jobs,
        **unused,
        _routings=routings,
        _origin=replace(jobs._origin, warm_start=None, frozen=None),
        _setting=jobs._setting._replace(remembered=(), whole_days=False),
    )
