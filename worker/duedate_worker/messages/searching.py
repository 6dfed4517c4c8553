"""The request of `duedate.search`. The task itself is the producer's, since it drives a run."""

import json
from datetime import datetime
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    AwareDatetime,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    StrictBool,
    StrictFloat,
    StrictInt,
    StrictStr,
    field_validator,
    model_serializer,
    model_validator,
)

from duedate_worker import limits
from duedate_worker.messages.base import Message
from duedate_worker.messages.units import Name

SEARCH = "duedate.search"

_EACH_JOB = Field(max_length=limits.JOBS_PER_RUN, fail_fast=True)
_PerJob = Annotated[list[StrictFloat], _EACH_JOB]
_Name: TypeAlias = StrictStr | StrictInt
_Dates = Annotated[list[StrictFloat | StrictStr | None], _EACH_JOB]
_Choices = Annotated[list[list[_Name] | _Name | None], _EACH_JOB]


def _as_moment(value: object) -> datetime:
    """A number is refused, since it could mean seconds from now as well as Unix time."""
    try:
        return value if isinstance(value, datetime) else datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError("expected a time such as 2027-05-03T06:00:00+02:00") from None


_Moment = Annotated[AwareDatetime, BeforeValidator(_as_moment)]


class SearchRequest(Message):
    """Jobs to put in the best order or, with a `run_id` alone, a stored run to go on with."""

    model_config = ConfigDict(
        json_schema_extra={"anyOf": [{"required": ["processing_times"]}, {"required": ["run_id"]}]}
    )

    processing_times: _PerJob | None = None
    exponent: StrictFloat = 1.0
    alpha: StrictFloat = Field(0.0, ge=0)
    early_weights: _PerJob | None = None
    late_weights: _PerJob | None = None
    ids: Annotated[list[_Name], _EACH_JOB] | None = None
    release_times: _Dates | None = None
    promised_dates: _Dates | None = Field(None, description="Null for a job that is quoted.")
    machines: _Choices | StrictInt | None = Field(
        None, description="Those that each job may run on, or a number of equal machines."
    )
    families: Annotated[list[_Name | None], _EACH_JOB] | None = None
    shop: dict[str, Any] | None = None
    """The task validates it with the producer's `ShopDescription`."""
    idle: StrictBool = False
    k: StrictFloat | None = Field(None, ge=0)
    max_k: StrictFloat | None = Field(None, ge=0)
    unit: StrictStr | None = Field(None, description="That of the times, for durations and dates.")
    start: StrictStr | None = Field(None, description="When time zero is, in ISO 8601.")
    method: Literal["auto", "exact", "heuristic", "enumerate", "publish"] = "auto"
    time_limit: StrictFloat | None = Field(None, gt=0)
    gap: StrictFloat | None = Field(None, ge=0, lt=1)
    seed: StrictInt = 0
    run_id: Name | None = None
    deadline: _Moment | None = Field(
        None, description="When to stop and answer, by the wall clock: ISO 8601 with an offset."
    )

    @field_validator("ids", "machines", "families", "shop", "unit", "start")
    @classmethod
    def _is_unicode(cls, value: object) -> object:
        """JSON can spell half of a surrogate pair, which no file or server can hold."""
        try:
            json.dumps(value, ensure_ascii=False, skipkeys=True, default=str).encode()
        except UnicodeEncodeError as error:
            raise ValueError(f"{error.object[error.start]!a} is not valid Unicode") from None
        return value

    @model_serializer(mode="wrap")
    def _as_older_workers_read_it(self, serialize: SerializerFunctionWrapHandler) -> Any:
        fields = serialize(self)
        if self.deadline is None:
            fields.pop("deadline", None)
        return fields

    @model_validator(mode="after")
    def _has_jobs_or_only_a_run(self) -> Self:
        changed = set(self.model_dump(exclude_defaults=True)) - {"deadline"}
        if self.processing_times is None and changed != {"run_id"}:
            raise ValueError("give processing_times, or only the run_id of a stored run")
        return self
