"""The best order known, and the cost that a piece of the search must be proven not to beat."""

import math
from collections.abc import Callable

from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.maths.multiplier import best_multiplier, quote_order
from duedate_worker.maths.problem import Problem

_TOLERANCE = 2e-10


class Incumbent:
    """Costs each order twice: as it is reported, and with the search's own completion times.

    Adding up decimal times rounds differently in each order, while the search needs one time for
    each set of jobs. The two costs differ by rounding alone, but near zero that is all there is.
    """

    def __init__(self, problem: Problem, completion_times: Callable[[Ints], Floats], order: Ints):
        self._problem = problem
        self._completion_times = completion_times
        self._seen: set[bytes] = set()
        self.order = order
        self.k = 0.0
        self.cost = self.cutoff = math.inf
        self.offer(order)

    def offer(self, order: Ints | None) -> None:
        if order is None or order.tobytes() in self._seen:
            return
        self._seen.add(order.tobytes())
        reported = quote_order(self._problem, order).cost
        own = best_multiplier(self._problem, self._completion_times(order))
        if reported < self.cost:
            self.order, self.k, self.cost = order, own.k, reported
        self.cutoff = min(self.cutoff, reported, own.cost)

    @property
    def evaluated(self) -> int:
        return len(self._seen)

    @property
    def target(self) -> float:
        """A piece with this bound holds nothing better."""
        return self.cutoff * (1 - _TOLERANCE)

    def reported(self, bound: float) -> float:
        """Express a closed piece's bound in terms of the reported cost."""
        return self.cost * (1 - _TOLERANCE) if bound >= self.target else bound
