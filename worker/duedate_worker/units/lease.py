"""Hold a unit's lease while it runs, and listen to the rest of the run."""

import contextlib
import threading
import time
from typing import Self

import redis

from duedate_worker import limits
from duedate_worker.errors import InputError
from duedate_worker.messages.units import Incumbent
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.score import Score
from duedate_worker.store.worker_side import WorkerSide

RENEWAL_SECONDS = 0.2


class Lease:
    """A worker's hold on a unit. Each renewal also brings the run's best schedule.

    It renews from a thread, so it lapses only if the process dies, freezes or is cut off. `wanted`
    turns false once the unit's result is of no more use.
    """

    def __init__(self, run: WorkerSide, unit_id: str, worker: str) -> None:
        self.wanted = True
        self._run, self._unit_id, self._worker = run, unit_id, worker
        self._problem: Problem | None = None
        self._best_score: Score | None = None
        self._best: Schedule | None = None
        self._done = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._keep, name="duedate-lease", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()

    def follow(self, problem: Problem, best: str) -> None:
        """Start from `best`, and keep up with the run's best schedule from now on."""
        self._problem = problem
        self._learn(best)

    def best(self) -> Schedule | None:
        return self._best

    def _learn(self, best: str) -> None:
        if best and self._problem:
            incumbent = Incumbent.loads(best)
            self._best = incumbent.to_start_from(self._problem)
            self._best_score = incumbent.score

    def _keep(self) -> None:
        hung_at = time.monotonic() + limits.UNIT_SECONDS
        while self.wanted and not self._done.wait(RENEWAL_SECONDS):
            if time.monotonic() > hung_at:
                self.wanted = False
                return
            with contextlib.suppress(redis.RedisError, InputError):  # The next turn tries again.
                self.wanted, better = self._run.renew(self._unit_id, self._worker, self._best_score)
                self._learn(better)
