"""Read from a worker's log when it did work that the broker gave it."""

import json
import re
from collections import deque
from datetime import datetime
from pathlib import Path

TASK_RUNS = "task-"
"""Starts the ids of runs that tasks drive. Their units may bypass the broker, and are ignored."""

_DONE = re.compile(r"Evaluated \d+ schedules in ([\d.]+) s")


class WorkLog:
    def __init__(self, file: Path) -> None:
        self._file, self._read = file, 0
        self._units: deque[tuple[float, float]] = deque(maxlen=5000)

    def at_work_after(self, moment: float) -> float | None:
        """When the worker finished the second unit that it began after `moment`.

        It may have prefetched the first one earlier, so that does not show that it is consuming.
        """
        self._catch_up()
        ends = [ended for began, ended in self._units if began > moment]
        return ends[1] if len(ends) > 1 else None

    def _catch_up(self) -> None:
        with self._file.open("rb") as stream:
            stream.seek(self._read)
            whole, newline, _ = stream.read().rpartition(b"\n")
        self._read += len(whole + newline)
        for line in whole.decode().splitlines():
            if line.startswith("{") and (done := _DONE.search(line)):
                entry = json.loads(line)
                if not entry["run_id"].startswith(TASK_RUNS):
                    ended = datetime.fromisoformat(entry["time"]).timestamp()
                    self._units.append((ended - float(done[1]), ended))
