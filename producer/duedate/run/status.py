"""Make a checkpoint or a status from a run as Redis holds it."""

from datetime import UTC, datetime

from pydantic import ValidationError

from duedate.model.run_facts import RunFacts, RunState
from duedate.run.outcome import replayed, result_of
from duedate.run.records import Checkpoint
from duedate.run.request import Request
from duedate_worker.errors import ServiceError
from duedate_worker.messages.units import Incumbent
from duedate_worker.store.producer_side import StoredRun


def checkpoint_of(stored: StoredRun) -> Checkpoint:
    try:
        checkpoint = Checkpoint.model_validate_json(stored.checkpoint)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        raise ServiceError(f"the stored run cannot be read: {place}: {fault['msg']}") from None
    if stored.state == "cancelled" and checkpoint.stopped_by in (None, "interrupt"):
        # It was cancelled with no driver to write the final checkpoint. Workers may have reported a
        # better schedule since the last one.
        checkpoint.stopped_by = "cancelled"
        if stored.best and not checkpoint.planner.placings:
            checkpoint.best = Incumbent.loads(stored.best)
    return checkpoint


def status_of(run_id: str, stored: StoredRun) -> tuple[RunFacts, Request]:
    request, checkpoint = Request.of(stored), checkpoint_of(stored)
    running = stored.state == "running"
    unattended: RunState = "queued" if stored.queued else "abandoned"
    result = result_of(run_id, request, checkpoint)
    problem, flow_time = request.problem, None
    if result and problem.puts_promises_first:
        flow_time = problem.objective.score(result.completion_times).second_cost
    facts = RunFacts(
        run_id=run_id,
        state=unattended if running and not stored.attended else stored.state,
        method=request.options.method,
        job_count=len(request.problem),
        created=datetime.fromtimestamp(stored.created, UTC),
        seconds=checkpoint.seconds,
        schedules_evaluated=checkpoint.evaluated,
        cost=result.cost if result else None,
        lower_bound=result.lower_bound if result else None,
        error=checkpoint.error,
        result=None if running else result,
        weighted_flow_time=flow_time,
        replay=None if running else replayed(run_id, request, checkpoint),
    )
    return facts, request
