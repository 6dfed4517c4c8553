"""Chooses the best of the placements that a beam search finds for an order."""

from collections.abc import Callable
from functools import partial

import numpy as np

from duedate.quoting.insertion import Choice, Insertion, better_than, least, promises
from duedate.quoting.job_shop.beam_search import BeamSearch, Placement
from duedate.quoting.job_shop.loading import Loading
from duedate_worker.arrays import Bools, Floats

_EFFORT = 300_000
"""How many operations the searches for all orders may time, if each try moves the whole plan."""
_FIRST_TRIES, _LEAST_TRIES, _MOST_TRIES = 4, 6, 400
"""For each operation of an order. Several orders share the most."""
_REINSERTION_EFFORT = 10_000
"""Re-insertions times the operations of the plan."""


class JobShopInsertion(Insertion):
    """The operations of a plan, as new orders go in between them."""

    def __init__(self, loading: Loading, wanted: Floats, orders: int) -> None:
        super().__init__(loading.floor.problem, loading.completions(loading.timing.ends), wanted)
        self.loading, self._orders = loading, orders
        self.dates = np.fmin(promises(self.problem), wanted)
        """What each job was promised or wants, and else infinity."""
        self._choices: dict[tuple[int, bytes], Choice] = {}

    def search_for(self, order: int, limits: Floats) -> BeamSearch:
        return BeamSearch(self.loading, order, limits, self.dates, self.rounding)

    def tries_for(self, order: int) -> int:
        """Fewer in a larger plan, so that the time grows no faster than the plan does."""
        operations = self.problem.operations
        affordable = _EFFORT // (len(operations) * int(operations.counts[order]))
        return max(_LEAST_TRIES, min(_MOST_TRIES, affordable) // self._orders)

    def take_out(self, order: int) -> Callable[[], None]:
        restore = partial(self._put, self.loading)
        self._put(self.loading.without(order))
        return restore

    def _cheapest(self, order: int, limits: Floats) -> Choice:
        """An order whose date is refused is asked for several times, mostly in the same plan."""
        key = order, limits.tobytes()
        if key not in self._choices:
            best = self._searched(order, limits)
            self._choices[key] = Choice(best.finish, partial(self._take, order, best))
        return self._choices[key]

    def _searched(self, order: int, limits: Floats) -> Placement:
        """A narrow search comes first, so that the wide one can leave out what is no better."""
        search, tries = self.search_for(order, limits), self.tries_for(order)
        best = self._best(order, search.harmless(_FIRST_TRIES))
        own = (best.finish, best.cost.tardiness, best.cost.delay)

        def is_promising(*columns: Floats) -> Bools:
            return better_than(self.costs(order, *np.column_stack((own, columns))), 0)[1:]

        best = self._best(order, [best, *search.harmless(tries, is_promising)])
        deadline = self.wanted[order] + self.rounding
        if best.finish > deadline and search.openings.least_finish(may_harm=False) <= deadline:
            in_time = search.whatever_the_harm(tries, deadline)  # It looks at nothing later.
            best = self._best(order, [best, *filter(search.is_harmless, in_time)])
        self.places_tried += search.tried
        return best

    def _best(self, order: int, placements: list[Placement]) -> Placement:
        rows = [(each.finish, each.cost.tardiness, each.cost.delay) for each in placements]
        return placements[least(self.costs(order, *np.transpose(rows)), np.arange(len(rows)))]

    def _most_reinsertions(self) -> int:
        return _REINSERTION_EFFORT // len(self.problem.operations)

    def _take(self, order: int, placement: Placement) -> None:
        self._put(self.loading.with_order(order, placement.machines, placement.timing.ends))

    def _put(self, loading: Loading) -> None:
        self.loading, self.ends = loading, loading.completions(loading.timing.ends)
        self._choices.clear()
