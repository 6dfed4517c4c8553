"""Where a run stands, as told to `on_progress`."""

from dataclasses import dataclass

from duedate.model.outcome import relative_gap


@dataclass(frozen=True, kw_only=True)
class Progress:
    run_id: str
    method: str
    seconds: float
    schedules_evaluated: int
    cost: float | None
    """The best so far."""
    lower_bound: float | None
    fraction: float | None
    """The share of the work or of the time limit that is done, if that is known."""
    seconds_left: float | None
    workers: int
    """How many worker processes or threads took a unit lately."""
    weighted_flow_time: float | None = None
    """Only in a run of `plan`, where `cost` and `lower_bound` are weighted tardiness."""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.lower_bound) if self.cost is not None else None
