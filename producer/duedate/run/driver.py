"""Start a run, or take a stored one over, and see it through."""

import logging
import re
import secrets
import time
from datetime import UTC, datetime

from duedate.model.results import Outcome
from duedate.run.interrupts import Interrupts
from duedate.run.ledger import Ledger
from duedate.run.link import Link
from duedate.run.loop import OnProgress, RunLoop
from duedate.run.outcome import conclude
from duedate.run.ownership import Ownership, new_owner, take_over
from duedate.run.records import Checkpoint
from duedate.run.request import Request, Source
from duedate.run.status import checkpoint_of
from duedate_worker.errors import InputError
from duedate_worker.messages.units import NAME_PATTERN, Unit

_log = logging.getLogger("duedate")


def checked_run_id(chosen: str | None) -> str:
    if chosen is None:
        return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
    if not re.fullmatch(NAME_PATTERN, chosen):
        raise InputError("a run id has up to 128 letters, digits, dots, dashes and underscores")
    return chosen


def start(
    link: Link, run_id: str, request: Request, source: Source | None, on_progress: OnProgress | None
) -> Outcome:
    """Run a request. If the id is that of the same request, go on with that run."""
    store = link.store(run_id)
    with link.reachable():
        stored = store.read()
    if stored:
        if not request.asks_the_same_as(Request.of(stored)):
            raise InputError(f"run {run_id} exists, with other jobs or options: choose another id")
        return resume(link, run_id, source, on_progress)
    link.require_broker()
    ownership = Ownership(store, new_owner(), time.time(), link.settings.lease_seconds)
    _log.info("Started run %s.", run_id)
    checkpoint = Checkpoint(best=request.first_best)
    return _drive(link, ownership, request, checkpoint, {}, source, on_progress)


def resume(
    link: Link, run_id: str, source: Source | None, on_progress: OnProgress | None
) -> Outcome:
    """Go on from a run's last checkpoint. A run that is over just gives its result."""
    store = link.store(run_id)
    with link.reachable():
        request = Request.of(link.stored(run_id))
        link.require_broker()
        owner = take_over(store)
        stored, units = link.stored(run_id), store.units()
    checkpoint = checkpoint_of(stored)
    if owner is None:
        if source is not None:
            request.planner(checkpoint.planner, source).catch_up()
        _log.warning("Run %s was over already. This is its stored result.", run_id)
        return conclude(run_id, request, checkpoint)
    checkpoint.stopped_by = None
    pending = {unit_id: Unit.loads(unit) for unit_id, unit in units.items()}
    ownership = Ownership(store, owner, stored.created, link.settings.lease_seconds)
    _log.info("Resumed run %s after %s schedules.", run_id, f"{checkpoint.evaluated:,}")
    return _drive(link, ownership, request, checkpoint, pending, source, on_progress)


def _drive(
    link: Link,
    ownership: Ownership,
    request: Request,
    checkpoint: Checkpoint,
    pending: dict[str, Unit],
    source: Source | None,
    on_progress: OnProgress | None,
) -> Outcome:
    with ownership, Interrupts() as interrupts:
        guarded = None if source is None else interrupts.guard(source)
        planner = request.planner(checkpoint.planner, guarded)
        planner.catch_up()
        ledger = Ledger(request, planner, checkpoint, pending, ownership.owner.token)
        RunLoop(link, ownership, ledger, interrupts, on_progress).run()
    return conclude(ownership.store.run_id, request, checkpoint)
