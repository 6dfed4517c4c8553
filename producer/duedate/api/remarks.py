"""The one way from a notice or a warning to the log, and so to standard error.

What is logged as a warning is also in the result's `warnings`, which the JSON and the report show.
"""

import logging
from collections.abc import Collection, Iterable

from duedate.model.jobs import Jobs
from duedate.model.origin import Origin

_log = logging.getLogger("duedate.jobs")


def log_remarks(notices: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
    for notice in notices:
        _log.info("%s", notice)
    for warning in warnings:
        _log.warning("%s", warning)


def log_first_reading(jobs: Jobs) -> None:
    """Log how a file was read, except the warnings that a shop or `plan` may still change."""
    log_remarks(jobs.notices, _without(jobs.warnings, jobs._origin.deferred_warnings))


def log_final_reading(jobs: Jobs, first: Origin) -> None:
    """Log what is left to say of jobs that are now put to use, after their `first` reading."""
    logged = _without(first.warnings, first.deferred_warnings)
    log_remarks(_without(jobs.notices, first.notices), _without(jobs.warnings, logged))


def _without(texts: Iterable[str], others: Collection[str]) -> list[str]:
    return [text for text in texts if text not in others]
