"""What `quote` gives back: the plan with the new orders, and the answer for each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from duedate.api.results import PlanResult
from duedate.model.quoted import Answer, Quoted, Reason


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class QuoteResult(PlanResult, Quoted):
    """A plan with new orders in it. It serves as the plan for the next `quote`."""

    @cached_property
    def answers(self) -> list[Answer]:
        """What to tell the customer of each new order, in the order in which they were given."""
        return list(map(self._answer, self._reasons))

    def summary(self) -> dict[str, Any]:
        answers = [
            each._asdict() | {"due_at": each.due_at and each.due_at.isoformat()}
            for each in self.answers
        ]
        summary = super().summary() | {"answers": answers}
        if self.possible is None:
            return summary
        return summary | {"possible": self.possible, "would_be_late": self.would_be_late}

    def __repr__(self) -> str:
        dates = ", ".join(f"{each.id}: {each.due_at or each.due_date}" for each in self.answers[:3])
        more = ", ..." * (len(self.answers) > 3)
        possible = "" if self.possible is None else f", possible={self.possible}"
        return f"<QuoteResult {dates}{more}{possible}>"

    def _answer(self, reason: Reason) -> Answer:
        from duedate.output.answers import answer

        order, ids, timeline = reason.order, self.ids, self._plan.jobs._timeline
        due_date, machines = float(self.due_dates[order]), self._problem.shop.names
        return Answer(
            id=ids[order],
            due_date=due_date,
            due_at=timeline.moment(due_date) if timeline else None,
            completion_time=float(self.completion_times[order]),
            assigned_machine=self.assigned_machines[order] if self.assigned_machines else None,
            jobs_ahead=reason.jobs_ahead,
            work_ahead=reason.work_ahead,
            held_by=None if reason.held_by is None else ids[reason.held_by],
            wanted=reason.wanted,
            possible=reason.possible,
            would_be_late={ids[job]: lateness for job, lateness in reason.would_be_late},
            explanation=" ".join(answer(self._plan, reason)),
            waits_at={machines[each]: time for each, time in reason.by_machine("queueing")},
            downtime={machines[each]: time for each, time in reason.by_machine("downtime")},
        )
