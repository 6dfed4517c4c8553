"""One unit of the search over sets: passes with rising limits, each of which raises the bound."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.tree.nodes import slices_of
from duedate_worker.engines.operations.proof import prices
from duedate_worker.engines.operations.proof.labels import OutOfRoomError, OutOfTimeError
from duedate_worker.engines.operations.proof.nodes import SHARES, SLICES, SetNode
from duedate_worker.engines.operations.proof.passes import SetSearch, tardiness_rounding
from duedate_worker.engines.operations.proof.prices import Sought
from duedate_worker.engines.operations.proof.small_shop import SmallShop
from duedate_worker.engines.operations.remainder import Remainder
from duedate_worker.engines.protocol import Exploration
from duedate_worker.errors import InputError
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.score import TIE

_TOLERANCE = 2e-10
"""The search closes within this share of the incumbent's cost."""
_PASSES_TO_GO_ON = (3, 4)
"""At each effort, a pass that runs out of time gets more only if so many are done before it."""
_FEW_JOBS = 14
"""So few have few enough sets for one pass to take them all, however weak the bounds are."""
_TUNING_SLICES = 0.5
_QUICK_LABELS, _MOST_LABELS = 50_000, 8_000_000
_INTERPRETER_BYTES, _BYTES_PER_LABEL = 300_000_000, 200
"""A label takes 64 bytes. The rest is for its slot, and for copies while loads are sorted."""


def explore(
    rest: Remainder, settled: float | None, node: SetNode, best: Schedule, budget: Budget
) -> Exploration:
    """Work on the least tardiness or, if that is `settled`, on the least flow time with it."""
    tardiness, cost = rest.problem.objective.score(best.ends)
    if settled is None or cost is None:
        shop, most_late, cost = SmallShop.of(rest, False), None, tardiness
    else:
        shop = SmallShop.of(rest, True, all_on_time=settled == 0)
        least = min(settled, tardiness)
        most_late = max(0.0, least * (1 + 0.9 * TIE) - rest.tardiness)
        most_late += tardiness_rounding(shop, least)
        if tardiness > settled * (1 + TIE):  # This worker has not heard of the run's best.
            cost = 2 * _highest_flow_time(rest)
    if node.prices and {len(node.prices.main), len(node.prices.side)} != {len(shop.types.counts)}:
        raise InputError("this node of the exact search does not fit the run's jobs")
    return _Unit(shop, most_late, best, cost, node, budget).run()


def _highest_flow_time(rest: Remainder) -> float:
    problem = rest.problem
    return float(problem.objective.late_weights @ (problem.horizon - problem.releases))


@dataclass
class _Unit:
    """Its `cost` and the node's bound are the whole plan's, and its limits the job types'."""

    shop: SmallShop
    most_late: float | None
    """None while the tardiness itself is minimised."""
    best: Schedule
    cost: float
    node: SetNode
    budget: Budget

    def run(self) -> Exploration:
        try:
            is_open = not self._search()
        except OutOfRoomError:
            is_open = False
        except OutOfTimeError:
            effort, passes = self.node.effort, self.node.passes
            is_open = self.budget.cancelled()
            if not is_open and effort < len(SLICES) - 1 and passes >= _PASSES_TO_GO_ON[effort]:
                is_open = True
                self._note(effort=effort + 1)
        if is_open:
            return Exploration((self.node.as_open(),), None, self.best, 0)
        return Exploration((), self.node.bound, self.best, 0)

    def _search(self) -> bool:
        """Try for a proof at once, with better and better bounds. Failing that, make passes."""
        shop, sought, known = self.shop, self._sought(self._top), self.node.prices
        room = (self.budget.memory_bytes - _INTERPRETER_BYTES) // _BYTES_PER_LABEL
        room = max(_QUICK_LABELS, min(room, _MOST_LABELS))
        if known is None:
            if len(shop.jobs) <= _FEW_JOBS:
                self._note(passes=len(SHARES) - 1, effort=max(self.node.effort, 1))
            if self._closes_quickly(prices.untuned(shop, sought.tardiness)):
                return True
            rough = prices.tuned(shop, self.best, sought, slices_of(self.budget, _TUNING_SLICES))
            if len(shop.jobs) <= _FEW_JOBS:
                return self._closes(SetSearch(shop, rough), self._top, room)
            if self._closes_quickly(rough):
                return True
            known = rough.prices
        tuning = slices_of(self.budget, _TUNING_SLICES)
        search = SetSearch(shop, prices.refined(shop, self.best, sought, known, tuning))
        least = min(search.bound(sought), self._top)
        self._note(prices=search.relaxations.prices)
        self._raise_bound(least)
        while True:
            limit = self._top - (1 - SHARES[self.node.passes]) * (self._top - least)
            if self._closes(search, limit, room):
                return True
            self._note(passes=self.node.passes + 1)
            if self.budget.spent():
                return False

    def _closes_quickly(self, relaxations: prices.Relaxations) -> bool:
        with suppress(OutOfRoomError):
            return self._closes(SetSearch(self.shop, relaxations), self._top, _QUICK_LABELS)
        return False

    def _closes(self, search: SetSearch, limit: float, room: int) -> bool:
        """Make a pass, and say whether the optimum is known now.

        A pass that is broken off is lost, so it may take longer than the unit was meant to.
        """
        budget = slices_of(self.budget, SLICES[self.node.effort])
        found = search.best(self._sought(limit), room, budget) if limit >= 0 else None
        if found is None and limit < self._top:
            self._raise_bound(limit)
            return False
        if found:
            score = self.shop.rest.problem.objective.score
            own = score(found.ends)
            self.cost = own.cost if self.most_late is None else own.second_cost or 0.0
            self.best = found if own.beats(score(self.best.ends)) else self.best
        self._note(bound=self.cost * (1 - _TOLERANCE))
        return True

    def _raise_bound(self, limit: float) -> None:
        self._note(bound=max(self.node.bound, (self._fixed + limit) * (1 - _TOLERANCE)))

    def _note(self, **progress: object) -> None:
        self.node = self.node.model_copy(update=progress)

    def _sought(self, limit: float) -> Sought:
        return Sought(limit, None) if self.most_late is None else Sought(self.most_late, limit)

    @property
    def _fixed(self) -> float:
        return self.shop.rest.tardiness if self.most_late is None else self.shop.fixed_flow_time

    @cached_property
    def _top(self) -> float:
        """The highest limit: the most that a schedule can cost, if it beats the incumbent."""
        top = self.cost * (1 - _TOLERANCE) - self._fixed
        step = self.shop.cost_step(of_flow_time=self.most_late is not None)
        return min(top, (math.floor(top / step) + 1e-3) * step) if step else top
