"""The Redis records of durable tasks.

A durable task outlives the workers that run it. Its record has a copy of its message, to send again
if it is lost, and a lease, so that only one delivery at a time works on it. A task is open until it
has been answered.
"""

import time
from typing import Any, Literal, NamedTuple

import redis

from duedate_worker.store.keys import durable_task_keys
from duedate_worker.store.scripts import run_script


class TaskCopy(NamedTuple):
    """What is needed to send a task again. `message` is its Celery signature, as JSON."""

    message: str
    turn: int
    """How often the task has been passed on."""


class Hold(NamedTuple):
    """The reply to a request for a task's lease."""

    outcome: Literal["yours", "busy", "answered", "too many"]
    failed_turns: int
    """How many turns in a row have ended in a worker's death or an error."""


class Resend(NamedTuple):
    copy: TaskCopy
    is_late: bool
    """Whether the task's deadline has passed."""


class DurableTaskStore:
    def __init__(self, client: redis.Redis, prefix: str, ttl_seconds: int) -> None:
        self._client, self._prefix, self._ttl_ms = client, prefix, ttl_seconds * 1000

    def hold(
        self, task_id: str, holder: str, copy: TaskCopy, seconds: float, most_open: int = 0
    ) -> Hold:
        """Take or renew the task's lease for `seconds`. `copy` is resent if the lease runs out.

        A new task is refused if `most_open` tasks are open already. 0 means no limit.
        """
        message, turn = copy
        times = _ms(seconds), self._ttl_ms
        return Hold(*self._call("hold", task_id, holder, turn, message, *times, most_open))

    def release(
        self,
        task_id: str,
        holder: str,
        timeout: float,
        went_well: bool,
        deadline: float | None = None,
    ) -> bool:
        """Give up the lease before the task is passed on. False if it has another holder by now.

        The task is overdue after `timeout` seconds, or at `deadline`, in Unix time.
        """
        now = time.time()
        left = "" if deadline is None else _ms(deadline - now)
        return bool(self._call("release", task_id, holder, _ms(timeout), int(went_well), now, left))

    def close(self, task_id: str) -> str:
        """Mark a task as answered. Return its message, or "" if it was not open."""
        return str(self._call("close", task_id, self._ttl_ms))

    def count(self) -> int:
        """How many tasks are open."""
        return int(self._client.zcard(durable_task_keys(self._prefix, "")[1]))

    def reopen(self, task_id: str) -> None:
        self._client.hdel(durable_task_keys(self._prefix, task_id)[0], "answered")

    def overdue(self) -> list[str]:
        """The ids of tasks whose lease has run out, or whose next message has not arrived."""
        return list(self._call("overdue", ""))

    def resend(self, task_id: str, timeout: float, arrived: float) -> Resend | None:
        """Decide whether to send an overdue task again. Only the first to ask gets its copy.

        A message that was sent after `arrived`, in Unix time, may still be queued, and is left.
        """
        reply = self._call("resend", task_id, _ms(timeout), time.time(), arrived)
        return Resend(TaskCopy(*reply[:2]), bool(reply[2])) if reply else None

    def _call(self, name: str, task_id: str, *arguments: str | float) -> Any:
        keys = durable_task_keys(self._prefix, task_id)
        return run_script(self._client, f"durable_task/{name}", keys, (task_id, *arguments))


def _ms(seconds: float) -> int:
    return round(seconds * 1000)
