"""Start a run, or take a stored one over, and see it through."""

import contextlib
import logging
import re
import secrets
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import TypeVar

from duedate.model.results import Outcome
from duedate.run.caps import operators_cap
from duedate.run.checkpoint_writer import CheckpointWriter
from duedate.run.connections import Connections
from duedate.run.interrupts import Interrupts
from duedate.run.ledger import Ledger
from duedate.run.loop import OnProgress, RunLoop
from duedate.run.outcome import closed_form_checkpoint, conclude
from duedate.run.ownership import Ownership, new_owner, take_over
from duedate.run.publisher import BrokerError, Publisher
from duedate.run.records import Checkpoint
from duedate.run.request import Request, Source
from duedate.run.status import checkpoint_of
from duedate.run.timeout_thread import StalledError, TimeoutThread
from duedate.run.turns import Turn
from duedate_worker.errors import InputError, ServiceError
from duedate_worker.messages.searching import SEARCH, SearchRequest
from duedate_worker.messages.units import NAME_PATTERN, Unit
from duedate_worker.store.producer_side import Change, Owner

_log = logging.getLogger("duedate")
_Result = TypeVar("_Result")


class TurnIsOver(Exception):  # noqa: N818 (It is no error.)
    """The run is saved and goes on. It waits for the next to drive it."""


def deleted(run_id: str) -> InputError:
    return InputError(f"run {run_id} was deleted")


def checked_run_id(chosen: str | None) -> str:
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
) -> Outcome:
    """Run a request. If the id is that of the same request, go on with that run."""
    if _is_stored(connections, run_id, request):
        return resume(connections, run_id, request, source, on_progress)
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
    turn: Turn | None = None,
) -> Outcome:
    """Go on from a run's last checkpoint. A run that is over just gives its result.

    It must still be the run of the `expected` request: a deleted run's id is free for another.
    """
    store, before = _fail_fast(
        connections, lambda: (connections.store(run_id), connections.stored(run_id))
    )
    request = Request.of(before)
    if not request.asks_the_same_as(expected, with_dates=False):
        raise deleted(run_id)
    _fail_fast(connections, connections.require_broker)
    owner = take_over(run_id, lambda token: _fail_fast(connections, lambda: store.take_over(token)))
    stored, units = _fail_fast(connections, lambda: (connections.stored(run_id), store.units()))
    if stored.created != before.created and not request.asks_the_same_as(Request.of(stored), True):
        if owner:
            _fail_fast(connections, lambda: store.hand_over(owner))
        raise deleted(run_id)
    checkpoint = checkpoint_of(stored)
    if owner is None:
        if source is not None:
            request.planner(checkpoint.planner, source).catch_up()
        if turn is None:
            _log.warning("Run %s was over already. This is its stored result.", run_id)
        return conclude(run_id, request, checkpoint)
    checkpoint.stopped_by = None
    pending = {unit_id: Unit.loads(unit) for unit_id, unit in units.items()}
    pending = dict(sorted(pending.items(), key=lambda item: item[1].serial))
    ownership = Ownership(store, owner, stored.created, connections.settings.lease_seconds)
    level = logging.DEBUG if turn and before.queued else logging.INFO
    _log.log(level, "Resumed run %s after %s schedules.", run_id, f"{checkpoint.evaluated:,}")
    return _drive(connections, ownership, request, checkpoint, pending, source, on_progress, turn)


def submit(connections: Connections, run_id: str, request: Request) -> None:
    """Store a run, and send the task by which the workers drive it."""
    _fail_fast(connections, connections.require_broker)
    _fail_fast(connections, lambda: connections.store(run_id).forget_early_cancel())
    store_for_task(connections, run_id, request)

    def send() -> None:
        with Publisher(connections.app, connections.settings) as publisher:
            publisher.send(SearchRequest(run_id=run_id), SEARCH)

    try:
        _fail_fast(connections, send)
    except BrokerError as error:
        raise ServiceError(f"run {run_id} is stored, but could not be sent: {error}") from None


def store_for_task(connections: Connections, run_id: str, request: Request) -> None:
    """Store a run for a task to drive, unless the same run is there.

    Its result is shown with the stored start and calendar, so those must be the same too.
    """
    while not _is_stored(connections, run_id, request, with_dates=True):
        if _fail_fast(connections, lambda: _create(connections, run_id, request)):
            _log.info("Started run %s.", run_id)
            return


def fail_unstarted(connections: Connections, run_id: str, cause: str) -> None:
    """Fail a submitted run whose task is refused, since its state is all that its caller reads."""
    store, token = connections.store(run_id), new_owner().token
    stored = store.read()
    if not stored or not stored.queued or store.has_a_task():
        return
    if (checkpoint := checkpoint_of(stored)).seconds:
        return
    outcome, generation, _ = store.take_over(token)
    if outcome == "yours":
        checkpoint.stopped_by, checkpoint.error = "failure", cause
        store.save(
            Owner(token, generation), Change(1, "failed", checkpoint.model_dump_json(), None, {})
        )


def _create(connections: Connections, run_id: str, request: Request) -> bool:
    """False if another producer was quicker."""
    store, owner, is_solved = (
        connections.store(run_id),
        new_owner(),
        request.closed_form is not None,
    )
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


def _is_stored(
    connections: Connections, run_id: str, request: Request, with_dates: bool = False
) -> bool:
    stored = _fail_fast(connections, lambda: connections.store(run_id).read())
    if stored and not request.asks_the_same_as(Request.of(stored), with_dates):
        raise InputError(f"run {run_id} exists, with other jobs or options: choose another id")
    return stored is not None


def _fail_fast(connections: Connections, call: Callable[[], _Result]) -> _Result:
    """Outside the run loop there is nothing to lose, so a fault is reported at once."""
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
) -> Outcome:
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
