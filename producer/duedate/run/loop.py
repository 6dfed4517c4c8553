"""The run loop: collect reports, plan units, save, send, wait. It is the same for every method."""

import logging
import time
from collections.abc import Callable
from typing import TypeAlias

from duedate.model.outcome import StoppedBy
from duedate.model.progress import Progress
from duedate.run.checkpoint_writer import CheckpointWriter
from duedate.run.connections import Connections
from duedate.run.gateway import FAULTS, Gateway
from duedate.run.interrupts import Interrupts, SourceInterrupt
from duedate.run.ledger import Ledger
from duedate.run.missing_workers import MissingWorkers
from duedate.run.ownership import Ownership, TakenError
from duedate.run.publisher import QueueChoice
from duedate.run.request import SHORT_SECONDS
from duedate.run.tickets import TicketTracker
from duedate.run.turns import Turn
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.recovery.pool_status import is_shutting_down
from duedate_worker.redaction import describe
from duedate_worker.store.producer_side import State

OnProgress: TypeAlias = Callable[[Progress], None]

_log = logging.getLogger("duedate")

_STEP_SECONDS = 0.1
"""The longest that one step spends on planning, and on waiting for a report."""
_FINAL_SAVE_SECONDS = 5.0
"""How long to keep trying to store the result of a run that has stopped."""
_STARVED_AFTER = 0.3
"""Seconds with no unit running, after which a small run checks whether long work is in its way."""
_LASTING_AFTER = 3.0
"""Seconds for which an error such as a refused login must persist to fail the run.

A server that is starting or failing over may give such an error for a moment.
"""
_LAPSED = "its worker died or stopped answering each time (killed, crashed, or out of memory)"
_END_STATES: dict[StoppedBy, State] = {
    "interrupt": "interrupted",
    "cancelled": "cancelled",
    "failure": "failed",
}


class RunLoop:
    """Drives one run. The ledger decides what to do, and this class does the I/O for it."""

    def __init__(
        self,
        connections: Connections,
        ownership: Ownership,
        ledger: Ledger,
        interrupts: Interrupts,
        on_progress: OnProgress | None,
        turn: Turn | None,
    ) -> None:
        self._connections, self._ledger, self._run_id = connections, ledger, ownership.store.run_id
        self._interrupts, self._on_progress, self._turn = interrupts, on_progress, turn
        self._began, self._seconds_left = time.monotonic(), ledger.seconds_left
        self._gateway = Gateway(connections, ownership, self._should_have_stopped)
        self._writer = CheckpointWriter(
            self._gateway.save, ledger, connections.settings, ownership.created
        )
        self._tickets = TicketTracker(
            resend_after=connections.settings.lease_seconds / 3, now=self._began
        )
        self._missing_workers = MissingWorkers(self._gateway.queue, self._tickets)
        self._workers, self._is_starved = 0, False
        self._running: set[str] = set()
        self._outage_began: float | None = None
        self._refused_since: float | None = None
        self._blameless_until = self._next_progress = 0.0

    def run(self) -> None:
        """Drive the run until it stops or the turn ends. Only a stop sets `stopped_by`."""
        with self._gateway:
            stopped_by = None
            while stopped_by is None:
                stopped_by = self._guarded_step()
                self._show_progress(final=stopped_by is not None)
                if stopped_by is None and self._has_handed_over():
                    return
            checkpoint = self._ledger.checkpoint
            timed_out_while_connected = stopped_by == "time_limit" and self._outage_began is None
            if timed_out_while_connected and (
                cause := self._missing_workers.failure_cause(checkpoint)
            ):
                stopped_by = self._fail(cause)
            checkpoint.stopped_by = stopped_by
            self._save_final_state(_END_STATES.get(stopped_by, "finished"))

    def _guarded_step(self) -> StoppedBy | None:
        """Take one step, treating a fault of Redis or the broker as an outage."""
        try:
            stopped_by = self._collect() or self._stop_reason()
        except FAULTS as error:
            return self._handle_outage(error)
        # Planning may run the user's code, whose errors must not be mistaken for an outage.
        stopped_by = stopped_by or self._plan()
        try:
            stopped_by = stopped_by or self._send()
        except FAULTS as error:
            return self._handle_outage(error)
        if self._outage_began is not None and stopped_by is None:
            _log.warning("The connection is back.")
            self._outage_began = self._refused_since = None
        return stopped_by

    def _collect(self) -> StoppedBy | None:
        """Give the ledger the new reports, and the units whose leases have lapsed."""
        inbox, ledger, now = self._gateway.collect(), self._ledger, time.monotonic()
        self._workers, self._running = inbox.workers, set(inbox.running)
        self._tickets.started([*inbox.running, *inbox.reports], now)
        for unit_id, report in inbox.reports.items():
            ledger.accept(unit_id, report)
        for unit_id in inbox.lapsed:
            if unit_id in ledger.pending and now > self._blameless_until:
                ledger.count_failure(unit_id, _LAPSED)
        self._tickets.started(inbox.lapsed, now)
        self._tickets.keep_only(ledger.pending, self._running)
        return self._stop_reason_for(inbox.state)

    def _plan(self) -> StoppedBy | None:
        leave_at = time.monotonic() + _STEP_SECONDS
        try:
            while self._ledger.plan(self._workers) and time.monotonic() < leave_at:
                pass
        except SourceInterrupt:
            return "interrupt"
        return self._stop_reason()

    def _send(self) -> StoppedBy | None:
        """Save the run, send the tickets that are due, and wait for a report.

        Units are saved before their tickets are sent, so a worker always finds its unit.
        """
        if self._writer.is_behind and (stopped_by := self._stop_reason_for(self._writer.save())):
            return stopped_by
        pending = self._ledger.pending
        if self._turn:
            self._turn.offer(unit_id for unit_id in pending if unit_id not in self._running)
        routing = self._ticket_routing()
        due = self._tickets.due(pending, self._gateway.queue_is_empty, time.monotonic())
        for unit_id in self._gateway.send(due, routing):
            self._tickets.sent(unit_id, time.monotonic())
        self._missing_workers.warn_if_due(self._workers)
        self._wait()
        return None

    def _ticket_routing(self) -> QueueChoice:
        """Choose the queue for the next tickets.

        A small run whose tickets wait behind long work sends them again, marked as short work. A
        run that a task drives does not need that, since the task also does units itself.
        """
        if self._turn:
            return "long" if self._turn.has_a_long_queue else "usual"
        if not self._ledger.request.may_be_short or self._ledger.work_seconds > SHORT_SECONDS:
            return "usual"
        is_waiting = self._tickets.quiet_for(time.monotonic()) > _STARVED_AFTER
        if is_waiting and not self._is_starved and self._gateway.has_long_work_waiting():
            self._is_starved = True
            # Forget the tickets that wait, so that they are sent again.
            self._tickets.keep_only(self._running, self._running)
        return "short" if self._is_starved else "usual"

    def _wait(self) -> None:
        """Wait for a report.

        If every worker has a unit in reserve, pause first so that several reports gather: a step
        that counts many costs hardly more than a step that counts one.
        """
        longest = min(_STEP_SECONDS, self._ledger.seconds_left or _STEP_SECONDS)
        pause = min(self._ledger.slack(self._workers), longest / 2)
        time.sleep(pause)
        self._gateway.wait_for_report(longest - pause)

    def _stop_reason(self) -> StoppedBy | None:
        """Bring the ledger up to date, and say why the run must stop, if it must."""
        stopped_by = self._ledger.update_status(time.monotonic() - self._began)
        if stopped_by is None and (fault := self._connections.fault()):
            return self._fail(fault)
        return stopped_by or ("interrupt" if self._interrupts.requested else None)

    def _should_have_stopped(self) -> bool:
        left, passed = self._seconds_left, time.monotonic() - self._began
        return self._interrupts.requested or (left is not None and passed > left)

    def _stop_reason_for(self, state: str) -> StoppedBy | None:
        """React to the state that Redis reports: the run may be cancelled, or have a new owner."""
        if state == "taken":
            raise TakenError(self._run_id)
        if state != "cancelled":
            return None
        self._stop_reason()
        return "cancelled"

    def _fail(self, cause: str) -> StoppedBy:
        self._ledger.checkpoint.error = cause
        return "failure"

    def _handle_outage(self, error: Exception) -> StoppedBy | None:
        """Pause before the next try, or fail the run if the fault is lasting or too long."""
        now, settings, cause = time.monotonic(), self._connections.settings, lasting_cause(error)
        # Workers cannot renew leases in an outage, so a lapse just after one is not counted as a
        # failed attempt.
        self._blameless_until = now + 2 * settings.lease_seconds
        self._refused_since = (self._refused_since or now) if cause else None
        if self._outage_began is None:
            self._outage_began = now
            trouble = cause or f"Redis or the broker is unavailable ({describe(error)})"
            _log.warning("%s. Trying again.", trouble.rstrip("."))
        stopped_by = self._stop_reason()
        if cause and now - (self._refused_since or now) > _LASTING_AFTER:
            return self._fail(cause)
        if now - self._outage_began > settings.outage_seconds:
            return self._fail(
                f"Redis or the broker was unavailable for {settings.outage_seconds:g} s: "
                f"{describe(error)}"
            )
        if stopped_by is None:
            time.sleep(2 * _STEP_SECONDS)
        return stopped_by

    def _show_progress(self, final: bool) -> None:
        if self._on_progress and (final or time.monotonic() > self._next_progress):
            self._next_progress = time.monotonic() + _STEP_SECONDS
            self._on_progress(self._ledger.progress(self._run_id, self._workers))

    def _has_handed_over(self) -> bool:
        """If the turn is over, save the run and give up its ownership. Say whether that was done.

        During an outage the turn goes on, since this process may have the only complete copy of the
        run. A worker that is shutting down stops anyway, and the run later goes on from its last
        checkpoint.
        """
        if not self._turn:
            return False
        if self._outage_began is not None:
            return is_shutting_down() and self._turn.is_over()
        if not self._turn.is_over():
            return False
        try:
            return self._writer.save() == "saved" and self._gateway.hand_over()
        except FAULTS:
            return False

    def _save_final_state(self, state: State) -> None:
        """Store the result. If that fails, only warn, so that the caller still gets it."""
        if state == "failed" and self._outage_began is not None:
            return  # Whatever Redis still holds can be resumed.
        give_up_at = time.monotonic() + _FINAL_SAVE_SECONDS
        self._gateway.close_by(give_up_at)
        while not self._connections.fault():
            try:
                if self._writer.save(state) == "cancelled":
                    self._writer.save("cancelled")
                self._gateway.confirm()
                return
            except FAULTS as error:
                if time.monotonic() > give_up_at:
                    _log.warning("The result could not be stored in Redis: %s", describe(error))
                    return
                time.sleep(2 * _STEP_SECONDS)
