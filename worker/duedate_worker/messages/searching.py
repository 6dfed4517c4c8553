"""The requests of `duedate.search`, `duedate.plan` and `duedate.replay`, the *search tasks*.

The tasks themselves are the producer's, since they drive a run.
"""

from datetime import datetime
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AwareDatetime,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    StrictFloat,
    StrictInt,
    StrictStr,
    model_validator,
)

from duedate_worker import limits
from duedate_worker.messages.base import Grown, Message
from duedate_worker.messages.fields import UNICODE, Label, SavedPlan, Text
from duedate_worker.messages.units import Name

SEARCH = "duedate.search"
PLAN = "duedate.plan"
REPLAY = "duedate.replay"

_EACH_JOB = Field(max_length=limits.JOBS_PER_RUN, fail_fast=True)
_PerJob = Annotated[list[StrictFloat], _EACH_JOB]
_OrBlank = Annotated[list[StrictFloat | None], _EACH_JOB]
_Dates = Annotated[list[StrictFloat | StrictStr | None], _EACH_JOB]
_Choices = Annotated[list[list[Label] | Label | None], _EACH_JOB]


def _as_moment(value: object) -> datetime:
    """A number is refused, since it could mean seconds from now as well as Unix time."""
    try:
        return value if isinstance(value, datetime) else datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError("expected a time such as 2027-05-03T06:00:00+02:00") from None


_Moment = Annotated[AwareDatetime, BeforeValidator(_as_moment)]


class RunRequest(Message, Grown):
    """What the requests of all three tasks have: the jobs, their shop, and how to run."""

    model_config = ConfigDict(
        json_schema_extra={"anyOf": [{"required": ["processing_times"]}, {"required": ["run_id"]}]}
    )
    newer_fields = ("deadline", "running", "operations", "waits")
    task: ClassVar[str]

    processing_times: _PerJob | None = None
    exponent: StrictFloat = 1.0
    late_weights: _OrBlank | None = None
    ids: Annotated[list[Label], _EACH_JOB, UNICODE] | None = None
    release_times: _Dates | None = None
    promised_dates: _Dates | None = Field(None, description="Null for a job that is quoted.")
    machines: Annotated[_Choices | StrictInt | None, UNICODE] = Field(
        None, description="Those that each job may run on, or a number of equal machines."
    )
    families: Annotated[list[Label | None], _EACH_JOB, UNICODE] | None = None
    running: Annotated[list[StrictBool], _EACH_JOB] | None = Field(
        None, description="True for a job that is under way. Its time is what is left of it."
    )
    operations: Annotated[list[Label | None], _EACH_JOB, UNICODE] | None = Field(
        None,
        description="The number or name of each step. With these or `waits`, every list has an "
        "entry for each operation, and those with one id are a job's routing. An operation that "
        "is listed twice has a choice of machines.",
    )
    waits: _OrBlank | None = Field(
        None, description="The time that must pass after each operation. Null for none."
    )
    shop: Annotated[dict[str, Any], UNICODE] | None = None
    """The task validates it with the producer's `ShopDescription`."""
    unit: Text | None = Field(None, description="That of the times, for durations and dates.")
    start: Text | None = Field(None, description="When time zero is, in ISO 8601.")
    time_limit: StrictFloat | None = Field(None, gt=0)
    seed: StrictInt = 0
    run_id: Name | None = None
    deadline: _Moment | None = Field(
        None, description="When to stop and answer, by the wall clock: ISO 8601 with an offset."
    )

    @model_validator(mode="after")
    def _has_jobs_or_only_a_run(self) -> Self:
        if self.processing_times is None:
            changed = set(self.model_dump(exclude_defaults=True)) - {"deadline"}
            if changed != {"run_id"}:
                raise ValueError("give processing_times, or only the run_id of a stored run")
        return self

    @property
    def has_routings(self) -> bool:
        """Do the lists have an entry for each operation, rather than for each job?"""
        return self.operations is not None or self.waits is not None


class SearchRequest(RunRequest):
    """Jobs to put in the best order or, with a `run_id` alone, a stored run to go on with."""

    task = SEARCH

    alpha: StrictFloat = Field(0.0, ge=0)
    early_weights: _OrBlank | None = None
    idle: StrictBool = False
    k: StrictFloat | None = Field(None, ge=0)
    max_k: StrictFloat | None = Field(None, ge=0)
    method: Literal["auto", "exact", "heuristic", "enumerate", "publish"] = "auto"
    gap: StrictFloat | None = Field(None, ge=0, lt=1)


class _OrdersRequest(RunRequest):
    @property
    def has_routings(self) -> bool:
        """As in the file of `duedate plan`, entries that share an id are enough."""
        ids = list(map(str, self.ids or ()))
        return super().has_routings or len(set(ids)) < len(ids)


class PlanRequest(_OrdersRequest):
    """Jobs to plan and to quote or, with a `run_id` alone, a stored run to go on with."""

    task = PLAN

    margin: StrictFloat | None = Field(
        None, ge=0, description="A quote is the job's finish and margin·t^exponent. 1 if left out."
    )
    whole_days: StrictBool | None = Field(None, description="Round quotes up to a day's end.")
    promises: SavedPlan | None = Field(
        None, description="The earlier plan, as a task or `--json` gave it. Never a path."
    )
    freeze: Annotated[StrictFloat, Field(ge=0)] | Text | None = Field(
        None,
        description="What the earlier plan starts within this duration, such as 4 or `4h`, keeps "
        "its machine and order.",
    )


class ReplayRequest(_OrdersRequest):
    """Past orders to replay or, with a `run_id` alone, a stored run to go on with.

    `release_times` are their arrivals. Promises and running work are not used.
    """

    task = REPLAY

    actual_times: _OrBlank | None = Field(
        None, description="What each entry really took. Null where that is not known."
    )
    every: Annotated[StrictFloat, Field(gt=0)] | Text | None = Field(
        None, description="The time between two plans, such as 8 or `8h`. A day if left out."
    )
    margin: StrictFloat | None = Field(None, ge=0, description="Try only this one.")
    on_time: StrictFloat | None = Field(
        None,
        gt=0,
        le=1,
        description="Find the least margin that keeps this share. 0.95 by default.",
    )
    spread: StrictFloat | None = Field(
        None,
        ge=0,
        description="Draw the actual times that are lacking, with this log-normal spread.",
    )


RUN_REQUESTS: dict[str, type[RunRequest]] = {
    SEARCH: SearchRequest,
    PLAN: PlanRequest,
    REPLAY: ReplayRequest,
}
"""The tasks that drive a run, each with its kind of request."""
