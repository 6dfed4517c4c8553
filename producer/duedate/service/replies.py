"""What a client can rely on in the replies of `duedate.plan`, `quote` and `replay`.

These models only give the JSON Schemas. The replies themselves are the results' `to_dict()`.
"""

from typing import Literal

from pydantic import ConfigDict, Field

from duedate.model.outcome import StoppedBy
from duedate_worker.messages.base import Model
from duedate_worker.replay.trial import Policy


class _Open(Model):
    model_config = ConfigDict(extra="allow")


class PlannedJob(_Open):
    """One job. Times are in the plan's unit since its start, and the `_at` fields need a start."""

    id: str
    assigned_machine: str | None = None
    processing_time: float
    start_time: float
    completion_time: float
    due_date: float = Field(description="The job's promise, or else the date to quote.")
    lateness: float = Field(description="Above 0 if the promise is missed.")
    start_at: str | None = None
    completion_at: str | None = None
    due_at: str | None = None


class PlannedOperation(_Open):
    """One step of a job's routing. Its times are as those of a job."""

    id: str = Field(description="That of its job.")
    operation: str = Field(description="Its number or name as given, or else its `step`.")
    step: int = Field(description="Its place in the job's routing, from 1.")
    assigned_machine: str
    processing_time: float = Field(description="Its least time on any machine.")
    start_time: float
    completion_time: float = Field(description="Before any wait that follows it.")
    start_at: str | None = None
    completion_at: str | None = None


class PlanChanges(_Open):
    """How the jobs differ from those of the earlier plan, by their ids."""

    new: list[str]
    gone: list[str]
    changed_work: list[str]
    missed: dict[str, float] = Field(description="How late each promised job will be.")


class _SavedPlan(_Open):
    weighted_tardiness: float
    weighted_flow_time: float
    margin: float
    exponent: float
    status: Literal["optimal", "feasible"]
    warnings: list[str]
    unit: str | None
    start: str | None
    changes: PlanChanges | None = None
    format_version: int
    jobs: list[PlannedJob] = Field(description="In order of completion.")
    operations: list[PlannedOperation] | None = Field(
        None, description="Only with routings. In order of completion."
    )


class PlanReply(_SavedPlan):
    """A plan. It is `optimal` only if its tardiness and its flow time are both proven."""

    tardiness_bound: float | None
    flow_time_bound: float | None
    stopped_by: StoppedBy
    run_id: str
    notes: list[str]


class OrderAnswer(_Open):
    """What to tell the customer of one new order."""

    id: str
    due_date: float = Field(description="The date to quote: the wanted one, if that is possible.")
    due_at: str | None
    completion_time: float
    assigned_machine: str | None
    possible: bool | None = Field(description="Null without a wanted date.")
    would_be_late: dict[str, float] = Field(description="If we said yes anyway, by job.")
    explanation: str
    waits_at: dict[str, float] = Field(
        description="With routings or downtime: how long it waits for each machine that is up."
    )
    downtime: dict[str, float] = Field(description="How long each is down while it is there.")


class QuoteReply(_SavedPlan):
    """The plan with the new orders in it, and an answer for each."""

    answers: list[OrderAnswer]
    possible: bool | None = Field(None, description="Only with wanted dates: are all possible?")


class MarginTried(_Open):
    margin: float
    on_time: float = Field(description="The share of the promises that were kept.")
    mean_quote: float


class HoldoutFigures(_Open):
    """The margin that the earlier orders alone choose, and how it does on the later ones."""

    margin: float
    earlier_on_time: float
    later_on_time: float
    later_mean_quote: float


class PolicyFigures(MarginTried):
    """Quotes and flow times count from the plan that quoted the order."""

    mean_flow_time: float
    margin_basis: Literal["work", "lead_time"]
    on_time_interval: tuple[float, float] = Field(description="Of 95% confidence.")
    holdout: HoldoutFigures | None
    tried: list[MarginTried]


class MissedOrder(_Open):
    """An order whose promise `plan` missed. The times are those of the seed that was worst."""

    id: str
    late_in: int = Field(description="With how many of the seeds.")
    quoted_at: float
    promised_date: float
    completion_time: float
    lateness: float
    overrun: float = Field(description="How much longer than estimated its own work took.")
    queue_time: float
    waited_longest_at: str | None
    longest_queue_time: float


class ReplayReply(_Open):
    """The margin for `plan`, and how each policy did."""

    margin: float
    exponent: float
    policies: dict[Policy, PolicyFigures] = Field(
        description="A run that was cut short may lack a baseline."
    )
    winner: Policy
    asked_on_time: float
    every: float
    unit: str | None
    start: str | None
    order_count: int
    later_count: int = Field(description="The orders that each holdout is tried on.")
    seed_count: int
    actual_times: dict[Literal["given", "drawn", "as_estimated"], int] = Field(
        description="How many operations have each kind."
    )
    spread: float
    late_orders: list[MissedOrder]
    warnings: list[str]
    stopped_by: StoppedBy
    run_id: str
