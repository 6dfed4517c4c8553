"""Limits on a run's time that come from outside it, and so are not stored with its options."""

import time
from datetime import datetime
from typing import NamedTuple

from duedate_worker.settings import Settings


class Cap(NamedTuple):
    seconds: float
    """The run stops when it has been driven for so long in all."""
    note: str
    """What its result then says."""


def operators_cap(settings: Settings) -> list[Cap]:
    seconds = settings.max_search_seconds
    if seconds is None:
        return []
    return [Cap(seconds, f"Stopped after {seconds:g} s, which is DUEDATE_MAX_SEARCH_SECONDS here.")]


def deadlines_cap(deadline: datetime | None, seconds_spent: float) -> list[Cap]:
    if deadline is None:
        return []
    note = f"Stopped at the request's deadline, {deadline.isoformat()}."
    return [Cap(seconds_spent + deadline.timestamp() - time.time(), note)]
