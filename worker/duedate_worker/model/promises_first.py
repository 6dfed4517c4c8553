"""The objective of `plan`: keep the promises, and then finish everything as soon as possible."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from duedate_worker.arrays import Floats, Ids
from duedate_worker.model.objective import DueDateCost, Theorem
from duedate_worker.model.score import Score
from duedate_worker.paper.multiplier import Quote, best_multiplier

DEFAULT_MARGIN = 1.0

_ROUNDING_OF_DATES, _ROUNDING_OF_WORK = 1e-12, 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class PromisesFirst(DueDateCost):
    """The weighted tardiness of the promised jobs, and as a second cost the weighted flow time.

    It is the paper's cost where finishing early is free, k is fixed at the margin K, and a quote
    counts from the job's completion: d = C + K·t^m. So a quoted job is never late.
    """

    margin: float
    deadlines: Floats
    """The latest completion at which each job is on time; infinite for a quoted job.

    That is a little after its promise, which has rounding errors once it has been saved and
    converted to a later start. A job that is late is so by all the time since its promise.
    """

    @classmethod
    def of(cls, rule: DueDateCost, margin: float, processing_times: Floats) -> Self:
        """Take the dates, the late weights and the exponent of `rule`."""
        rounding = _ROUNDING_OF_DATES * np.abs(rule.bases)
        rounding += _ROUNDING_OF_WORK * np.median(processing_times)
        return cls(
            exponent=rule.exponent,
            alpha=0.0,
            early_weights=np.broadcast_to(0.0, len(processing_times)),
            late_weights=rule.late_weights,
            powers=rule.powers,
            release_times=rule.release_times,
            promised_dates=rule.promised_dates,
            k=margin,
            margin=margin,
            deadlines=np.where(rule.quoted, np.inf, rule.bases + rounding),
        )

    def evaluate(self, completion: Floats, theorem: Theorem = best_multiplier) -> Quote:
        """The margin and the weighted tardiness. There is no multiplier for a theorem to find."""
        return Quote(self.margin, float(self.late_weights @ self.tardiness(completion)))

    def score(self, completion: Floats) -> Score:
        flow_time = float(self.late_weights @ np.maximum(completion - self._releases, 0.0))
        return Score(self.evaluate(completion).cost, flow_time)

    def require_computable(self, horizon: float, ids: Ids, idle: bool) -> None:
        """Flow time counts from the release of a promised job too."""
        super().require_computable(horizon + float(np.abs(self._releases).max()), ids, idle)

    def tardiness(self, completion: Floats) -> Floats:
        """How late each job is, and 0 for one that is on time or quoted."""
        return np.where(completion > self.deadlines, completion - self.bases, 0.0)

    def quotes(self, completion: Floats) -> Floats:
        """Each job's due date: its promise, or else its completion and the margin."""
        return np.where(self.quoted, completion + self.margin * self.powers, self.bases)

    @cached_property
    def _releases(self) -> Floats | float:
        return 0.0 if self.release_times is None else self.release_times
