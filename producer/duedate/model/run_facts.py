"""How a stored run stands."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal, TypeAlias

from duedate.model.outcome import Outcome
from duedate.model.replayed import Replayed

RunState: TypeAlias = Literal[
    "running", "interrupted", "finished", "cancelled", "failed", "abandoned", "queued"
]


@dataclass(frozen=True, kw_only=True)
class RunFacts:
    run_id: str
    state: RunState
    """An `abandoned` run has lost its producer. It can be resumed, as can an `interrupted` one.

    A `queued` run waits for a worker to drive it.
    """
    method: str
    job_count: int
    created: datetime
    seconds: float
    schedules_evaluated: int
    cost: float | None
    lower_bound: float | None
    error: str | None
    result: Outcome | None = field(repr=False)
    """None while the run is `queued`, `running` or `abandoned`."""
    weighted_flow_time: float | None = None
    """Only in a run of `plan`, where `cost` and `lower_bound` are weighted tardiness."""
    replay: Replayed | None = field(default=None, repr=False)
    """The result of a run of `replay`, which has it here and not in `result`."""

    def summary(self) -> dict[str, Any]:
        """Every field but the result, as JSON would hold it."""
        fields = {
            name: value for name, value in vars(self).items() if name not in ("result", "replay")
        }
        if self.weighted_flow_time is None:
            del fields["weighted_flow_time"]
        return fields | {"created": self.created.isoformat(timespec="seconds")}


def cancelled_unbegun(run_id: str) -> RunFacts:
    """Nothing is known of such a run but its id."""
    return RunFacts(
        run_id=run_id,
        state="cancelled",
        method="",
        job_count=0,
        created=datetime.now(UTC),
        seconds=0.0,
        schedules_evaluated=0,
        cost=None,
        lower_bound=None,
        error=None,
        result=None,
    )
