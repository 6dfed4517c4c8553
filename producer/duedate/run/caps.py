"""Time limits that an operator or a task's caller puts on a run.

They come from outside the run, so they are not stored with its options.
"""

import time
from datetime import datetime
from typing import NamedTuple

from duedate_worker.settings import Settings


class Cap(NamedTuple):
    seconds: float
    """The run stops once it has been driven for this long, over all of its drivers."""
    note: str
    """The note in the result of a run that this cap has stopped."""


def operators_cap(settings: Settings) -> list[Cap]:
    """The cap from `DUEDATE_MAX_SEARCH_SECONDS`, if that is set."""
    seconds = settings.max_search_seconds
    if seconds is None:
        return []
    return [Cap(seconds, f"Stopped after {seconds:g} s, which is DUEDATE_MAX_SEARCH_SECONDS here.")]


def deadlines_cap(deadline: datetime | None, seconds_spent: float) -> list[Cap]:
    """The cap that stops a run at `deadline`, if it has used `seconds_spent` so far."""
    if deadline is None:
        return []
    note = f"Stopped at the request's deadline, {deadline.isoformat()}."
    return [Cap(seconds_spent + deadline.timestamp() - time.time(), note)]
