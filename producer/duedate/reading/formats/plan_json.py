"""Joins the two lists of a JSON plan with routings into the table that CSV and xlsx have."""

from typing import Any

from duedate.model.cells import cell_of, cell_text
from duedate.model.plan_format import JOB_END, OF_THE_JOB, VERSIONS, is_own
from duedate.reading.faults import jobs_named
from duedate_worker.errors import InputError


def operation_rows(jobs: object, operations: object) -> list[dict[str, Any]]:
    """Each operation with its job's fields. A job that was added without any is one operation."""
    jobs, operations = _records(jobs, "jobs"), _records(operations, "operations")
    by_id = {_id(job): _shared(job) for job in jobs}
    if len(by_id) < len(jobs):
        raise InputError("two of the plan's 'jobs' have the same id")
    routed = dict.fromkeys(map(_id, operations))
    added = [job for job in jobs if _id(job) not in routed]
    halves = [job for job in routed if job not in by_id]
    if halves := halves + [_id(job) for job in added if "position" in job]:
        raise InputError(
            f"the plan has {jobs_named(halves)} under only one of 'jobs' and 'operations'; "
            "delete a job from both, or add it to both"
        )
    return [*(each | by_id[_id(each)] | each for each in operations), *added]


def _records(items: object, key: str) -> list[dict[str, Any]]:
    if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
        raise InputError(f"the plan's {key!r} must be a list of objects")
    return items


def _id(record: dict[str, Any]) -> str:
    return cell_text(cell_of(record.get("id")))


def _shared(job: dict[str, Any]) -> dict[str, Any]:
    names = (name for name in job if name in OF_THE_JOB or not is_own(name, VERSIONS[-1]))
    return {JOB_END: job.get("completion_time")} | {name: job[name] for name in names}
