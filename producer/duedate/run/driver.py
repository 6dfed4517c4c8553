"""Start a run, or take over a stored one, and drive it until it stops.

The driver of a run is the one process that runs its loop: a producer, or a worker in a search task.
"""

import contextlib
import logging
import re
import secrets
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple, TypeVar

from duedate.run.caps import operators_cap
from duedate.run.checkpoint_writer import CheckpointWriter
from duedate.run.connections import Connections, no_such_run
from duedate.run.interrupts import Interrupts
from duedate.run.ledger import Ledger
from duedate.run.loop import OnProgress, RunLoop
from duedate.run.outcome import RunResult, closed_form_checkpoint, conclude
from duedate.run.ownership import Ownership, new_owner, take_over
from duedate.run.publisher import BrokerError, Publisher
from duedate.run.records import Checkpoint
from duedate.run.request import Request, Source
from duedate.run.status import checkpoint_of
from duedate.run.timeout_thread import StalledError, TimeoutThread
from duedate.run.turns import Turn
from duedate_worker.errors import InputError, ServiceError
from duedate_worker.messages.searching import RUN_REQUESTS
from duedate_worker.messages.units import NAME_PATTERN, Unit
from duedate_worker.store.producer_side import Change, Owner, StoredRun, Takeover

_log = logging.getLogger("duedate")
_Result = TypeVar("_Result")


class TurnIsOver(Exception):  # noqa: N818 (It is no error.)
    """A search task's turn has ended before the run did. The run is saved for the next turn."""


class FoundRun(NamedTuple):
    """A run as it was read from Redis, with its request, which is costly to parse again."""

    run_id: str
    stored: StoredRun
    request: Request

    @classmethod
    def of(cls, run_id: str, stored: StoredRun | None) -> "FoundRun | None":
        return cls(run_id, stored, Request.of(stored)) if stored else None


def deleted(run_id: str) -> InputError:
    return InputError(f"run {run_id} was deleted")


def checked_run_id(chosen: str | None) -> str:
    """Return the chosen id if it is valid, or a new id if none was chosen."""
    if chosen is None:
        return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
    if not re.fullmatch(NAME_PATTERN, chosen):
        raise InputError("a run id has up to 128 letters, digits, dots, dashes and underscores")
    return chosen


def start(
    connections: Connections,
    run_id: str,
    request: Request,
    source: Source | None,
    on_progress: OnProgress | None,
) -> RunResult:
    """Start a run. If a run with this id and the same request exists, resume that instead."""
    if found := _find(connections, run_id):
        _require_the_same(found, request, with_dates=False)
        return drive_stored(connections, found, source, on_progress)
    _fail_fast(connections, connections.require_broker)
    store = _fail_fast(connections, lambda: connections.store(run_id))
    _fail_fast(connections, store.forget_early_cancel)
    ownership = Ownership(store, new_owner(), time.time(), connections.settings.lease_seconds)
    _log.info("Started run %s.", run_id)
    checkpoint = Checkpoint(best=request.first_best)
    return _drive(connections, ownership, request, checkpoint, {}, source, on_progress, None)


def resume(
    connections: Connections,
    run_id: str,
    expected: Request,
    source: Source | None,
    on_progress: OnProgress | None,
) -> RunResult:
    """Go on with a stored run, whose request the caller has read earlier as `expected`.

    The run may have been deleted since, and its id given to a run with another request.
    """
    found = _find(connections, run_id)
    if found is None:
        raise no_such_run(run_id)
    if not found.request.asks_the_same_as(expected, with_dates=False):
        raise deleted(run_id)
    return drive_stored(connections, found, source, on_progress)


def drive_stored(
    connections: Connections,
    found: FoundRun,
    source: Source | None,
    on_progress: OnProgress | None,
    turn: Turn | None = None,
) -> RunResult:
    """Go on from a run's last checkpoint. A run that is over just gives its result."""
    run_id, level = found.run_id, logging.DEBUG if turn and found.stored.queued else logging.INFO
    _fail_fast(connections, connections.require_broker)
    (_, stored, request), ownership, units = _take_over(connections, found)
    checkpoint = checkpoint_of(stored)
    if ownership is None:
        if source is not None:
            request.planner(checkpoint.planner, source).catch_up()
        if turn is None:
            _log.warning("Run %s was over already. This is its stored result.", run_id)
        return conclude(run_id, request, checkpoint)
    if checkpoint.pending not in (None, len(units)):
        # Work that is neither done nor pending would count as done, and so pass for a proof.
        _fail_fast(connections, lambda: ownership.store.interrupt(ownership.owner))
        raise InputError(
            f"run {run_id} cannot go on, since Redis has lost some of its units. Set Redis's "
            "maxmemory-policy to noeviction, delete the run, and search again"
        )
    checkpoint.stopped_by = None
    pending = {unit_id: Unit.loads(unit) for unit_id, unit in units.items()}
    pending = dict(sorted(pending.items(), key=lambda item: item[1].serial))
    done = f"{checkpoint.evaluated:,} {'plans' if request.replay else 'schedules'}"
    _log.log(level, "Resumed run %s after %s.", run_id, done)
    return _drive(connections, ownership, request, checkpoint, pending, source, on_progress, turn)


def _take_over(
    connections: Connections, found: FoundRun
) -> tuple[FoundRun, Ownership | None, dict[str, str]]:
    """Return the run as it is now, its ownership unless it is over, and its pending units.

    A run that has replaced it meanwhile is taken in its place, if it has the same request.
    """
    run_id, before, request = found
    store = _fail_fast(connections, lambda: connections.store(run_id))

    def attempt(token: str) -> Takeover:
        return _fail_fast(connections, lambda: store.take_over(token, before.created))

    while True:
        owner = take_over(run_id, attempt)
        stored, units = _fail_fast(connections, store.read_with_units)
        if stored is None:
            raise no_such_run(run_id)
        if stored.created != before.created:
            replacement = Request.of(stored)
            if not request.asks_the_same_as(replacement, with_dates=True):
                raise deleted(run_id)
            before, request = stored, replacement
        elif stored.is_over:
            return FoundRun(run_id, stored, request), None, {}
        elif owner:
            lease = connections.settings.lease_seconds
            ownership = Ownership(store, owner, stored.created, lease)
            return FoundRun(run_id, stored, request), ownership, units


def submit(connections: Connections, run_id: str, request: Request) -> None:
    """Store a run, and send the search task that has the workers drive it."""
    _fail_fast(connections, connections.require_broker)
    _fail_fast(connections, lambda: connections.store(run_id).forget_early_cancel())
    store_for_task(connections, run_id, request)
    message = RUN_REQUESTS[request.task](run_id=run_id)

    def send() -> None:
        with Publisher(connections.app, connections.settings) as publisher:
            publisher.send(message, message.task)

    try:
        _fail_fast(connections, send)
    except BrokerError as error:
        raise ServiceError(f"run {run_id} is stored, but could not be sent: {error}") from None


def store_for_task(
    connections: Connections, run_id: str, request: Request, found: FoundRun | None = None
) -> FoundRun:
    """Store a run for a task to drive, unless the same run is there or was just `found`.

    Its result is shown with the stored start and calendar, so those must be the same too.
    """
    while not (found := found or _find(connections, run_id)):
        if _fail_fast(connections, lambda: _create(connections, run_id, request)):
            _log.info("Started run %s.", run_id)
    _require_the_same(found, request, with_dates=True)
    return found


def fail_unstarted(connections: Connections, run_id: str, cause: str) -> None:
    """Mark a submitted run as failed because its task was refused.

    Whoever submits a run reads its state, and not the task's result. A run that has made progress,
    or that another task works on, is left alone.
    """
    store, token = connections.store(run_id), new_owner().token
    stored = store.read()
    if not stored or not stored.queued or store.has_a_task():
        return
    if (checkpoint := checkpoint_of(stored)).seconds:
        return
    outcome, generation, _ = store.take_over(token, stored.created)
    if outcome == "yours":
        checkpoint.stopped_by, checkpoint.error = "failure", cause
        store.save(
            Owner(token, generation), Change(1, "failed", checkpoint.model_dump_json(), None, {})
        )


def _create(connections: Connections, run_id: str, request: Request) -> bool:
    """Store a new run that waits for a task. False if another producer stored one first."""
    store, owner = connections.store(run_id), new_owner()
    is_solved = request.closed_form is not None
    checkpoint = (
        closed_form_checkpoint(request) if is_solved else Checkpoint(best=request.first_best)
    )
    ledger = Ledger(request, request.planner(checkpoint.planner, None), checkpoint, {}, owner.token)
    writer = CheckpointWriter(
        lambda change: store.save(owner, change), ledger, connections.settings, time.time()
    )
    is_saved = writer.save("finished" if is_solved else "running") == "saved"
    store.hand_over(owner)
    return is_saved


def _find(connections: Connections, run_id: str) -> FoundRun | None:
    return FoundRun.of(run_id, _fail_fast(connections, lambda: connections.store(run_id).read()))


def _require_the_same(found: FoundRun, request: Request, with_dates: bool) -> None:
    if not request.asks_the_same_as(found.request, with_dates):
        raise InputError(
            f"run {found.run_id} exists, with other jobs or options: choose another id"
        )


def _fail_fast(connections: Connections, call: Callable[[], _Result]) -> _Result:
    """Make one call with a timeout, and turn a fault into a `ServiceError`.

    Only the run loop waits out an outage. Outside it, no work would be lost by giving up.
    """
    try:
        with connections.reachable(), TimeoutThread() as timeout_thread:
            return timeout_thread.call(call)
    except StalledError as error:
        raise ServiceError(f"cannot reach Redis or the broker ({error})") from None


def _drive(
    connections: Connections,
    ownership: Ownership,
    request: Request,
    checkpoint: Checkpoint,
    pending: dict[str, Unit],
    source: Source | None,
    on_progress: OnProgress | None,
    turn: Turn | None,
) -> RunResult:
    """Run the loop on a run that we own. Raises `TurnIsOver` if the turn ends before the run."""
    with ownership, Interrupts() as interrupts, turn or contextlib.nullcontext():
        guarded = None if source is None else interrupts.guard(source)
        planner = request.planner(checkpoint.planner, guarded)
        planner.catch_up()
        caps = operators_cap(connections.settings) + (turn.caps(checkpoint.seconds) if turn else [])
        ledger = Ledger(request, planner, checkpoint, pending, ownership.owner.token, caps)
        RunLoop(connections, ownership, ledger, interrupts, on_progress, turn).run()
    if checkpoint.stopped_by is None:
        raise TurnIsOver
    return conclude(ownership.store.run_id, request, checkpoint)
