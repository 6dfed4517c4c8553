"""Save a run's checkpoint and its pending units to Redis.

The driver's memory is authoritative. Each save sends only the units that have changed. If Redis has
lost the run or restored an older snapshot, it refuses the save as stale, and the whole run is
written again.
"""

import time
from collections.abc import Callable

from duedate.run.ledger import Ledger
from duedate_worker.settings import Settings
from duedate_worker.store.producer_side import Change, RebuildData, State

_SAVE_AT_LEAST_EVERY = 1.0
"""Seconds between saves while no unit changes."""


class CheckpointWriter:
    def __init__(
        self, save: Callable[[Change], str], ledger: Ledger, settings: Settings, created: float
    ) -> None:
        self._save, self._ledger = save, ledger
        self._rebuild = RebuildData(
            spec=ledger.request.spec.dumps(),
            instance=ledger.request.instance.dumps(),
            created=created,
            lease_seconds=settings.lease_seconds,
            ttl_seconds=settings.ttl_seconds,
            best=None,
        )
        self._revision = 0
        self._stored: set[str] | None = None
        """The units that Redis holds; None when that is not known."""
        self._saved_at = 0.0
        self._failures: dict[int, int] = {}

    @property
    def is_behind(self) -> bool:
        """Whether a save is due."""
        overdue = time.monotonic() - self._saved_at > _SAVE_AT_LEAST_EVERY
        # A failed attempt is saved at once: a unit that killed its worker may kill this process
        # next, and the count of its attempts must survive that.
        is_blamed = self._failures != self._ledger.checkpoint.failures
        return overdue or is_blamed or self._stored != self._ledger.pending.keys()

    def save(self, state: State = "running") -> str:
        """Return "saved", or "taken" or "cancelled" if the run is no longer ours to drive."""
        stored, self._stored = self._stored, None  # Unknown, should the reply get lost.
        self._revision += 1
        outcome = self._save(self._change(state, stored))
        if outcome == "stale":
            outcome = self._save(self._change(state, None))
        if outcome == "saved":
            self._stored, self._saved_at = set(self._ledger.pending), time.monotonic()
            self._failures = dict(self._ledger.checkpoint.failures)
        return outcome

    def _change(self, state: State, stored: set[str] | None) -> Change:
        """The difference from the `stored` units, or the whole run if those are not known."""
        ledger, pending = self._ledger, self._ledger.pending
        ledger.checkpoint.pending = len(pending)
        whole = self._rebuild._replace(best=ledger.checkpoint.best)
        return Change(
            revision=self._revision,
            state=state,
            checkpoint=ledger.checkpoint.model_dump_json(),
            seconds_left=ledger.seconds_left,
            added={key: unit.dumps() for key, unit in pending.items() if key not in (stored or ())},
            removed=(stored or set()) - pending.keys(),
            rebuild=whole if stored is None else None,
        )
