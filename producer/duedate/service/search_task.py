"""A search task: drive the run for one turn, then answer or send the task again.

The search tasks differ only in the run that they start. Each goes on with a stored run of any
kind, and answers as that run's command would.
"""

import hashlib
import logging
import math
import re
import time
from typing import Any

import redis
from celery.exceptions import Ignore, Reject

from duedate.api.results import RunError, replay_result, search_result
from duedate.cluster.session import Session
from duedate.model.replayed import Replayed
from duedate.planners.base import PlannerState
from duedate.run import driver
from duedate.run.caps import Cap, deadlines_cap
from duedate.run.connections import Connections, no_such_run
from duedate.run.outcome import RunFailedError
from duedate.run.ownership import TakenError
from duedate.run.request import SHORT_SECONDS, Request
from duedate.run.status import checkpoint_of
from duedate.run.stored_jobs import from_stored
from duedate.run.timeout_thread import TimeoutThread
from duedate.run.turns import Turn
from duedate.service.durable_task import DurableTask
from duedate.service.progress import StateWriter
from duedate.service.requests import request_of
from duedate_worker.connections.queues import queue_names
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.errors import DuedateError, InputError, ServiceError
from duedate_worker.kernels.loading import warm_up
from duedate_worker.messages.headers import TURN
from duedate_worker.messages.searching import RunRequest
from duedate_worker.messages.units import NAME_PATTERN
from duedate_worker.redaction import describe
from duedate_worker.store.producer_side import StoredRun
from duedate_worker.tasks import RUN_UNIT

_log = logging.getLogger("duedate")

_MOST_FAILED_TURNS = 20
"""The task fails after this many turns in a row have ended in an error or a worker's death."""
_PAUSE = 1.0
"""Seconds to wait before passing on a task that could make no progress."""
_LONGEST_TURN = 20.0
_FIRST_SHORT_TURN = 0.2
"""Seconds of the first turn on the short queue. Each later one is as long as all before it."""
_SHARE_OF_CELERYS_LIMIT = 0.8
"""The part of Celery's time limit that the search may use. The rest is for answering."""


def run_id_of(message: RunRequest, task_id: str | None) -> str:
    """The run's id: the one in the message, or else one that every delivery derives alike."""
    if message.run_id or not task_id:
        return driver.checked_run_id(message.run_id)
    is_usable = re.fullmatch(NAME_PATTERN, task_id)
    return task_id if is_usable else hashlib.sha256(task_id.encode()).hexdigest()[:32]


class SearchDelivery:
    """One delivery of the task, which takes at most one turn."""

    def __init__(self, task: Any, connections: Connections, message: RunRequest) -> None:
        self._task, self._connections, self._message = task, connections, message
        self._run_id = run_id_of(message, task.request.id)
        self._is_later_turn = task.request.get(TURN) is not None
        queue = (task.request.delivery_info or {}).get("routing_key")
        queues = queue_names(task.default_queue)
        self._came_by_the_short_queue = queue == queues.short
        self._came_by_a_search_queue = queue in (queues.short, queues.long)
        self._is_short = True
        """Whether the next turn belongs on the short queue."""

    def answer(self) -> dict[str, Any]:
        """Return what `--json` prints, or raise `Ignore` to leave that to another delivery."""
        if self._task.request.called_directly or self._task.request.is_eager:
            return self._turn(*self._find_or_store_the_run(), math.inf)
        durable_task = DurableTask(self._task, self._connections)
        try:
            return self._answer(durable_task)
        except redis.RedisError as error:
            if cause := lasting_cause(error):
                raise ServiceError(cause) from None
            if durable_task.has_waited_out_an_outage:
                raise ServiceError(f"cannot reach Redis ({describe(error)})") from None
            _log.warning("Run %s must wait for Redis: %s", self._run_id, describe(error))
            time.sleep(_PAUSE)
            raise self._pass_on(durable_task, in_an_outage=True) from None

    def _answer(self, durable_task: DurableTask) -> dict[str, Any]:
        outcome, failed_turns = durable_task.acquire()
        if outcome == "too many":
            raise self._refusal()
        if outcome != "yours":
            raise Ignore
        if failed_turns > _MOST_FAILED_TURNS:
            raise RunError(
                f"run {self._run_id} lost its worker {_MOST_FAILED_TURNS} times in a row"
            )
        durable_task.start_renewing()
        try:
            run, request = self._find_or_store_the_run()
            store = self._connections.store(self._run_id)
            if not store.admit(self._task.request.id, self._is_later_turn):
                raise driver.deleted(self._run_id)
            seconds, self._is_short = self._next_turns(run.stored, request)
            if not seconds:
                raise driver.TurnIsOver
            reply = self._turn(run, request, seconds)
        except driver.TurnIsOver:
            went_well = True
        except TakenError:  # A producer drives this run. Wait for its result.
            went_well = True
            time.sleep(_PAUSE)
        except DuedateError as error:
            if isinstance(error, InputError | RunError) or failed_turns == _MOST_FAILED_TURNS:
                # If Redis is unreachable from here, this raises and the task is passed on, since
                # another worker may still finish it.
                durable_task.acquire()
                raise error if durable_task.may_answer() else Ignore() from None
            _log.warning("Run %s cannot go on for now: %s", self._run_id, error)
            went_well = False
            time.sleep(_PAUSE)
        else:
            if durable_task.may_answer(is_overdue=reply["stopped_by"] == "time_limit"):
                return reply
            raise Ignore
        is_released = durable_task.release(went_well, self._message.deadline)
        raise self._pass_on(durable_task) if is_released else Ignore()

    def _refusal(self) -> ServiceError:
        """The error for a task beyond `DUEDATE_MAX_OPEN_SEARCHES`. A submitted run fails too."""
        limit = self._connections.settings.max_open_searches
        cause = f"too many open searches: the limit is {limit:,} (DUEDATE_MAX_OPEN_SEARCHES)"
        if self._message.processing_times is None and self._task.request.ignore_result:
            advice = "Delete this run, and submit it again later"
            driver.fail_unstarted(self._connections, self._run_id, f"{cause}. {advice}")
        return ServiceError(f"{cause}. Send this one again later")

    def _next_turns(self, stored: StoredRun, request: Request) -> tuple[float, bool]:
        """Return this turn's seconds, and whether the next turn belongs on the short queue.

        A long search that came by the short queue gets 0 seconds, and just moves on.
        """
        spent, deadline = checkpoint_of(stored).seconds, self._message.deadline
        short_seconds_left = SHORT_SECONDS - spent if request.may_be_short or deadline else 0.0
        seconds = min(self._connections.settings.lease_seconds, _LONGEST_TURN)
        if self._came_by_the_short_queue:
            seconds = min(seconds, max(_FIRST_SHORT_TURN, min(spent, SHORT_SECONDS - spent)))
        is_due = deadline is not None and deadline.timestamp() <= time.time()
        has_only_to_answer = is_due or stored.state != "running"
        if self._came_by_the_short_queue and short_seconds_left <= 0 and not has_only_to_answer:
            return 0.0, False
        return seconds, is_due or seconds < short_seconds_left

    def _caps(self, spent: float) -> list[Cap]:
        """The caps from the request's deadline, and from a Celery time limit set by the caller.

        Celery would apply its limit to each delivery, but the caller means the whole search.
        """
        given = self._task.request.timelimit or ()
        asked = set(filter(None, given)) - {self._task.time_limit, self._task.soft_time_limit}
        note = "Stopped within the task's time limit of {:g} s."
        caps = [Cap(_SHARE_OF_CELERYS_LIMIT * limit, note.format(limit)) for limit in asked]
        return caps + deadlines_cap(self._message.deadline, spent)

    def _turn(self, run: driver.FoundRun, request: Request, seconds: float) -> dict[str, Any]:
        """Drive the run for `seconds`, and return the task's result or raise `TurnIsOver`."""
        connections, run_id = self._connections, self._run_id
        request.planner(PlannerState(), None)  # Refuses a run that needs candidates.
        if request.closed_form is None:
            # Compiling does not count against the time limit.
            warm_up(request.kernels)
        run_unit = connections.app.tasks[RUN_UNIT].run
        turn = Turn(
            seconds,
            lambda unit: run_unit({"run_id": run_id, "unit_id": unit}),
            self._caps,
            has_a_long_queue=self._came_by_a_search_queue,
        )
        try:
            with TimeoutThread() as timeout_thread:
                on_progress = StateWriter(self._task, timeout_thread)
                outcome = driver.drive_stored(connections, run, None, on_progress, turn)
        except RunFailedError as error:
            raise RunError(str(error)) from None
        except InputError:
            if self._message.processing_times and not connections.store(run_id).read():
                raise ServiceError("Redis has just lost the run") from None
            raise
        if isinstance(outcome, Replayed):
            return replay_result(outcome, from_stored(request)).to_dict()
        return search_result(outcome, from_stored(request))._plan.to_dict()

    def _find_or_store_the_run(self) -> tuple[driver.FoundRun, Request]:
        """Return the stored run, and the request as this message words it.

        A new run gets this worker's memory limit, and keeps it on other workers.
        """
        connections, run_id = self._connections, self._run_id
        store = connections.store(run_id)
        run = driver.FoundRun.of(run_id, store.read())
        # Asked after the read, so that a run which has just been deleted is not stored again.
        if self._is_later_turn and store.was_deleted(self._task.request.id):
            raise driver.deleted(run_id)
        if self._message.processing_times is None:
            if run is None:
                raise no_such_run(run_id)
            return run, run.request
        memory = run.request.memory_bytes if run else None
        request = request_of(
            self._message, memory or Session(None, None, connections.app).memory_bytes(None)
        )
        return driver.store_for_task(connections, run_id, request, run), request

    def _pass_on(self, durable_task: DurableTask, in_an_outage: bool = False) -> Exception:
        """Send the task again, and return what ends this delivery without an answer."""
        try:
            durable_task.pass_on(self._is_short, in_an_outage)
        except Exception as error:  # Each transport has errors of its own.
            return Reject(describe(error), requeue=True)
        return Ignore()
