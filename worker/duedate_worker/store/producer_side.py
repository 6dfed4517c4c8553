"""The Redis operations of a run's driver, and of the commands that read, cancel or delete it."""

from collections.abc import Collection, Mapping
from itertools import chain
from typing import Literal, NamedTuple, TypeAlias

import redis

from duedate_worker.messages.units import Incumbent
from duedate_worker.store.keys import index_key
from duedate_worker.store.scripts import ScriptedRun

State: TypeAlias = Literal["running", "interrupted", "finished", "cancelled", "failed"]


class Owner(NamedTuple):
    """The one producer that may drive a run. Each takeover adds one to the generation."""

    token: str
    generation: int


class RebuildData(NamedTuple):
    """What is needed, beside a checkpoint and units, to write a whole run to Redis."""

    spec: str
    instance: str
    created: float
    lease_seconds: float
    ttl_seconds: int
    best: Incumbent | None


class Change(NamedTuple):
    """One save of a run. With `rebuild` it writes the whole run, and `added` is all its units."""

    revision: int
    state: State
    checkpoint: str
    seconds_left: float | None
    added: Mapping[str, str]
    removed: Collection[str] = ()
    rebuild: RebuildData | None = None


class Inbox(NamedTuple):
    """What the driver reads at each step: reports, running and lapsed units, and a worker count."""

    state: str
    """The run's state; "missing" if Redis has lost it, "taken" if it has another owner."""
    reports: dict[str, str]
    running: list[str]
    lapsed: list[str]
    workers: int


class StoredRun(NamedTuple):
    state: State
    spec: str
    instance: str
    checkpoint: str
    created: float
    revision: int
    attended: bool
    """Whether its driver has sent a heartbeat within the last lease period."""
    best: str
    queued: bool = False
    """Whether it waits for a search task to drive it."""

    @property
    def is_over(self) -> bool:
        return self.state in ("finished", "cancelled", "failed")


class Takeover(NamedTuple):
    outcome: Literal["yours", "busy", "over", "missing"]
    generation: int
    last_heard: int


class ProducerSide(ScriptedRun):
    def save(self, owner: Owner, change: Change) -> Literal["saved", "stale", "taken", "cancelled"]:
        """Apply a change. It is "stale" if Redis does not hold the revision before it."""
        left = -1 if change.seconds_left is None else max(0, round(change.seconds_left * 1000))
        rebuild: tuple[str | float, ...] = ("",) * 8
        if base := change.rebuild:
            own = base.best
            best = (own.dumps(), own.score.as_text(), own.serial) if own else ("",) * 3
            lease_ms, ttl_ms = round(base.lease_seconds * 1000), base.ttl_seconds * 1000
            rebuild = (base.spec, base.instance, base.created, lease_ms, ttl_ms, *best)
        return self._call(  # type: ignore[no-any-return]
            "save",
            *(self.run_id, *owner, change.revision, change.state, change.checkpoint, left),
            *rebuild,
            len(change.removed),
            *change.removed,
            *chain.from_iterable(change.added.items()),
        )

    def collect(self, owner: Owner, created: float) -> Inbox:
        """Read the waiting reports of the run that was `created` then.

        They stay in Redis until a save removes their units.
        """
        state, reports, running, lapsed, workers = self._call("collect", *owner, created)
        return Inbox(state, _pairs(reports), running, lapsed, workers)

    def wait_for_report(self, seconds: float) -> None:
        self.client.blpop([self.keys.bell], max(seconds, 0.01))

    def beat(self, owner: Owner) -> None:
        """Send the owner's heartbeat, and publish the run's number of units for autoscalers."""
        self._call("beat", self.run_id, owner.token)

    def take_over(self, token: str, created: float) -> Takeover:
        """Try to become the owner of the run that was `created` then. Any other is "missing"."""
        return Takeover(*self._call("take_over", token, created))

    def interrupt(self, owner: Owner) -> None:
        """Free the workers, and leave the run to be resumed from its last checkpoint."""
        self._call("interrupt", owner.token)

    def hand_over(self, owner: Owner) -> bool:
        """Give up the run, for a search task to drive next. False if we did not own it."""
        return bool(self._call("hand_over", owner.token))

    def cancel(self, unbegun_seconds: float = 0) -> str:
        """End the run unless it is over. Return its state, or "missing".

        A missing run is cancelled all the same if it begins within `unbegun_seconds`.
        """
        return str(self._call("cancel", round(unbegun_seconds * 1000)))

    def delete(self) -> bool:
        """Remove the run, which also ends it. False if there was none."""
        return bool(self._call("delete", self.run_id))

    def forget_early_cancel(self) -> None:
        """Withdraw a cancel that came before the run existed.

        It was meant for a task that was queued then, and not for a run that is started now.
        """
        self._call("forget_early_cancel")

    def admit(self, task_id: str, is_later_turn: bool = False) -> bool:
        """Record that a task works on this run. False for a later turn if its run was deleted."""
        return bool(self._call("admit", task_id, int(is_later_turn)))

    def has_a_task(self) -> bool:
        return bool(self._call("has_a_task"))

    def was_deleted(self, task_id: str) -> bool:
        """Whether the run that this task was admitted to is deleted, even if its id is in use."""
        return bool(self._call("was_deleted", task_id))

    def read(self) -> StoredRun | None:
        return self._read(with_units=False)[0]

    def read_with_units(self) -> tuple[StoredRun | None, dict[str, str]]:
        """The run and its pending units at one moment, so that they belong together."""
        return self._read(with_units=True)

    def _read(self, with_units: bool) -> tuple[StoredRun | None, dict[str, str]]:
        reply = self._call("read", int(with_units))
        if not reply:
            return None, {}
        state, spec, instance, checkpoint, created, revision, attended, best, queued, units = reply
        run = StoredRun(
            state,
            spec,
            instance,
            checkpoint,
            float(created),
            int(revision),
            bool(attended),
            best,
            bool(queued),
        )
        return run, _pairs(units)


def run_ids(client: redis.Redis, prefix: str) -> list[str]:
    return list(client.zrange(index_key(prefix), 0, -1))  # type: ignore[arg-type]


def _pairs(flat: list[str]) -> dict[str, str]:
    return dict(zip(flat[::2], flat[1::2], strict=True))
