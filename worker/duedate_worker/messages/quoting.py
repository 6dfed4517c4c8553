"""The request of `duedate.quote`. The task itself is the producer's, since it reads a plan."""

from typing import Annotated, Any, Self

from pydantic import (
    ConfigDict,
    Field,
    StrictBool,
    StrictFloat,
    field_validator,
    model_validator,
)

from duedate_worker import limits
from duedate_worker.messages.base import Message
from duedate_worker.messages.fields import UNICODE, Label, SavedPlan, Text

QUOTE = "duedate.quote"

ONE_ORDER = ("work", "machine", "family", "id", "late_weight")
SEVERAL_ORDERS = (
    *("processing_times", "ids", "machines", "families"),
    *("late_weights", "release_times", "wanted_dates", "operations", "waits"),
)

_EACH_ORDER = Field(max_length=limits.ORDERS_PER_QUOTE, fail_fast=True)
_Choice = Annotated[list[Label], Field(max_length=limits.MACHINES)] | Label
_Numbers = Annotated[list[StrictFloat], _EACH_ORDER]
_Dates = Annotated[list[StrictFloat | Text | None], _EACH_ORDER]


class QuoteRequest(Message):
    """A plan and new orders for it: one by its `work`, or several by their `processing_times`."""

    model_config = ConfigDict(
        json_schema_extra={"anyOf": [{"required": ["work"]}, {"required": ["processing_times"]}]}
    )

    plan: SavedPlan = Field(description="As a task or `--json` gave it. Never a path.")
    wanted: StrictFloat | Text | None = Field(
        None, description="The date that the customer asks for, or a duration, or a time from 0."
    )
    start: StrictFloat | Text | None = Field(
        None, description="The time now. What the plan has begun by then stays as it is."
    )
    margin: StrictFloat | None = Field(None, ge=0, description="The plan's, if left out.")
    exponent: StrictFloat | None = Field(None, description="The plan's, if left out.")
    whole_days: StrictBool | None = Field(None, description="The plan's, if left out.")

    work: StrictFloat | Text | None = Field(
        None, description="A number in the plan's unit, or a duration such as `90 min`."
    )
    machine: Annotated[_Choice, UNICODE] | None = Field(None, description="Any, if left out.")
    family: Annotated[Label, UNICODE] | None = None
    id: Annotated[Label, UNICODE] | None = None
    late_weight: StrictFloat | None = Field(None, ge=0)

    processing_times: _Numbers | None = Field(None, description="In the plan's unit.")
    ids: Annotated[list[Label], _EACH_ORDER, UNICODE] | None = None
    machines: Annotated[list[_Choice | None], _EACH_ORDER, UNICODE] | None = None
    families: Annotated[list[Label | None], _EACH_ORDER, UNICODE] | None = None
    late_weights: _Numbers | None = None
    release_times: _Dates | None = None
    wanted_dates: _Dates | None = Field(None, description="Where one is null, `wanted` holds.")
    operations: Annotated[list[Label | None], _EACH_ORDER, UNICODE] | None = Field(
        None,
        description="The number or name of each step. With these, `waits` or a repeated id, every "
        "list has an entry for each operation, and those with one id are an order's routing. An "
        "operation that is listed twice has a choice of machines.",
    )
    waits: Annotated[list[Annotated[StrictFloat, Field(ge=0)] | None], _EACH_ORDER] | None = Field(
        None, description="The time that must pass after each operation. Null for none."
    )

    @field_validator("plan")
    @classmethod
    def _lists_its_jobs(cls, plan: dict[str, Any]) -> dict[str, Any]:
        jobs = plan.get("jobs")
        if not isinstance(jobs, list):
            raise ValueError("expected the whole plan, with its list of jobs")
        limits.require_within(len(jobs), limits.JOBS_PER_SHOP, "jobs in one plan")
        if isinstance(operations := plan.get("operations"), list):
            limits.require_within(len(operations), limits.OPERATIONS, "operations in one plan")
        return plan

    @model_validator(mode="after")
    def _has_one_order_or_several(self) -> Self:
        one, several = self.given(ONE_ORDER), self.given(SEVERAL_ORDERS)
        if one and several:
            first, second = next(iter(one)), next(iter(several))
            raise ValueError(f"{first} is for one order and {second} for several: give one kind")
        if self.work is None and self.processing_times is None:
            raise ValueError("give the work of one order, or the processing_times of several")
        if self.operations is not None and self.ids is None:
            raise ValueError("operations need ids, which say to which order each belongs")
        return self

    @property
    def has_routings(self) -> bool:
        """Do the lists have an entry for each operation, rather than for each order?"""
        ids = list(map(str, self.ids or ()))
        return self.operations is not None or self.waits is not None or len(set(ids)) < len(ids)

    def given(self, names: tuple[str, ...]) -> dict[str, Any]:
        """Those of these fields that are not null."""
        return {name: value for name in names if (value := getattr(self, name)) is not None}
