"""How far compiling has come, for the log and for a terminal's progress bar."""

import logging
from typing import NamedTuple

_LINES = 4


class Compiled(NamedTuple):
    """Counts of warm-ups, which a user is shown as parts."""

    done: int
    total: int


def log_progress(log: logging.Logger, compiled: Compiled) -> None:
    """Warn at the start, and then write a few lines. Each record has the attribute `compiled`."""
    done, total = compiled
    extra = {"compiled": compiled}
    if done == 0:
        log.warning("Compiling the search kernels. This happens only once.", extra=extra)
        return
    is_due = _LINES * done // total > _LINES * (done - 1) // total
    level = logging.INFO if is_due else logging.DEBUG
    log.log(level, "Compiled %d of %d parts.", done, total, extra=extra)
