"""Decide which units need a message: new ones, and those whose message seems lost.

A broker does not say that it lost a message, and a long wait proves nothing. But queues are first
in, first out, so a waiting unit is sent again when

- the queue is empty, or
- a unit that was sent after it has started, or
- nothing has started for a while: then only the oldest is sent, at doubling intervals, as a probe.

A needless copy is dropped by the worker that gets it.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass


@dataclass
class _Sent:
    number: int
    """Its place in the order of sending, or -1 if an earlier driver sent it."""
    time: float
    started: bool = False
    overtaken_at: float | None = None
    """When a unit that was sent later was first seen to have started."""


class TicketTracker:
    """Tracks the tickets of one run. None counts as lost within `resend_after` seconds."""

    def __init__(self, resend_after: float, now: float) -> None:
        self._resend_after = resend_after
        self._sent: dict[str, _Sent] = {}
        self._count = 0
        self._latest_started = -1
        self._last_activity_at = self._checked_at = now
        self._probes = self._vanishings = 0
        self.any_started = False

    @property
    def are_vanishing(self) -> bool:
        """Whether the queue has emptied repeatedly with no unit starting. Once may be a purge."""
        return self._vanishings > 1

    def quiet_for(self, now: float) -> float:
        """How long units have waited while none was running."""
        if not self._sent or any(sent.started for sent in self._sent.values()):
            return 0.0
        return now - self._last_activity_at

    def sent(self, unit_id: str, now: float) -> None:
        if not self._sent:
            self._last_activity_at = now
        self._sent[unit_id] = _Sent(self._count, now)
        self._count += 1

    def started(self, unit_ids: Iterable[str], now: float) -> None:
        for unit_id in unit_ids:
            sent = self._sent.setdefault(unit_id, _Sent(-1, now))
            if not sent.started:
                sent.started, self._last_activity_at, self._probes = True, now, 0
                self.any_started, self._vanishings = True, 0
                self._latest_started = max(self._latest_started, sent.number)

    def keep_only(self, unit_ids: Collection[str], running: Collection[str]) -> None:
        """Forget units that are done, and those that started but no longer hold a lease."""
        self._sent = {
            unit_id: sent
            for unit_id, sent in self._sent.items()
            if unit_id in unit_ids and (not sent.started or unit_id in running)
        }

    def due(
        self, unit_ids: Iterable[str], queue_is_empty: Callable[[], bool], now: float
    ) -> list[str]:
        """The units to send a ticket for now: those whose ticket seems lost, then new ones."""
        unsent = [unit_id for unit_id in unit_ids if unit_id not in self._sent]
        if now - self._checked_at < self._resend_after / 4:
            return unsent
        self._checked_at = now
        return self._lost(queue_is_empty, now) + unsent

    def _lost(self, queue_is_empty: Callable[[], bool], now: float) -> list[str]:
        waiting = {unit_id: sent for unit_id, sent in self._sent.items() if not sent.started}
        for sent in waiting.values():
            if sent.overtaken_at is None and sent.number < self._latest_started:
                sent.overtaken_at = now
        before = now - self._resend_after
        late = sorted(
            (u for u in waiting if waiting[u].time < before), key=lambda u: waiting[u].number
        )
        if not late or queue_is_empty():
            self._vanishings += bool(late)
            return late
        overtaken = [u for u in late if (at := waiting[u].overtaken_at) is not None and at < before]
        if overtaken or now - self._last_activity_at < self._resend_after * 2**self._probes:
            return overtaken
        self._probes += 1
        return late[:1]
