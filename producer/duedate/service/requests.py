"""From the message of a search task to the run that it asks for."""

from typing import Any

from duedate.api import given_plan
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.api.replay_request import ReplayKeywords, replay_request
from duedate.api.shop import description_of
from duedate.model.jobs import Jobs
from duedate.model.moments import as_start
from duedate.model.options import Options
from duedate.run.request import Request
from duedate.run.stored_jobs import to_stored
from duedate_worker.messages.searching import PLAN, ReplayRequest, RunRequest, SearchRequest

_OF_EACH_ROW = ("ids", "early_weights", "late_weights")
"""With routings these go to `Jobs`, since as keywords they would need a value for each job."""


def request_of(message: RunRequest, memory_bytes: int) -> Request:
    machine_count = message.machines if isinstance(message.machines, int) else None
    keywords = vars(message) | {"machines": machine_count, "for_plan": message.task == PLAN}
    if message.has_routings:
        keywords |= dict.fromkeys(_OF_EACH_ROW)
    if isinstance(message, ReplayRequest):
        history = _history_of(message)
        return replay_request(history, ReplayKeywords.among(keywords), memory_bytes)[0]
    problem, jobs = problem_and_jobs(_jobs_of(message), ProblemKeywords.among(keywords))
    stored = to_stored(jobs) if jobs else None
    return Request.checked(
        given_plan.as_start(problem, jobs), _options_of(message), memory_bytes, stored
    )


def _options_of(message: RunRequest) -> Options:
    if isinstance(message, SearchRequest):
        return Options.for_search(
            message.method, message.time_limit, gap=message.gap, seed=message.seed
        )
    return Options.for_plan(message.time_limit, seed=message.seed)


def _history_of(message: ReplayRequest) -> Jobs:
    given = _fields_of(message)
    given["actual_times"] = message.actual_times
    if message.late_weights is not None:
        given["late_weights"] = message.late_weights
    return Jobs(message.processing_times or [], ids=message.ids, **given)


def _jobs_of(message: RunRequest) -> Jobs | list[float]:
    """Numbers alone, unless the message says more about its jobs."""
    times, given = message.processing_times or [], _fields_of(message)
    return Jobs(times, ids=message.ids, **given) if given else times


def _fields_of(message: RunRequest) -> dict[str, Any]:
    """The keywords of `Jobs` that the message gives."""
    names = ("release_times", "promised_dates", "machines", "families", "running", "unit", "start")
    fields = {name: getattr(message, name) for name in names}
    given: dict[str, Any] = {
        name: value for name, value in fields.items() if isinstance(value, list | str)
    }
    calendar = description_of(message.shop or {})["calendar"]
    if calendar and message.start:  # On its clock, dates with an offset can count from the start.
        given["start"] = calendar.local(as_start(message.start))
    if message.has_routings:
        given |= _routing_fields(message, len(message.processing_times or ()))
    return given


def _routing_fields(message: RunRequest, count: int) -> dict[str, Any]:
    weights = {name: vars(message).get(name) for name in ("early_weights", "late_weights")}
    waits = [0.0] * count if message.waits is None else message.waits
    given = {name: values for name, values in weights.items() if values is not None}
    return given | {"operations": message.operations, "waits": waits}
