"""From a ticket to a report in Redis: claim, work, report."""

import logging
import os
import socket
import threading
import time
from typing import NamedTuple

import redis
from celery.utils.dispatch import Signal

from duedate_worker import limits
from duedate_worker.engines.budget import Budget, Fleet
from duedate_worker.errors import InputError
from duedate_worker.messages.replays import Replay
from duedate_worker.messages.units import (
    Branch,
    Instance,
    Report,
    Slice,
    Ticket,
    Unit,
)
from duedate_worker.recovery import idle
from duedate_worker.redaction import describe
from duedate_worker.settings import Settings
from duedate_worker.store.worker_side import Claim, WorkerSide
from duedate_worker.units import fault_logs
from duedate_worker.units.lease import Lease
from duedate_worker.units.work import perform

_log = logging.getLogger(__name__)

_PAUSE_AFTER_A_LOSS = 0.5
"""Without this pause, a worker that cannot reach Redis would take most tickets, and lose them."""
_SHORTEST_SLICE = 0.02
_REPORT_MARGIN = 0.05
"""A slice ends this long before the run's time limit, so that its report still counts."""


class UnitOutcome(NamedTuple):
    """For logs and metrics. `kind` is "done", "failed", "dropped" or "lost"."""

    kind: str
    evaluated: int = 0


unit_ended = Signal(name="duedate_unit_ended")
"""Sent with the `outcome` of every unit, whether or not it was a task of its own."""


def run_unit(ticket: Ticket, client: redis.Redis, settings: Settings) -> UnitOutcome:
    """Claim the ticket's unit, carry it out, and store its report.

    A fault of Redis loses the unit here, and the producer then sends it again.
    """
    outcome = _carry_out(ticket, client, settings)
    unit_ended.send(sender=None, outcome=outcome)
    return outcome


def _carry_out(ticket: Ticket, client: redis.Redis, settings: Settings) -> UnitOutcome:
    log = logging.LoggerAdapter(_log, {"run_id": ticket.run_id, "unit_id": ticket.unit_id})
    run = WorkerSide(client, settings.key_prefix, ticket.run_id)
    worker = f"{socket.gethostname()}:{os.getpid()}:{threading.get_ident()}"
    try:
        claim = _claim(run, client, ticket.unit_id, worker)
        if claim == "unknown run":
            fault_logs.unknown_run(log, ticket.run_id, client, settings.key_prefix)
            return UnitOutcome("dropped")
        if isinstance(claim, str):
            log.info("Dropped the unit: %s", claim)
            return UnitOutcome("dropped")
        with Lease(run, ticket.unit_id, worker) as lease:
            report, population = _attempt(claim, lease, settings, log)
            counted = lease.wanted and _deliver(
                run, ticket.unit_id, report, population, claim.lease_seconds
            )
    except redis.RedisError as error:
        fault_logs.lost_unit(log, error)
        time.sleep(_PAUSE_AFTER_A_LOSS)
        return UnitOutcome("lost")
    if not counted:
        log.info("Dropped the unit: no longer wanted")
        return UnitOutcome("dropped")
    if report.error:
        return UnitOutcome("failed")
    log.info("Evaluated %d schedules in %.3f s", report.evaluated, report.seconds)
    return UnitOutcome("done", report.evaluated)


def _claim(run: WorkerSide, client: redis.Redis, unit_id: str, worker: str) -> Claim | str:
    idle.reconnect_if_idle(client)
    try:
        return run.claim(unit_id, worker)
    except redis.RedisError:
        idle.reconnect(client)
        return run.claim(unit_id, worker)


def _attempt(
    claim: Claim, lease: Lease, settings: Settings, log: fault_logs.Log
) -> tuple[Report, str]:
    """Carry out a claimed unit, for a report and perhaps a population. An error is reported too."""
    started, population = time.monotonic(), ""
    try:
        unit, instance = Unit.loads(claim.unit), Instance.loads(claim.instance)
        problem = instance.problem()
        if isinstance(unit.work, Slice | Branch):
            lease.follow(problem, claim.best)
        seconds = _seconds(unit, claim, time.monotonic() - started)
        after = claim.seconds_left and max(claim.seconds_left - seconds, 0.0)
        budget = Budget(
            seconds,
            _memory_bytes(instance, settings),
            cancelled=lambda: not lease.wanted,
            shared_best=lease.best,
            fleet=Fleet(claim.workers, after, claim.populations),
        )
        report = perform(unit, problem, budget, instance.replay)
        population = budget.fleet.own_population
    except Exception as error:  # Whatever it was, the producer must hear of it.
        log.error(
            "The unit failed: %s", describe(error), exc_info=not isinstance(error, InputError)
        )
        report = Report(error=describe(error))
    return report.model_copy(update={"seconds": time.monotonic() - started}), population


def _seconds(unit: Unit, claim: Claim, passed: float) -> float:
    """How long a unit may take, if so many seconds have passed since its claim."""
    if not isinstance(unit.work, Slice | Branch | Replay):
        return limits.UNIT_SECONDS
    if claim.seconds_left is None:
        return unit.work.seconds
    margin = _REPORT_MARGIN + passed  # A large report takes as long as reading the problem did.
    return min(unit.work.seconds, max(_SHORTEST_SLICE, claim.seconds_left - passed - margin))


def _memory_bytes(instance: Instance, settings: Settings) -> int:
    own = settings.memory_limit_mb
    return min(instance.memory_bytes, own * 10**6) if own else instance.memory_bytes


def _deliver(
    run: WorkerSide, unit_id: str, report: Report, population: str, patience: float
) -> bool:
    """Store the report, retrying for `patience` seconds, and say whether it counted."""
    give_up_at = time.monotonic() + patience
    while True:
        try:
            return run.report(unit_id, report, population)
        except redis.RedisError:
            if time.monotonic() > give_up_at:
                raise
            time.sleep(0.2)
