"""An errand is a task that outlasts its workers: one holds it at a time, and none can lose it."""

from typing import Any, Literal, NamedTuple

import redis

from duedate_worker.store.keys import errand_keys
from duedate_worker.store.scripts import run_script


class Hold(NamedTuple):
    outcome: Literal["yours", "busy", "answered"]
    mishaps: int
    """How many turns in a row have ended in a worker's death or an error."""


class Errands:
    def __init__(self, client: redis.Redis, prefix: str, ttl_seconds: int) -> None:
        self._client, self._prefix, self._ttl_ms = client, prefix, ttl_seconds * 1000

    def hold(self, task_id: str, holder: str, message: str, seconds: float) -> Hold:
        """Take or keep the errand. `message` is what to send if the holder is not heard again."""
        return Hold(*self._call("hold", task_id, holder, message, _ms(seconds), self._ttl_ms))

    def release(self, task_id: str, holder: str, patience: float, went_well: bool) -> bool:
        """False if the errand has another holder by now."""
        return bool(self._call("release", task_id, holder, _ms(patience), int(went_well)))

    def close(self, task_id: str) -> None:
        self._call("close", task_id, self._ttl_ms)

    def reopen(self, task_id: str) -> None:
        self._client.hdel(errand_keys(self._prefix, task_id)[0], "answered")

    def overdue(self) -> list[str]:
        return list(self._call("overdue", ""))

    def resend(self, task_id: str, patience: float) -> str:
        """The message of an overdue errand, for the first to ask. Empty for all others."""
        return str(self._call("resend", task_id, _ms(patience)))

    def _call(self, name: str, task_id: str, *arguments: str | float) -> Any:
        keys = errand_keys(self._prefix, task_id)
        return run_script(self._client, f"errand/{name}", keys, (task_id, *arguments))


def _ms(seconds: float) -> int:
    return round(seconds * 1000)
