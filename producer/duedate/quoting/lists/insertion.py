"""Finds the best place for an order of one operation, by costing every position in every list."""

from collections.abc import Callable, Iterable

import numpy as np

from duedate.quoting.insertion import Choice, Insertion, least
from duedate.quoting.lists.work_list import Places, WorkList
from duedate_worker.arrays import Floats
from duedate_worker.model.problem import Problem


class ListInsertion(Insertion):
    """The work lists of a plan, as new orders go into them."""

    def __init__(self, problem: Problem, lists: Iterable[WorkList], wanted: Floats) -> None:
        self.lists, ends = list(lists), np.zeros(len(problem))
        for work_list in self.lists:
            ends[work_list.jobs] = work_list.ends
        super().__init__(problem, ends, wanted)

    def places(self, order: int, limits: Floats) -> Places:
        """Every place on every machine that may run the order, which must not be listed."""
        machines = np.flatnonzero(self.problem.shop.eligible[order]).tolist()
        of_each = [self.lists[machine].places(order, limits) for machine in machines]
        return Places._make(map(np.concatenate, zip(*of_each, strict=True)))

    def put(self, work_list: WorkList) -> None:
        """Replace a machine's list."""
        self.ends[self.lists[work_list.machine].jobs] = 0.0
        self.lists[work_list.machine] = work_list
        self.ends[work_list.jobs] = work_list.ends

    def list_of(self, order: int) -> WorkList:
        return next(each for each in self.lists if order in each.jobs)

    def take_out(self, order: int) -> Callable[[], None]:
        lists, ends = list(self.lists), self.ends.copy()
        self.put(self.list_of(order).without(order))

        def restore() -> None:
            self.lists, self.ends = lists, ends

        return restore

    def _cheapest(self, order: int, limits: Floats) -> Choice:
        places = self.places(order, limits)
        self.places_tried += len(places.finish)
        costs = self.costs(order, places.finish, places.tardiness, places.delay)
        best = least(costs, np.flatnonzero(places.is_harmless))  # The end of a list always is.
        work_list, position = self.lists[places.machine[best]], places.position[best]
        return Choice(places.finish[best], lambda: self.put(work_list.with_order(order, position)))
