"""Bounds a plan's tardiness by the Lagrangian search, on the problem of `tardiness.py`."""

from dataclasses import dataclass, replace
from functools import lru_cache

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.operations.proof.nodes import DerivedNode
from duedate_worker.engines.operations.tardiness import TardinessProblem
from duedate_worker.engines.protocol import Exploration, OpenNode
from duedate_worker.model.schedule import Schedule


@dataclass(frozen=True)
class DerivedProver:
    """Turns the nodes, bounds and schedules of one problem into those of the other."""

    tardiness: TardinessProblem

    def root(self, cost: float, first_bound: float) -> OpenNode:
        return self._wrapped(self.tardiness.engine.root(cost), first_bound)

    def explore(self, node: OpenNode, best: Schedule, budget: Budget) -> Exploration:
        tardiness, own = self.tardiness, DerivedNode.parsed(node)
        to_derived = lru_cache(1)(lambda shared: shared and tardiness.to_derived(shared))
        theirs = replace(budget, shared_best=lambda: to_derived(budget.shared_best()))
        found = tardiness.engine.explore(own.derived, tardiness.to_derived(best), theirs)
        schedule, closed = tardiness.from_derived(found.schedule), found.closed_bound
        score = tardiness.rest.problem.objective.score
        return Exploration(
            open=tuple(self._wrapped(each, own.bound) for each in found.open),
            closed_bound=None if closed is None else max(own.bound, tardiness.bound(closed)),
            schedule=schedule if score(schedule.ends).beats(score(best.ends)) else best,
            evaluated=found.evaluated,
        )

    def require_readable(self, node: OpenNode) -> None:
        self.tardiness.engine.require_readable(DerivedNode.parsed(node).derived)

    def _wrapped(self, node: OpenNode, known_bound: float) -> OpenNode:
        bound = max(known_bound, self.tardiness.bound(node.bound))
        return DerivedNode(bound=bound, derived=node).as_open()
