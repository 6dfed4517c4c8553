"""An errand is a task that outlasts its workers: one holds it at a time, and none can lose it."""

from typing import Any, Literal, NamedTuple

import redis

from duedate_worker.store.keys import errand_keys
from duedate_worker.store.scripts import run_script


class Delivery(NamedTuple):
    message: str
    turn: int
    """How often the task has been passed on."""


class Hold(NamedTuple):
    outcome: Literal["yours", "busy", "answered"]
    mishaps: int
    """How many turns in a row have ended in a worker's death or an error."""


class Errands:
    def __init__(self, client: redis.Redis, prefix: str, ttl_seconds: int) -> None:
        self._client, self._prefix, self._ttl_ms = client, prefix, ttl_seconds * 1000

    def hold(self, task_id: str, holder: str, delivery: Delivery, seconds: float) -> Hold:
        """Take or keep the errand. `delivery` is sent again if the holder falls silent."""
        message, turn = delivery
        return Hold(*self._call("hold", task_id, holder, turn, message, _ms(seconds), self._ttl_ms))

    def release(self, task_id: str, holder: str, patience: float, went_well: bool) -> bool:
        """False if the errand has another holder by now."""
        return bool(self._call("release", task_id, holder, _ms(patience), int(went_well)))

    def close(self, task_id: str) -> bool:
        """Return whether it was open."""
        return bool(self._call("close", task_id, self._ttl_ms))

    def reopen(self, task_id: str) -> None:
        self._client.hdel(errand_keys(self._prefix, task_id)[0], "answered")

    def overdue(self) -> list[str]:
        return list(self._call("overdue", ""))

    def resend(self, task_id: str, patience: float) -> Delivery | None:
        """What to send for an overdue errand. Only the first to ask is told."""
        reply = self._call("resend", task_id, _ms(patience))
        return Delivery(*reply) if reply else None

    def _call(self, name: str, task_id: str, *arguments: str | float) -> Any:
        keys = errand_keys(self._prefix, task_id)
        return run_script(self._client, f"errand/{name}", keys, (task_id, *arguments))


def _ms(seconds: float) -> int:
    return round(seconds * 1000)
