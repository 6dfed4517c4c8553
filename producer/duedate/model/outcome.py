"""What a run found: its best result, and what is known about that."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from duedate.model.results import Result

Status: TypeAlias = Literal["optimal", "feasible"]
StoppedBy: TypeAlias = Literal[
    "completed", "time_limit", "gap", "interrupt", "cancelled", "failure"
]

PROOF_GAP = 1e-9
"""A cost this close to a lower bound, relatively, is optimal."""


class Milestone(NamedTuple):
    """Where a search stood after some seconds."""

    seconds: float
    cost: float
    lower_bound: float | None


class RankedSchedule(NamedTuple):
    """One of the best candidates given to `rank`."""

    position: int
    """Its zero-based position in the source."""
    name: str | None
    k: float
    cost: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome(Result):
    """The best schedule that a run found, and what is known about it."""

    status: Status
    """`optimal` is proven to a relative 1e-9; for `rank`, among the candidates."""
    stopped_by: StoppedBy
    lower_bound: float | None
    method: str
    schedules_evaluated: int
    seconds: float
    """The search alone, without start-up."""
    run_id: str
    input_order_cost: float
    shortest_first_cost: float
    dispatch_cost: float | None = None
    """In a shop, the cost if each machine took the most urgent job as it fell free."""
    notes: tuple[str, ...] = ()
    """Sentences that the user should read, such as why no proof is possible."""
    top: tuple[RankedSchedule, ...] = field(default=(), repr=False)
    """For `rank`: the best candidates, best first."""
    history: tuple[Milestone, ...] = field(default=(), repr=False)
    _second_bound: float | None = field(default=None, repr=False)

    @property
    def gap(self) -> float | None:
        """(cost − lower bound) / cost, or None without a bound."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def gain_over_input_order(self) -> float | None:
        """The share of the input order's cost that was saved; negative if `rank` found worse."""
        return _gain(self.cost, self.input_order_cost)

    @property
    def gain_over_shortest_first(self) -> float | None:
        return _gain(self.cost, self.shortest_first_cost)

    @property
    def gain_over_dispatch(self) -> float | None:
        return None if self.dispatch_cost is None else _gain(self.cost, self.dispatch_cost)

    def summary(self) -> dict[str, Any]:
        summary = super().summary() | {
            "status": self.status,
            "stopped_by": self.stopped_by,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "schedules_evaluated": self.schedules_evaluated,
            "seconds": self.seconds,
            "run_id": self.run_id,
            "method": self.method,
            "input_order_cost": self.input_order_cost,
            "shortest_first_cost": self.shortest_first_cost,
            "gain_over_input_order": self.gain_over_input_order,
            "gain_over_shortest_first": self.gain_over_shortest_first,
            "notes": list(self.notes),
        }
        if self.dispatch_cost is not None:
            summary["dispatch_cost"] = self.dispatch_cost
            summary["gain_over_dispatch"] = self.gain_over_dispatch
        if self.top:
            summary["top"] = [candidate._asdict() for candidate in self.top]
        return summary


def is_proven(cost: float, bound: float | None) -> bool:
    return bound is not None and bound >= cost * (1 - PROOF_GAP)


def relative_gap(cost: float, lower_bound: float | None) -> float | None:
    if lower_bound is None:
        return None
    return max(0.0, cost - lower_bound) / cost if cost else 0.0


def _gain(cost: float, baseline: float) -> float | None:
    if not baseline:
        return None if cost else 0.0
    return (baseline - cost) / baseline
