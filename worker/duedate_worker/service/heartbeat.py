"""A file that tells how the worker is, for probes that cost next to nothing.

Fresh: it could do a task. Absent: it starts, drains or waits for a service. Stale: it is wedged.
"""

import os
import tempfile
import time
from pathlib import Path

from duedate_worker.errors import InputError

STALE_SECONDS = 60
"""As the probes in deploy/ have it."""


def clear_heartbeat(file: Path) -> None:
    """Remove a killed predecessor's file, and find out now if it cannot be written."""
    try:
        file.unlink(missing_ok=True)
        # Not by touching it: whoever saw the file for that moment would think the worker ready.
        tempfile.TemporaryFile(dir=file.parent).close()
    except OSError as error:
        raise InputError(f"DUEDATE_HEARTBEAT_FILE cannot be written: {error}") from None


def leave_stale(file: Path, age: float) -> None:
    """For a worker that wedged while it had no file. The file is never seen fresh."""
    if not file.exists():
        draft, then = file.with_name(f"{file.name}.stale"), time.time() - age
        draft.touch()
        os.utime(draft, (then, then))
        draft.replace(file)
