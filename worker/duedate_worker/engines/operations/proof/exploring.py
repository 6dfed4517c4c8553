"""One unit of the search over sets: passes with rising limits, each of which raises the bound."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.tree.nodes import slices_of
from duedate_worker.engines.operations.proof import prices
from duedate_worker.engines.operations.proof.labels import OutOfRoomError, OutOfTimeError
from duedate_worker.engines.operations.proof.nodes import SLICES, SetNode
from duedate_worker.engines.operations.proof.passes import SetSearch, Sought
from duedate_worker.engines.operations.proof.small_shop import SmallShop
from duedate_worker.engines.operations.remainder import Remainder
from duedate_worker.engines.protocol import Exploration
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.score import TIE

_TOLERANCE = 2e-10
"""The search closes within this share of the incumbent's cost."""
_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1.0)
"""The limits of the passes, as shares of the gap between the relaxation and the incumbent."""
_SHARES_TO_GO_ON = (1 / 8, 1 / 2, 3 / 4)
"""At each effort, a search that runs out of time gets more only if it has come to this pass."""
_FEW_JOBS = 14
"""So few have few enough sets for one pass to take them all, however weak the bounds are."""
_TUNING_SHARE = 0.5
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
        most_late = max(0.0, min(settled, tardiness) * (1 + 0.9 * TIE) - rest.tardiness)
        if tardiness > settled * (1 + TIE):  # This worker has not heard of the run's best.
            cost = 2 * _highest_flow_time(rest)
    return _Unit(shop, most_late, best, cost, node.bound).run(node.effort, budget)


def _highest_flow_time(rest: Remainder) -> float:
    problem = rest.problem
    return float(problem.objective.late_weights @ (problem.horizon - problem.releases))


@dataclass
class _Unit:
    """Its `cost` and `bound` are those of the whole plan, and its limits those of the job types."""

    shop: SmallShop
    most_late: float | None
    """None while the tardiness itself is minimised."""
    best: Schedule
    cost: float
    bound: float
    share: float = 1.0
    """That of the pass under way."""

    def run(self, effort: int, budget: Budget) -> Exploration:
        try:
            self._search(effort, budget)
        except OutOfRoomError:
            pass
        except OutOfTimeError:
            is_hopeful = effort < len(SLICES) - 1 and self.share >= _SHARES_TO_GO_ON[effort]
            if is_hopeful or budget.cancelled():
                left = SetNode(bound=self.bound, effort=effort + (not budget.cancelled()))
                return Exploration((left.as_open(),), None, self.best, 0)
        return Exploration((), self.bound, self.best, 1)

    def _search(self, effort: int, slice_: Budget) -> None:
        shop, budget, sought = self.shop, slices_of(slice_, SLICES[effort]), self._sought(self._top)
        room = (budget.memory_bytes - _INTERPRETER_BYTES) // _BYTES_PER_LABEL
        room = max(_QUICK_LABELS, min(room, _MOST_LABELS))
        with suppress(OutOfRoomError):
            search = SetSearch(shop, prices.untuned(shop, sought.tardiness))
            self._closes(search, self._top, _QUICK_LABELS, budget)
            return
        tuning = slices_of(slice_, SLICES[effort] * _TUNING_SHARE)
        search = SetSearch(shop, prices.tuned(shop, self.best, *sought, tuning))
        least = min(search.bound(sought), self._top)
        self.bound = max(self.bound, self._fixed + least)
        with suppress(OutOfRoomError):
            self.share = 1.0 if len(shop.jobs) <= _FEW_JOBS else _SHARES_TO_GO_ON[0]
            self._closes(search, self._top, room if self.share == 1 else 4 * _QUICK_LABELS, budget)
            return
        for limit in self._limits(least):
            if self._closes(search, limit, room, budget):
                return

    def _limits(self, least: float) -> Iterator[float]:
        for self.share in _SHARES:
            limit = self._top - (1 - self.share) * (self._top - least)
            if self.share == 1 or self._fixed + limit > self.bound:
                yield limit

    def _closes(self, search: SetSearch, limit: float, room: int, budget: Budget) -> bool:
        """Make a pass, and say whether the optimum is known now."""
        found = search.best(self._sought(limit), room, budget) if limit >= 0 else None
        if found is None and limit < self._top:
            self.bound = max(self.bound, (self._fixed + limit) * (1 - _TOLERANCE))
            return False
        if found:
            score = self.shop.rest.problem.objective.score
            own = score(found.ends)
            self.cost = own.cost if self.most_late is None else own.second_cost or 0.0
            self.best = found if own.beats(score(self.best.ends)) else self.best
        self.bound = self.cost * (1 - _TOLERANCE)
        return True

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
