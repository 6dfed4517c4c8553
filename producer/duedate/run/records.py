"""What a run stores in Redis beside its instance and units. docs/formats.md describes it."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from duedate.model.options import Options
from duedate.model.outcome import Milestone, StoppedBy
from duedate.planners.base import PlannerState
from duedate_worker.messages.base import Message
from duedate_worker.messages.units import Incumbent


class Spec(Message):
    """What was asked. It never changes."""

    options: Options
    provable: bool = False
    """Does the run include the exact search?"""
    ids: list[str] | None = None
    notes: tuple[str, ...] = ()
    table: dict[str, Any] | None = None
    """What `stored_jobs` keeps, so that a resumed run is shown as the first would have been."""


class Checkpoint(BaseModel):
    """How far the run has come. With the stored units, it is all that a resume needs."""

    version: Literal[1] = 1
    planner: PlannerState = Field(default_factory=PlannerState)
    best: Incumbent | None = None
    lower_bound: float | None = None
    second_bound: float | None = None
    evaluated: int = 0
    seconds: float = 0.0
    issued: int = 0
    """How many units have been planned."""
    pending: int | None = None
    """How many units were saved with this checkpoint. Releases before 0.3.0 do not say."""
    failures: dict[int, int] = Field(default_factory=dict)
    """Failed attempts, by the serial of a unit that is still pending."""
    history: list[Milestone] = Field(default_factory=list)
    stopped_by: StoppedBy | None = None
    error: str | None = None
    notes: tuple[str, ...] = ()
    """Why the run stopped before its own time limit."""
