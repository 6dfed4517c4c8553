"""`duedate.search`: take a turn at driving the run, then answer or send the task again."""

import hashlib
import logging
import math
import re
import time
from typing import Any

import redis
from celery.exceptions import Ignore, Reject

from duedate.api.arguments import Keywords, problem_and_jobs
from duedate.api.results import RunError, search_result
from duedate.api.shop import described
from duedate.cluster.session import Session
from duedate.model.jobs import Jobs
from duedate.model.moments import as_start
from duedate.model.options import Options
from duedate.planners.base import PlannerState
from duedate.run import driver
from duedate.run.courier import Courier
from duedate.run.link import Link
from duedate.run.outcome import RunFailedError
from duedate.run.ownership import TakenError
from duedate.run.request import Request
from duedate.run.stored_jobs import from_stored, to_stored
from duedate.run.turns import Turn
from duedate.service.errand import Errand
from duedate.service.progress import StateWriter
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.errors import DuedateError, InputError, ServiceError
from duedate_worker.messages.searching import SearchRequest
from duedate_worker.messages.units import NAME_PATTERN
from duedate_worker.redaction import describe
from duedate_worker.search.families import warm_up
from duedate_worker.tasks import RUN_UNIT

_log = logging.getLogger("duedate")

_MOST_MISHAPS = 20
_PAUSE = 1.0
"""Before trying again what could not be done now."""
_LONGEST_TURN = 20.0


def run_id_of(message: SearchRequest, task_id: str | None) -> str:
    """Every delivery of a task must mean the same run."""
    if message.run_id or not task_id:
        return driver.checked_run_id(message.run_id)
    is_usable = re.fullmatch(NAME_PATTERN, task_id)
    return task_id if is_usable else hashlib.sha256(task_id.encode()).hexdigest()[:32]


class Search:
    """One delivery of the task."""

    def __init__(self, task: Any, link: Link, message: SearchRequest) -> None:
        self._task, self._link, self._message = task, link, message
        self._run_id = run_id_of(message, task.request.id)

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
            if errand.has_waited_out_an_outage:
                raise ServiceError(f"cannot reach Redis ({describe(error)})") from None
            _log.warning("Run %s must wait for Redis: %s", self._run_id, describe(error))
            time.sleep(_PAUSE)
            raise _passed_on(errand, in_an_outage=True) from None

    def _answer(self, errand: Errand) -> dict[str, Any]:
        outcome, mishaps = errand.take_up()
        if outcome != "yours":
            raise Ignore
        if mishaps > _MOST_MISHAPS:
            raise RunError(f"run {self._run_id} lost its worker {_MOST_MISHAPS} times in a row")
        try:
            with errand:
                reply = self._turn(min(self._link.settings.lease_seconds, _LONGEST_TURN))
        except driver.TurnIsOver:
            went_well = True
        except TakenError:  # The caller wants that producer's result, then.
            went_well = True
            time.sleep(_PAUSE)
        except DuedateError as error:
            if isinstance(error, InputError | RunError) or mishaps == _MOST_MISHAPS:
                errand.take_up()  # A worker that is cut off must not fail what another may finish.
                raise error if errand.may_answer() else Ignore() from None
            _log.warning("Run %s cannot go on for now: %s", self._run_id, error)
            went_well = False
            time.sleep(_PAUSE)
        else:
            if errand.may_answer(is_overdue=reply["stopped_by"] == "time_limit"):
                return reply
            raise Ignore
        raise _passed_on(errand) if errand.release(went_well) else Ignore()

    def _turn(self, seconds: float) -> dict[str, Any]:
        link, run_id = self._link, self._run_id
        request = self._stored_request()
        request.planner(PlannerState(), None)  # Refuses a run that needs candidates.
        if request.closed_form is None:
            warm_up(request.families)  # Compiling does not count against the time limit.
        run_unit = link.app.tasks[RUN_UNIT].run
        turn = Turn(seconds, lambda unit_id: run_unit({"run_id": run_id, "unit_id": unit_id}))
        try:
            with Courier() as courier:
                outcome = driver.resume(link, run_id, None, StateWriter(self._task, courier), turn)
        except RunFailedError as error:
            raise RunError(str(error)) from None
        except InputError:
            if self._message.processing_times and not link.store(run_id).read():
                raise ServiceError("Redis has just lost the run") from None
            raise
        return search_result(outcome, from_stored(request))._plan.to_dict()

    def _stored_request(self) -> Request:
        """Store the run unless it is there. Its memory limit is that of its first worker."""
        link, run_id = self._link, self._run_id
        if self._message.processing_times is None:
            return Request.of(link.stored(run_id))
        stored = link.store(run_id).read()
        memory = Request.of(stored).memory_bytes if stored else None
        request = _request_of(
            self._message, memory or Session(None, None, link.app).memory_bytes(None)
        )
        driver.deposit(link, run_id, request)
        return request


def _passed_on(errand: Errand, in_an_outage: bool = False) -> Exception:
    """Send the task again, and return what ends this delivery without an answer."""
    try:
        errand.pass_on(in_an_outage)
    except Exception as error:  # Each transport has errors of its own.
        return Reject(describe(error), requeue=True)
    return Ignore()


def _request_of(message: SearchRequest, memory_bytes: int) -> Request:
    asked = Keywords(
        *(message.exponent, message.alpha, message.early_weights, message.late_weights),
        *(message.ids, message.k, message.max_k, message.shop),
        machines=message.machines if isinstance(message.machines, int) else None,
        idle=message.idle,
    )
    problem, jobs = problem_and_jobs(_jobs_of(message), asked)
    options = Options.for_search(
        message.method, message.time_limit, gap=message.gap, seed=message.seed
    )
    return Request.checked(problem, options, memory_bytes, to_stored(jobs) if jobs else None)


def _jobs_of(message: SearchRequest) -> Jobs | list[float]:
    """Numbers alone, unless the message says more about its jobs."""
    names = ("release_times", "promised_dates", "machines", "families", "unit", "start")
    fields = {name: getattr(message, name) for name in names}
    given: dict[str, Any] = {
        name: value for name, value in fields.items() if isinstance(value, list | str)
    }
    calendar = described(message.shop or {}).calendar
    if calendar and message.start:  # On its clock, dates with an offset can count from the start.
        given["start"] = calendar.local(as_start(message.start))
    times = message.processing_times or []
    return Jobs(times, ids=message.ids, **given) if given else times
