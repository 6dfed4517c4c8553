"""What one replay tries: a policy with a margin, on one seed."""

from typing import Literal, NamedTuple, TypeAlias

from duedate_worker.arrays import Floats
from duedate_worker.replay.stream import Stream

Policy: TypeAlias = Literal["plan", "forward_loading", "rule"]


class Trial(NamedTuple):
    policy: Policy
    margin: float
    """K, or the rule's k. The lists of forward loading do not depend on it."""
    seed: int
    """It decides the search of each plan, and any actual times that are drawn."""

    def promised_dates(self, stream: Stream, planned_finishes: Floats) -> Floats:
        """The date that each order gets. The rule knows it from the order alone."""
        bases = stream.quoted_at if self.policy == "rule" else planned_finishes
        return bases + self.margin * stream.problem.objective.powers
