"""The name of every Redis key. docs/formats.md says what each holds."""

from typing import NamedTuple

FORMAT_VERSION = 1

FOLLOWED_UP = "-followed-up"
"""The suffix of a key in the result backend which says that a task's follow-ups were sent."""


class RunKeys(NamedTuple):
    """The keys of a run, in the order in which the Lua scripts take them as KEYS."""

    run: str
    best: str
    units: str
    leases: str
    reports: str
    bell: str
    workers: str
    runs: str
    outstanding: str
    tombstones: str


def run_keys(prefix: str, run_id: str) -> RunKeys:
    run = f"{prefix}:v{FORMAT_VERSION}:run:{run_id}"
    parts = ("best", "units", "leases", "reports", "bell", "workers")
    own = {part: f"{run}:{part}" for part in parts}
    shared = {"runs": index_key(prefix), "outstanding": outstanding_key(prefix)}
    return RunKeys(run=run, **own, **shared, tombstones=f"{prefix}:v{FORMAT_VERSION}:tombstones")


def durable_task_keys(prefix: str, task_id: str) -> tuple[str, str]:
    """The key of a task's record, and of the set of open tasks. Releases share these names."""
    return f"{prefix}:v{FORMAT_VERSION}:errand:{task_id}", f"{prefix}:v{FORMAT_VERSION}:errands"


def index_key(prefix: str) -> str:
    return f"{prefix}:v{FORMAT_VERSION}:runs"


def outstanding_key(prefix: str) -> str:
    return f"{prefix}:v{FORMAT_VERSION}:outstanding"


def set_aside_key(prefix: str) -> str:
    return f"{prefix}:v{FORMAT_VERSION}:set-aside"


def unacked_keys(prefix: str) -> dict[str, str]:
    """Where our own workers keep unacknowledged messages on a Redis broker.

    With Celery's shared default, our short visibility timeout would redeliver other apps' tasks.
    """
    return {
        f"{name}_key": f"{prefix}:{name}" for name in ("unacked", "unacked_index", "unacked_mutex")
    }
