"""A file that the worker's event loop touches, for probes that cost next to nothing."""

import tempfile
from pathlib import Path
from typing import Any

from celery import bootsteps

from duedate_worker.errors import InputError

INTERVAL_SECONDS = 2.0


def clear_heartbeat(file: Path) -> None:
    """Remove a killed predecessor's file, and find out now if it cannot be written."""
    try:
        file.unlink(missing_ok=True)
        # Not by touching it: whoever saw the file for that moment would think the worker ready.
        tempfile.TemporaryFile(dir=file.parent).close()
    except OSError as error:
        raise InputError(f"DUEDATE_HEARTBEAT_FILE cannot be written: {error}") from None


def heartbeat_step(file: Path) -> type:
    class Heartbeat(bootsteps.StartStopStep):
        """The file exists while the worker consumes, and goes stale if its loop sticks."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        _timer: Any = None

        def start(self, consumer: Any) -> None:
            file.touch()
            self._timer = consumer.timer.call_repeatedly(INTERVAL_SECONDS, file.touch)

        def stop(self, consumer: Any) -> None:
            if self._timer:
                self._timer.cancel()
            file.unlink(missing_ok=True)

        shutdown = stop

    return Heartbeat
