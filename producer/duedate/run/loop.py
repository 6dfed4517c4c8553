"""The run loop: collect reports, plan units, save, send, wait. It is the same for every method."""

import logging
import time
from collections.abc import Callable
from typing import TypeAlias

from duedate.model.progress import Progress
from duedate.model.results import StoppedBy
from duedate.run.interrupts import Interrupts, SourceInterrupt
from duedate.run.journal import Journal
from duedate.run.ledger import Ledger
from duedate.run.link import TRANSIENT_ERRORS, Link
from duedate.run.ownership import Ownership
from duedate.run.publisher import Publisher
from duedate.run.tickets import Tickets
from duedate_worker.errors import ServiceError
from duedate_worker.messages.units import Ticket
from duedate_worker.redaction import describe
from duedate_worker.store.producer_side import State

OnProgress: TypeAlias = Callable[[Progress], None]

_log = logging.getLogger("duedate")

_TICK = 0.1
_SILENCE_BEFORE_NOTICE = 3.0
_NOTICE_EVERY = 30.0
_FINAL_SAVE_PATIENCE = 5.0
_LAPSED = "its worker died or stopped answering each time (killed, crashed, or out of memory)"
_END_STATES: dict[StoppedBy, State] = {
    "interrupt": "interrupted",
    "cancelled": "cancelled",
    "failure": "failed",
}


class RunLoop:
    def __init__(
        self,
        link: Link,
        ownership: Ownership,
        ledger: Ledger,
        interrupts: Interrupts,
        on_progress: OnProgress | None,
    ) -> None:
        self._link, self._ledger = link, ledger
        self._store, self._owner = ownership.store, ownership.owner
        self._interrupts, self._on_progress = interrupts, on_progress
        self._journal = Journal(self._store, self._owner, ledger, link.settings, ownership.created)
        self._publisher = Publisher(link.app, link.settings)
        self._began = time.monotonic()
        self._tickets = Tickets(patience=link.settings.lease_seconds / 3, now=self._began)
        self._workers = 0
        self._running: set[str] = set()
        self._outage_began: float | None = None
        self._blameless_until = self._next_progress = self._next_notice = 0.0

    def run(self) -> None:
        """Drive the run to its end, which the ledger's checkpoint then describes."""
        stopped_by = None
        with self._publisher:
            while stopped_by is None:
                stopped_by = self._guarded_step()
                self._show_progress(final=stopped_by is not None)
        self._ledger.checkpoint.stopped_by = stopped_by
        self._save_the_end(_END_STATES.get(stopped_by, "finished"))

    def _guarded_step(self) -> StoppedBy | None:
        try:
            stopped_by = self._collect() or self._verdict()
        except TRANSIENT_ERRORS as error:
            return self._sit_out(error)
        # Planning may run the user's code, whose errors must not be mistaken for an outage.
        stopped_by = stopped_by or self._plan()
        try:
            stopped_by = stopped_by or self._send()
        except TRANSIENT_ERRORS as error:
            return self._sit_out(error)
        if self._outage_began is not None and stopped_by is None:
            _log.warning("The connection is back.")
            self._outage_began = None
        return stopped_by

    def _collect(self) -> StoppedBy | None:
        inbox, ledger, now = self._store.collect(self._owner), self._ledger, time.monotonic()
        self._workers, self._running = inbox.workers, set(inbox.running)
        self._tickets.started([*inbox.running, *inbox.reports], now)
        for unit_id, report in inbox.reports.items():
            ledger.accept(unit_id, report)
        for unit_id in inbox.lapsed:
            if unit_id in ledger.pending and now > self._blameless_until:
                ledger.blame(unit_id, _LAPSED)
        self._tickets.started(inbox.lapsed, now)
        self._tickets.keep_only(ledger.pending, self._running)
        return self._heed(inbox.state)

    def _plan(self) -> StoppedBy | None:
        leave_at = time.monotonic() + _TICK
        try:
            while self._ledger.plan(self._workers) and time.monotonic() < leave_at:
                pass
        except SourceInterrupt:
            return "interrupt"
        return self._verdict()

    def _send(self) -> StoppedBy | None:
        """Units are saved before they are sent, so a worker always finds the one it was given."""
        if self._journal.is_behind and (stopped_by := self._heed(self._journal.save())):
            return stopped_by
        due = self._tickets.due(
            self._ledger.pending, self._publisher.queue_is_empty, time.monotonic()
        )
        for unit_id in due:
            self._publisher.send(Ticket(run_id=self._store.run_id, unit_id=unit_id))
            self._tickets.sent(unit_id, time.monotonic())
        self._mind_the_silence()
        self._store.wait_for_report(min(_TICK, self._ledger.seconds_left or _TICK))
        return None

    def _verdict(self) -> StoppedBy | None:
        stopped_by = self._ledger.take_stock(time.monotonic() - self._began)
        if stopped_by is None and (fault := self._link.fault()):
            return self._fail(fault)
        return stopped_by or ("interrupt" if self._interrupts.requested else None)

    def _heed(self, state: str) -> StoppedBy | None:
        if state == "taken":
            raise ServiceError(f"another producer is driving run {self._store.run_id}")
        if state != "cancelled":
            return None
        self._verdict()
        return "cancelled"

    def _fail(self, cause: str) -> StoppedBy:
        self._ledger.checkpoint.error = cause
        return "failure"

    def _sit_out(self, error: Exception) -> StoppedBy | None:
        now, settings = time.monotonic(), self._link.settings
        # Workers cannot renew leases in an outage, which is no fault of their units.
        self._blameless_until = now + 2 * settings.lease_seconds
        if self._outage_began is None:
            self._outage_began = now
            _log.warning("Redis or the broker is unavailable (%s). Trying again.", describe(error))
        if now - self._outage_began > settings.outage_seconds:
            self._verdict()
            return self._fail(
                f"Redis or the broker was unavailable for {settings.outage_seconds:g} s: "
                f"{describe(error)}"
            )
        time.sleep(2 * _TICK)
        return self._verdict()

    def _mind_the_silence(self) -> None:
        now = time.monotonic()
        silent = self._tickets.quiet_for(now) > _SILENCE_BEFORE_NOTICE and not self._workers
        if silent and now > self._next_notice:
            self._next_notice = now + _NOTICE_EVERY
            _log.warning(
                "No worker is listening on the queue %r, or all are busy with other work. Waiting. "
                "Start one with `duedate worker`, on the same broker, Redis and key prefix.",
                self._link.settings.queue,
            )

    def _show_progress(self, final: bool) -> None:
        if self._on_progress and (final or time.monotonic() > self._next_progress):
            self._next_progress = time.monotonic() + _TICK
            self._on_progress(self._ledger.progress(self._store.run_id, self._workers))

    def _save_the_end(self, state: State) -> None:
        """The caller gets the result even if Redis does not."""
        if state == "failed" and self._outage_began is not None:
            return  # Whatever Redis still holds can be resumed.
        give_up_at = time.monotonic() + _FINAL_SAVE_PATIENCE
        while not self._link.fault():
            try:
                if self._journal.save(state) == "cancelled":
                    self._journal.save("cancelled")
                return
            except TRANSIENT_ERRORS as error:
                if time.monotonic() > give_up_at:
                    _log.warning("The result could not be stored in Redis: %s", describe(error))
                    return
                time.sleep(2 * _TICK)
