"""An errand is a task that outlasts its workers: one holds it at a time, and none can lose it."""

import time
from typing import Any, Literal, NamedTuple

import redis

from duedate_worker.store.keys import durable_task_keys
from duedate_worker.store.scripts import run_script


class TaskCopy(NamedTuple):
    message: str
    turn: int
    """How often the task has been passed on."""


class Hold(NamedTuple):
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
        """Take or keep the errand. `copy` is sent again if the holder falls silent.

        A new errand is refused if `most_open` are open already, unless that is 0.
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
        """False if the errand has another holder by now. `deadline` is in Unix time."""
        now = time.time()
        left = "" if deadline is None else _ms(deadline - now)
        return bool(self._call("release", task_id, holder, _ms(timeout), int(went_well), now, left))

    def close(self, task_id: str) -> str:
        """Return its message, which is empty unless it was open."""
        return str(self._call("close", task_id, self._ttl_ms))

    def count(self) -> int:
        """How many are open."""
        return int(self._client.zcard(durable_task_keys(self._prefix, "")[1]))

    def reopen(self, task_id: str) -> None:
        self._client.hdel(durable_task_keys(self._prefix, task_id)[0], "answered")

    def overdue(self) -> list[str]:
        return list(self._call("overdue", ""))

    def resend(self, task_id: str, timeout: float, arrived: float) -> Resend | None:
        """What to send for an overdue errand. Only the first to ask is told.

        Its message may still be in a queue if that was sent after `arrived`, in Unix time.
        """
        reply = self._call("resend", task_id, _ms(timeout), time.time(), arrived)
        return Resend(TaskCopy(*reply[:2]), bool(reply[2])) if reply else None

    def _call(self, name: str, task_id: str, *arguments: str | float) -> Any:
        keys = durable_task_keys(self._prefix, task_id)
        return run_script(self._client, f"durable_task/{name}", keys, (task_id, *arguments))


def _ms(seconds: float) -> int:
    return round(seconds * 1000)
