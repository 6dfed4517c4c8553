"""Start an embedded cluster before the command that needs it has imported and read the rest.

The worker and the producer each take most of a second to start, and can do it side by side.
"""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar

from duedate.cluster.embedded import EmbeddedCluster
from duedate_worker.errors import DuedateError

_started: ContextVar[EmbeddedCluster | None] = ContextVar("started", default=None)


@contextlib.contextmanager
def head_start(broker: str | None) -> Iterator[None]:
    """Start a cluster unless there is a broker, and stop it if no session has taken it.

    This is only a guess at what the settings will say, since they take long to import.
    """
    if not (broker or os.environ.get("DUEDATE_BROKER_URL") or os.environ.get("CELERY_BROKER_URL")):
        with contextlib.suppress(DuedateError, OSError):  # A session will meet it, and report it.
            _started.set(EmbeddedCluster())
    try:
        yield
    finally:
        if unused := take_started_cluster():
            unused.stop()


def take_started_cluster() -> EmbeddedCluster | None:
    """The cluster that was given a head start, if any. The caller must stop it."""
    cluster = _started.get()
    _started.set(None)
    return cluster
