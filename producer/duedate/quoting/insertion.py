"""Puts new orders where they add least, without making a promise late or later.

Several go in one by one, and then each is taken out and put back for as long as that helps. The
place of one order is found by `lists/` or, in a job shop, by `job_shop/`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.model.problem import Problem

_ROUNDING = 2.5e-10
"""Times this close, as a share of a usual job, are equal. `PromisesFirst` allows more than that."""
_MOST_ROUNDS, _MOST_REINSERTIONS = 10, 2000
"""Re-insertion ends after so many rounds over the orders, or after the round that tries so many."""


class Choice(NamedTuple):
    """The best place for an order."""

    finish: float
    take: Callable[[], None]
    """Puts the order there."""


class Insertion(ABC):
    """A plan, as new orders go into it."""

    def __init__(self, problem: Problem, ends: Floats, wanted: Floats) -> None:
        """The problem has the new orders, without promises. `wanted` is NaN where no date is."""
        self.problem, self.wanted = problem, wanted
        self.rounding = _ROUNDING * float(np.median(problem.processing_times))
        self.ends = ends
        """When each listed job is done, and 0 for the others."""
        self.places_tried = 0
        self._weights = problem.objective.late_weights
        self._weighted_rounding = self.rounding * float(self._weights.max())
        self._limits = np.maximum(promises(problem), self.ends) + self.rounding
        self._targets = wanted - (problem.objective.k or 0.0) * problem.objective.powers
        """When an order must be done to have its whole margin before the wanted date."""

    def insert(self, orders: Ints) -> None:
        """Wanted dates go first, the earliest first, and then the shortest work for its weight."""
        urgency = -self._weights[orders] / self.problem.processing_times[orders]
        turns: list[int] = orders[np.lexsort((urgency, self.wanted[orders]))].tolist()
        later = []
        for order in turns:  # An order that cannot have its date must not cost another its own.
            place = None if np.isnan(self.wanted[order]) else self._best_place(order)
            if place and self.meets(order, place.finish):
                place.take()
            else:
                later.append(order)
        for order in later:
            self._best_place(order).take()
        if len(turns) > 1:
            for _ in range(min(_MOST_ROUNDS, 1 + self._most_reinsertions() // len(turns))):
                if not sum(map(self._reinsert, turns)):
                    break

    def meets(self, order: int, finish: float) -> bool:
        """Is that finish in time for the order's wanted date?"""
        return bool(finish <= self.wanted[order] + self.rounding)

    def limits(self, *, with_margins: bool) -> Floats:
        """The latest that each job may end.

        A wanted date that is met counts as a promise. `with_margins`, every order with a wanted
        date also keeps what it has of its margin.
        """
        if with_margins:
            own = np.maximum(self._targets, self.ends)
        else:
            own = np.where(self.ends <= self.wanted + self.rounding, self.wanted, np.nan)
        return np.fmin(self._limits, own + self.rounding)

    def costs(
        self, order: int, finish: Floats, tardiness: Floats, delay: Floats
    ) -> list[tuple[Floats, float]]:
        """What places are compared by, in turn, each with the difference that counts as a tie.

        The margin that would be missing before a wanted date comes first. Of places that add the
        same, the one that delays the other jobs least is best.
        """
        return [
            (np.fmax(finish - self._targets[order], 0.0), self.rounding),
            (tardiness, self._weighted_rounding),
            (delay + self._weights[order] * finish, self._weighted_rounding),
            (delay, self._weighted_rounding),
            (finish, self.rounding),
        ]

    @abstractmethod
    def take_out(self, order: int) -> Callable[[], None]:
        """Remove an order. The function that is returned restores the plan as it is now."""

    @abstractmethod
    def _cheapest(self, order: int, limits: Floats) -> Choice:
        """The best place for an order that is not listed, at which no job ends after its limit."""

    def _most_reinsertions(self) -> int:
        return _MOST_REINSERTIONS

    def _best_place(self, order: int) -> Choice:
        """Other orders give up some of their margin only if this one needs that for its date."""
        place = self._cheapest(order, self.limits(with_margins=True))
        if np.isnan(self.wanted[order]) or self.meets(order, place.finish):
            return place
        tighter = self._cheapest(order, self.limits(with_margins=False))
        return tighter if self.meets(order, tighter.finish) else place

    def _reinsert(self, order: int) -> bool:
        """Move an order to its best place, if that makes the whole plan better."""
        score, limits = self._score(), self.limits(with_margins=False)
        restore = self.take_out(order)
        self._best_place(order).take()
        # Taking an order out can harm a promise too, where it saved a long set-up.
        if (self.ends <= limits).all() and self._is_below(self._score(), score):
            return True
        restore()
        return False

    def _score(self) -> Sequence[float]:
        """The wanted dates that are not met, their missing margin, the tardiness and the flow."""
        tardiness, flow_time = self.problem.objective.score(self.ends)
        refused = np.count_nonzero(self.ends > self.wanted + self.rounding)
        missing = np.fmax(self.ends - self._targets, 0.0).sum()
        return float(refused), float(missing), tardiness, flow_time or 0.0

    def _is_below(self, score: Sequence[float], other: Sequence[float]) -> bool:
        ties = (0.0, self.rounding, self._weighted_rounding, self._weighted_rounding)
        for own, others, tie in zip(score, other, ties, strict=True):
            if abs(own - others) > tie:
                return own < others
        return False


def least(costs: list[tuple[Floats, float]], among: Ints) -> int:
    """The first of these places that is best by `Insertion.costs`."""
    for values, tie in costs:
        among = among[values[among] <= values[among].min() + tie]
    return int(among[0])


def better_than(costs: list[tuple[Floats, float]], own: int) -> Bools:
    """Which places are better than one of them, by `Insertion.costs`?"""
    is_better, is_tied = np.zeros((2, len(costs[0][0])), dtype=bool)
    is_tied[:] = True
    for values, tie in costs:
        is_better |= is_tied & (values < values[own] - tie)
        is_tied &= values <= values[own] + tie
    return np.asarray(is_better)


def promises(problem: Problem) -> Floats:
    """Each job's promise, and infinity for one that has none."""
    return np.where(problem.objective.quoted, np.inf, problem.objective.bases)
