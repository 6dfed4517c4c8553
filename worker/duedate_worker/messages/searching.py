"""The request of `duedate.search`. The task itself is the producer's, since it drives a run."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, StrictFloat, StrictInt, StrictStr, model_validator

from duedate_worker import limits
from duedate_worker.messages.base import Message
from duedate_worker.messages.units import Name

SEARCH = "duedate.search"

_EACH_JOB = Field(max_length=limits.JOBS_PER_RUN, fail_fast=True)
_PerJob = Annotated[list[StrictFloat], _EACH_JOB]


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
    ids: Annotated[list[StrictStr | StrictInt], _EACH_JOB] | None = None
    method: Literal["auto", "exact", "heuristic", "enumerate", "publish"] = "auto"
    time_limit: StrictFloat | None = Field(None, gt=0)
    gap: StrictFloat | None = Field(None, ge=0, lt=1)
    seed: StrictInt = 0
    run_id: Name | None = None

    @model_validator(mode="after")
    def _has_jobs_or_only_a_run(self) -> Self:
        changed = set(self.model_dump(exclude_defaults=True))
        if self.processing_times is None and changed != {"run_id"}:
            raise ValueError("give processing_times, or only the run_id of a stored run")
        return self
