"""Puts new orders where they add least, without making a promise late or later.

For one order the place is the best there is. Several go in one by one, and then each is taken out
and put back for as long as that helps.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from duedate.quoting.work_list import Places, WorkList, promises
from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.problem import Problem

_ROUNDING = 2.5e-10
"""Times this close, as a share of a usual job, are equal. `PromisesFirst` allows more than that."""
_MOST_ROUNDS, _MOST_REINSERTIONS = 10, 2000
"""Re-insertion ends after so many rounds over the orders, or after the round that tries so many."""


class Insertion:
    """The work lists of a plan, as new orders go into them."""

    def __init__(self, problem: Problem, lists: Iterable[WorkList], wanted: Floats) -> None:
        """The problem has the new orders, without promises. `wanted` is NaN where no date is."""
        self.problem, self.lists, self.wanted = problem, list(lists), wanted
        self.rounding = _ROUNDING * float(np.median(problem.processing_times))
        self.ends = np.zeros(len(problem))
        """When each listed job is done, and 0 for the others."""
        for work_list in self.lists:
            self.put(work_list)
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
            if place and self.meets(order, place.finish[0]):
                self._take(order, place)
            else:
                later.append(order)
        for order in later:
            self._take(order, self._best_place(order))
        if len(turns) > 1:
            for _ in range(min(_MOST_ROUNDS, 1 + _MOST_REINSERTIONS // len(turns))):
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

    def places(self, order: int, limits: Floats) -> Places:
        """Every place on every machine that may run the order, which must not be listed."""
        machines = np.flatnonzero(self.problem.shop.eligible[order]).tolist()
        of_each = [self.lists[machine].places(order, limits) for machine in machines]
        return Places._make(map(np.concatenate, zip(*of_each, strict=True)))

    def costs(self, order: int, places: Places) -> list[tuple[Floats, float]]:
        """What places are compared by, in turn, each with the difference that counts as a tie.

        The margin that would be missing before a wanted date comes first. Of places that add the
        same, the one that delays the other jobs least is best.
        """
        return [
            (np.fmax(places.finish - self._targets[order], 0.0), self.rounding),
            (places.tardiness, self._weighted_rounding),
            (places.delay + self._weights[order] * places.finish, self._weighted_rounding),
            (places.delay, self._weighted_rounding),
            (places.finish, self.rounding),
        ]

    def put(self, work_list: WorkList) -> None:
        """Replace a machine's list."""
        self.ends[self.lists[work_list.machine].jobs] = 0.0
        self.lists[work_list.machine] = work_list
        self.ends[work_list.jobs] = work_list.ends

    def list_of(self, order: int) -> WorkList:
        return next(each for each in self.lists if order in each.jobs)

    def _best_place(self, order: int) -> Places:
        """Other orders give up some of their margin only if this one needs that for its date."""
        place = self._cheapest(order, self.limits(with_margins=True))
        if np.isnan(self.wanted[order]) or self.meets(order, place.finish[0]):
            return place
        tighter = self._cheapest(order, self.limits(with_margins=False))
        return tighter if self.meets(order, tighter.finish[0]) else place

    def _cheapest(self, order: int, limits: Floats) -> Places:
        places = self.places(order, limits)
        self.places_tried += len(places.finish)
        best = np.flatnonzero(places.is_harmless)  # The end of a list always is.
        for costs, tie in self.costs(order, places):
            best = best[costs[best] <= costs[best].min() + tie]
        return places.only(best[:1])

    def _take(self, order: int, place: Places) -> None:
        self.put(self.lists[place.machine[0]].with_order(order, place.position[0]))

    def _reinsert(self, order: int) -> bool:
        """Move an order to its best place, if that makes the whole plan better."""
        lists, score, limits = list(self.lists), self._score(), self.limits(with_margins=False)
        self.put(self.list_of(order).without(order))
        self._take(order, self._best_place(order))
        # Taking an order out can harm a promise too, where it saved a long set-up.
        if (self.ends <= limits).all() and self._is_below(self._score(), score):
            return True
        for before, after in zip(lists, list(self.lists), strict=True):
            if before is not after:
                self.lists[before.machine] = before
                self.ends[before.jobs] = before.ends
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
