"""The heartbeat file, by which liveness and readiness probes can cheaply check a worker.

If it is fresh, the worker could do a task. If it is absent, the worker is starting, draining, or
waiting for Redis or the broker. If it is stale, the worker is stuck and needs a restart.
"""

import os
import tempfile
import time
from pathlib import Path

from duedate_worker.errors import InputError

STALE_SECONDS = 60
"""The age at which the probes in deploy/ take the file for stale."""


def clear_heartbeat(file: Path) -> None:
    """Remove a killed predecessor's file, and find out now if it cannot be written."""
    try:
        file.unlink(missing_ok=True)
        # Not by touching it: whoever saw the file for that moment would think the worker ready.
        tempfile.TemporaryFile(dir=file.parent).close()
    except OSError as error:
        raise InputError(f"DUEDATE_HEARTBEAT_FILE cannot be written: {error}") from None


def leave_stale(file: Path, age: float) -> None:
    """Create the file already `age` seconds old, for a worker that got stuck while it had none."""
    if not file.exists():
        draft, then = file.with_name(f"{file.name}.stale"), time.time() - age
        draft.touch()
        os.utime(draft, (then, then))
        draft.replace(file)
