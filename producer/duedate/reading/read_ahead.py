"""Reads candidates from a pipe in a thread, so that a slow writer never blocks the run loop."""

import queue
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from duedate.model.candidates import LULL, Candidate
from duedate.model.jobs import Jobs
from duedate.reading.candidates import read_candidates

_VALUES_AHEAD = 100_000
_WAIT_SECONDS = 0.05


def candidates_from(source: str, jobs: Jobs) -> Iterator[Candidate]:
    candidates = read_candidates(source, jobs)
    if source != "-" and Path(source).is_file():
        return candidates
    return _in_background(candidates, max(2, _VALUES_AHEAD // len(jobs)))


def _in_background(candidates: Iterator[Candidate], room: int) -> Iterator[Candidate]:
    arrivals: queue.Queue[Candidate | Exception | None] = queue.Queue(room)

    def read(_stdin: object) -> None:
        """Fill the queue. The argument keeps `sys.stdin` open at exit, or Python would crash."""
        try:
            for candidate in candidates:
                arrivals.put(candidate)
            arrivals.put(None)
        except Exception as error:
            arrivals.put(error)

    threading.Thread(target=read, args=[sys.stdin], name="duedate-source", daemon=True).start()
    while True:
        try:
            arrival = arrivals.get(timeout=_WAIT_SECONDS)
        except queue.Empty:
            arrival = LULL
        if arrival is None:
            return
        if isinstance(arrival, Exception):
            raise arrival
        yield arrival
