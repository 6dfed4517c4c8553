"""A caller that has only Celery: it sends `duedate.search`, with a follow-up that counts."""

import contextlib
import itertools
import json
import time
import uuid
from collections import defaultdict
from typing import Any

from celery import Celery

from benchmarks.soak.callers import Caller
from benchmarks.soak.fleet import Fleet
from benchmarks.soak.searches import Search
from duedate_worker.store.keys import durable_task_keys
from tests.faults import QUEUES

_PATIENCE_SECONDS = 8


class TaskCaller(Caller):
    """Sends search tasks. It connects to the servers directly, and only while they are up."""

    def __init__(
        self,
        name: str,
        fleet: Fleet,
        searches: list[Search],
        seed: int,
        countdowns: tuple[float, ...] = (0,),
    ) -> None:
        super().__init__(name, fleet, searches, seed)
        self._countdowns = itertools.cycle(countdowns)
        self._app = Celery(broker=fleet.broker_url, set_as_current=False)
        self._follow_up_queue = f"after-{name}"
        self._sent: dict[str, float] = {}
        self._answered: dict[str, float] = {}
        self._follow_ups: dict[str, list[float]] = defaultdict(list)

    def attempt(self, search: Search) -> dict[str, Any] | None:
        countdown = next(self._countdowns)
        due = time.time() + countdown
        task_id, was_seen, missing_for = self._send(search, countdown), False, -countdown
        while not self.is_overdue:
            time.sleep(0.25)
            with self.fleet.servers_up:
                stored = json.loads(self.fleet.client.get(f"celery-task-meta-{task_id}") or "{}")
                state = self.state()
                is_held = self.fleet.client.exists(durable_task_keys("duedate", task_id)[0])
            assert stored.get("status") not in ("FAILURE", "REVOKED"), stored["result"]
            if stored.get("status") == "SUCCESS":
                self._answered[task_id] = time.time()
                assert time.time() > due, f"task {task_id} was answered before it was due"
                self._collect_follow_ups()
                return stored["result"]
            was_seen = was_seen or bool(stored) or is_held
            missing_for = min(0, missing_for + 0.25) if state == "running" else missing_for + 0.25
            if missing_for > _PATIENCE_SECONDS and (excuse := self._excuse(task_id, was_seen, due)):
                self.note(f"sent again after {excuse}")
                return None
        return None

    def count_follow_ups(self) -> None:
        """Check that each answered task had exactly one follow-up, unless Redis lost data."""
        self._collect_follow_ups()
        for task_id, sent in self._sent.items():
            arrivals, answered = self._follow_ups[task_id], self._answered.get(task_id)
            if len(arrivals) == 1:
                self.events["followed up once"] += 1
            elif len(arrivals) > 1 and self._lost_data(sent, arrivals[1]):
                self.events["followed up again after Redis lost data"] += 1
            elif arrivals:
                self.fail(f"task {task_id} was followed up {len(arrivals)} times")
            elif answered and not self.fleet.rabbit and self._lost_data(sent, answered + 1):
                self.events["follow-ups lost with the broker's data"] += 1
            elif answered:
                self.fail(f"task {task_id} was not followed up")

    def _send(self, search: Search, countdown: float) -> str:
        task_id = f"{self.run_id}-{uuid.uuid4().hex[:8]}"
        with self.fleet.servers_up, self.fleet.broker_connection() as connection:
            self._app.send_task(
                "duedate.search",
                [search.problem | {"method": search.method, "run_id": self.run_id}],
                task_id=task_id,
                countdown=countdown or None,
                queue=QUEUES.main,
                link=self._app.signature("soak.count", [task_id], queue=self._follow_up_queue),
                connection=connection,
            )
            self._sent[task_id] = time.time()
        return task_id

    def _collect_follow_ups(self) -> None:
        """Take the follow-ups from their queue, which no worker consumes."""
        with self.fleet.servers_up, self.fleet.broker_connection() as connection:
            queue = connection.SimpleQueue(self._follow_up_queue, no_ack=True)
            with contextlib.closing(queue), contextlib.suppress(queue.Empty):
                for _ in range(1000):
                    (_result, task_id), *_ = queue.get_nowait().payload
                    self._follow_ups[task_id].append(time.time())

    def _excuse(self, task_id: str, was_seen: bool, due: float) -> str | None:
        """The fault that can have lost this task beyond recovery, if there was one."""
        sent = self._sent[task_id]
        if not was_seen and any(moment > sent for moment in self.fleet.purges):
            return "a purge, before any worker saw it"
        # For a second, Redis still hands a message to a BRPOP whose connection is silent.
        is_exposed = any(-1 < at - each < 2 for each in self.fleet.silences for at in (sent, due))
        if not was_seen and is_exposed and not self.fleet.rabbit:
            return "Redis handed it to a silent connection"
        return "Redis lost data" if self._lost_data(sent, time.time()) else None

    def _lost_data(self, since: float, until: float) -> bool:
        return any(since < moment < until for moment in self.fleet.data_losses)
