"""Callers that each run one search after another, so that every fault finds runs in flight."""

import json
import logging
import random
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from typing import Any

from benchmarks.soak.fleet import Fleet
from benchmarks.soak.searches import Search
from duedate_worker.store.keys import run_keys
from tests.processes import DUEDATE

LOST_AFTER_SECONDS = 420

_log = logging.getLogger("soak")


class Caller(threading.Thread):
    """A thread that runs searches one after another, and checks each result."""

    def __init__(self, name: str, fleet: Fleet, searches: list[Search], seed: int) -> None:
        super().__init__(name=name, daemon=True)
        self.fleet, self._searches = fleet, searches
        self._random = random.Random(f"{name}{seed}")
        self.right = self.struck = 0
        self.events, self.failures = Counter[str](), list[str]()
        self.stopping = threading.Event()
        self.run_id, self._began = "", time.monotonic()

    @property
    def is_overdue(self) -> bool:
        return self.is_alive() and time.monotonic() - self._began > LOST_AFTER_SECONDS

    def state(self) -> str | None:
        """The state in Redis of this caller's present run."""
        return self.fleet.client.hget(run_keys("duedate", self.run_id).run, "state")

    def attempt(self, search: Search) -> dict[str, Any] | None:
        """Return a search's result, or None if a fault justifies asking again."""
        raise NotImplementedError

    def run(self) -> None:
        for number in range(100_000):
            if self.stopping.is_set():
                return
            self.run_id, self._began = f"{self.name}-{number}", time.monotonic()
            if flaw := self._see_through(self._random.choice(self._searches)):
                self.fail(f"{self.run_id}: {flaw}")
            else:
                self.right += 1
                _log.info("%s is right", self.run_id)

    def fail(self, failure: str) -> None:
        _log.error("FAILURE %s", failure)
        self.failures.append(failure)

    def note(self, event: str, detail: object = "") -> None:
        _log.info("%s: %s %s", self.run_id, event, detail)
        self.events[event] += 1

    def _see_through(self, search: Search) -> str | None:
        try:
            while not self.is_overdue:
                if result := self.attempt(search):
                    return search.flaw(result)
                time.sleep(0.5)
        except Exception as error:
            _log.exception("%s raised", self.run_id)
            time.sleep(1)
            return repr(error)
        return "no result"


class LibraryCaller(Caller):
    """Calls the library, in one process with one `Cluster`, so that a leak in it can show."""

    def __init__(self, name: str, fleet: Fleet, searches: list[Search], seed: int) -> None:
        super().__init__(name, fleet, searches, seed)
        self.process = fleet.start(sys.executable, "-m", "benchmarks.soak.library_process")
        self._asked = 0

    def attempt(self, search: Search) -> dict[str, Any] | None:
        process = self.process
        options = {"method": search.method, "batch_size": search.batch_size, "run_id": self.run_id}
        process.popen.stdin.write(json.dumps(search.problem | options).encode() + b"\n")
        process.popen.stdin.flush()
        self._asked += 1
        while process.stdout.count("\n") < self._asked:
            assert process.popen.poll() is None, f"its process ended: see {process.stderr_file}"
            if self.is_overdue:
                return None
            time.sleep(0.1)
        reply = json.loads(process.stdout.splitlines()[-1])
        assert "failed" not in reply, reply["failed"]
        if "refused" in reply:
            self.note("starts refused in an outage", reply["refused"])
        return reply.get("result")


class CommandCaller(Caller):
    """`duedate search --run-id`, which is run again if it is killed."""

    _process = None

    def kill_the_producer(self) -> bool:
        process = self._process
        if not (process and process.popen.poll() is None and _is_driving(process.stderr)):
            return False
        if self.state() != "running":
            return False
        process.signal_all(signal.SIGKILL)
        return process.wait() == -signal.SIGKILL

    def attempt(self, search: Search) -> dict[str, Any] | None:
        fleet, file = self.fleet, self.fleet.lab.folder / "jobs.json"
        file.write_text(json.dumps(search.problem))
        batches = ["--batch-size", search.batch_size] if search.batch_size else []
        process = self._process = fleet.start(
            *(*DUEDATE, "search", file, "--method", search.method, *batches),
            *("--run-id", self.run_id, "--json"),
        )
        try:
            code = process.popen.wait(LOST_AFTER_SECONDS)
        except subprocess.TimeoutExpired:
            return None
        finally:
            process.kill()
        said = process.stderr
        if "Resumed run" in said:
            self.note("resumed from a checkpoint")
        if code == 1 and not _is_driving(said) and "Traceback" not in said:
            self.note("starts refused in an outage", said)
        elif code != -signal.SIGKILL:
            assert code == 0, f"exit code {code}: see {process.stderr_file}"
            return json.loads(process.stdout)
        return None


def _is_driving(said: str) -> bool:
    return "Started run" in said or "Resumed run" in said
