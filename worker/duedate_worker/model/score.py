"""How schedules are compared: by their cost and, where the objective has one, a second cost."""

import math
from typing import NamedTuple

TIE = 1e-10
"""Where there are two costs, values this close, relatively, are equal.

Otherwise a rounding error in the first would decide, and hide any gain in the second. The script
`prelude.lua` of the store compares in the same way.
"""


class Score(NamedTuple):
    """What a schedule costs. Less is better."""

    cost: float
    second_cost: float | None = None
    """It decides between schedules of equal cost."""

    def beats(self, other: "Score") -> bool:
        """Is this strictly better?"""
        if self.second_cost is None or other.second_cost is None:
            return self.cost < other.cost
        for own, others in ((self.cost, other.cost), (self.second_cost, other.second_cost)):
            if not math.isclose(own, others, rel_tol=TIE):
                return own < others
        return False

    def as_text(self) -> str:
        """The costs with a space between, as the store's scripts take them."""
        return " ".join(repr(float(each)) for each in self if each is not None)
