"""A shop's finished jobs, and the rule that they suggest, as plain data."""

from dataclasses import dataclass, field
from typing import Any

from duedate.model.fitting import Comparison, Rule, Sample


@dataclass(frozen=True, eq=False)
class History:
    jobs: Sample
    unit: str | None
    source: str = "jobs"
    """The file's name, for display."""
    is_working_time: bool = False
    unfinished_count: int = 0
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Fitted:
    """The rule to quote by, d = r + k·t^exponent, and how it was chosen."""

    k: float
    exponent: float
    warnings: list[str] = field(repr=False)
    """Why the rule may not suit the shop's next orders."""
    _history: History = field(repr=False)
    _comparison: Comparison = field(repr=False)
    _share: float | None = field(repr=False)
    """Of jobs on time, if one was asked for."""
    _shop_file: str = field(repr=False)

    @property
    def unit(self) -> str | None:
        """That of the times. Unless the exponent is 1, k holds for no other."""
        return self._history.unit

    @property
    def mean_cost(self) -> float:
        """Of a job in the history, had it been quoted by the rule."""
        return self._comparison.recommended.mean_cost

    @property
    def mean_error(self) -> float:
        """How far such a quote is from the completion, early or late."""
        return self._comparison.recommended.mean_error

    @property
    def on_time(self) -> float:
        """The share of the history's jobs that were done by such a quote."""
        return self._comparison.recommended.on_time

    @property
    def rules(self) -> list[Rule]:
        """Those compared, the simplest first: fitted on the earlier jobs, tried on the later."""
        return list(self._comparison.trials)

    def to_dict(self) -> dict[str, Any]:
        """What `duedate fit --json` prints."""
        history, found = self._history, self._comparison
        return {
            **found.recommended._asdict(),
            "unit": history.unit,
            "working_time": history.is_working_time,
            "asked_on_time": self._share,
            "best_exponent": found.best_exponent,
            "rules": [rule._asdict() | {"chosen": rule is found.chosen} for rule in found.trials],
            "job_count": len(history.jobs),
            "earlier_count": len(history.jobs) - found.later_count,
            "later_count": found.later_count,
            "unfinished_count": history.unfinished_count,
            "warnings": list(self.warnings),
        }
