"""`duedate.search`: take a turn at driving the run, then answer or send the task again."""

import hashlib
import logging
import math
import re
import time
from typing import Any

import redis
from celery.exceptions import Ignore, Reject

from duedate.api.results import RunError, search_result
from duedate.cluster.session import Session
from duedate.model.jobs import as_ids
from duedate.model.options import Options
from duedate.planners.base import PlannerState
from duedate.run import driver
from duedate.run.courier import Courier
from duedate.run.link import Link
from duedate.run.outcome import RunFailedError, closed_form_checkpoint, conclude
from duedate.run.ownership import TakenError
from duedate.run.request import Request
from duedate.run.stored_jobs import from_stored
from duedate.run.turns import Turn
from duedate.service.errand import Errand
from duedate.service.progress import StateWriter
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.errors import ServiceError
from duedate_worker.maths.problem import Problem
from duedate_worker.messages.searching import SearchRequest
from duedate_worker.messages.units import NAME_PATTERN
from duedate_worker.redaction import describe
from duedate_worker.search.families import warm_up
from duedate_worker.tasks import RUN_UNIT

_log = logging.getLogger("duedate")

_MOST_MISHAPS = 20
_PAUSE = 1.0
"""Before trying again what could not be done now."""
_LEASES_TO_ANSWER = 3


def run_id_of(message: SearchRequest, task_id: str | None) -> str:
    """Every delivery of a task must mean the same run."""
    if message.run_id or not task_id:
        return driver.checked_run_id(message.run_id)
    is_usable = re.fullmatch(NAME_PATTERN, task_id)
    return task_id if is_usable else hashlib.sha256(task_id.encode()).hexdigest()[:32]


class Search:
    """One delivery of the task."""

    def __init__(self, task: Any, link: Link, message: SearchRequest) -> None:
        self._task, self._link = task, link
        self._run_id = run_id_of(message, task.request.id)
        self._request = _request_of(message, Session(None, None, link.app).memory_bytes(None))

    def answer(self) -> dict[str, Any]:
        """Return what `--json` prints, or raise `Ignore` to leave that to another delivery."""
        if self._task.request.called_directly or self._task.request.is_eager:
            return self._turn(math.inf)
        errand = Errand(self._task, self._link)
        try:
            return self._answer(errand)
        except redis.RedisError as error:
            if cause := lasting_cause(error):
                raise ServiceError(cause) from None
            _log.warning("Run %s must wait for Redis: %s", self._run_id, describe(error))
            time.sleep(_PAUSE)
            raise self._passed_on(errand) from None

    def _answer(self, errand: Errand) -> dict[str, Any]:
        outcome, mishaps = errand.take_up()
        if outcome != "yours":
            raise Ignore
        if mishaps > _MOST_MISHAPS:
            raise RunError(f"run {self._run_id} lost its worker {_MOST_MISHAPS} times in a row")
        reply, went_well = None, True
        with errand:
            try:
                reply = self._turn(self._link.settings.lease_seconds)
            except driver.TurnIsOver:
                pass
            except TakenError:  # The caller wants that producer's result, then.
                time.sleep(_PAUSE)
            except RunError:
                raise
            except ServiceError as error:
                if mishaps == _MOST_MISHAPS:
                    raise
                _log.warning("Run %s cannot go on for now: %s", self._run_id, error)
                went_well = False
                time.sleep(_PAUSE)
        if reply is not None and errand.hold(_LEASES_TO_ANSWER).outcome == "yours":
            return reply
        raise self._passed_on(errand) if reply is None and errand.release(went_well) else Ignore()

    def _passed_on(self, errand: Errand) -> Exception:
        """Send the task again, and return what ends this delivery without an answer."""
        try:
            errand.pass_on()
        except Exception as error:  # Each transport has errors of its own.
            return Reject(describe(error), requeue=True)
        return Ignore()

    def _turn(self, seconds: float) -> dict[str, Any]:
        link, run_id, request = self._link, self._run_id, self._request
        if request and request.closed_form is not None:
            outcome = conclude(run_id, request, closed_form_checkpoint(request))
            return search_result(outcome, None)._plan.to_dict()
        with link.reachable():
            stored = request or Request.of(link.stored(run_id))
        stored.planner(PlannerState(), None)  # Refuses a run that needs candidates.
        warm_up(stored.families)  # Compiling does not count against the time limit.
        run_unit = link.app.tasks[RUN_UNIT].run
        turn = Turn(seconds, lambda unit_id: run_unit({"run_id": run_id, "unit_id": unit_id}))
        with Courier() as courier:
            show = StateWriter(self._task, courier)
            try:
                if request:
                    outcome = driver.start(link, run_id, request, None, show, turn)
                else:
                    outcome = driver.resume(link, run_id, None, show, turn)
            except RunFailedError as error:
                raise RunError(str(error)) from None
        return search_result(outcome, from_stored(stored))._plan.to_dict()


def _request_of(message: SearchRequest, memory_bytes: int) -> Request | None:
    if message.processing_times is None:
        return None
    problem = Problem.checked(
        message.processing_times,
        message.exponent,
        message.alpha,
        message.early_weights,
        message.late_weights,
        as_ids(message.ids),
    )
    options = Options.for_search(
        message.method, message.time_limit, gap=message.gap, seed=message.seed
    )
    return Request.checked(problem, options, memory_bytes)
