"""The engine for a shop with running work, under the paper's cost."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.batches.block import Block
from duedate_worker.batches.permutations import count_orders, order_at
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.tree.caveat import caveat
from duedate_worker.engines.parallel_machines.engine import ParallelMachinesEngine
from duedate_worker.engines.protocol import (
    Caveat,
    Exploration,
    FirstSchedules,
    Improvement,
    OpenNode,
    Pacing,
    Purpose,
    Scanned,
)
from duedate_worker.engines.running_work.reduction import Reduction
from duedate_worker.engines.sequencing.orders import as_sequences, is_allowed
from duedate_worker.errors import InputError
from duedate_worker.kernels.loading import Kernels
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import completion_times, timed

_REDUCED_BOUND = "reduced_bound"
"""The field of a node that keeps its bound without the constant. Subtracting that would round."""
_ROUNDING = 1e-12


class RunningWorkEngine:
    """Has the engine for shops solve the `Reduction`, and translates schedules and bounds."""

    all_kernels: ClassVar[Kernels] = ParallelMachinesEngine.all_kernels

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @staticmethod
    def supports(problem: Problem) -> bool:
        has_more = problem.is_job_shop or problem.frozen or problem.puts_promises_first
        return problem.has_pinned_work and not has_more

    @cached_property
    def _reduction(self) -> Reduction:
        return Reduction(self.problem)

    @cached_property
    def _inner(self) -> ParallelMachinesEngine:
        return ParallelMachinesEngine(self._reduction.reduced)

    def require_within_limits(self) -> None:
        ParallelMachinesEngine(self.problem).require_within_limits()

    def kernels(self, purpose: Purpose) -> Kernels:
        return self._inner.kernels(purpose)

    def closed_form(self) -> Schedule | None:
        """If every job is running, there is nothing to choose."""
        shop = self.problem.shop
        return timed(self.problem, shop.under_way) if shop.running.all() else None

    def first_schedules(self) -> FirstSchedules:
        """These need no reduction, since dispatching and timing know running work."""
        return ParallelMachinesEngine(self.problem).first_schedules()

    def improve(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        reduction = self._reduction
        found = self._inner.improve(reduction.reduced_schedule(start), seed, self._reduced(budget))
        return found._replace(schedule=reduction.original_schedule(found.schedule))

    def caveat(self, memory_bytes: int) -> Caveat | None:
        reason = caveat(self._reduction.reduced, memory_bytes, jobs_shown=len(self.problem))
        return Caveat(reason) if reason else None

    def pacing(self, only_the_proof_counts: bool) -> Pacing:
        return self._inner.pacing(only_the_proof_counts)

    def first_bound(self) -> float:
        return self._inner.first_bound() + self._reduction.constant

    def root(self, cost: float) -> OpenNode:
        return self._outer(self._inner.root(cost * (1 + _ROUNDING) - self._reduction.constant))

    def explore(self, node: OpenNode, best: Schedule, budget: Budget) -> Exploration:
        reduction = self._reduction
        still_open, closed, schedule, evaluated = self._inner.explore(
            _inner_node(node), reduction.reduced_schedule(best), self._reduced(budget)
        )
        return Exploration(
            tuple(map(self._outer, still_open)),
            None if closed is None else closed + reduction.constant,
            reduction.original_schedule(schedule),
            evaluated,
        )

    def require_readable(self, node: OpenNode) -> None:
        self._inner.require_readable(_inner_node(node))

    def split_further(self, parent: OpenNode, parts: Sequence[OpenNode]) -> list[OpenNode]:
        """A shop's nodes are not split further."""
        return list(parts)

    def count(self) -> int:
        """Ranks count the orders of the waiting jobs alone."""
        return count_orders(*self._free_shape)

    def range_size(self) -> int:
        return self._inner.range_size()

    def cursor(self, rank: int) -> list[int]:
        return list(self._order_at(rank).tolist())

    def scan(self, cursor: list[int], count: int, budget: Budget) -> Scanned:
        reduction = self._reduction
        schedule, cost, evaluated = self._inner.scan(cursor, count, budget)
        original = schedule and reduction.original_schedule(schedule)
        return Scanned(original, cost + reduction.constant, evaluated)

    def listing(self, first: int, count: int) -> Iterator[tuple[int, Block | None]]:
        reduction = self._reduction
        for rank in range(first, first + count):
            order, block = self._order_at(rank), None
            if is_allowed(reduction.reduced, order):
                sequences = reduction.original_sequences(as_sequences(reduction.reduced, order))
                block = Block.of_one(completion_times(self.problem, sequences), sequences)
            yield 1, block

    @cached_property
    def _free_shape(self) -> tuple[int, int]:
        """How many jobs are waiting, and how many machines they have."""
        return int((~self.problem.shop.running).sum()), len(self.problem.shop)

    def _order_at(self, rank: int) -> Ints:
        """The extra machines come first, so a lexicographic scan of the rest never moves them."""
        extra, mark = self._reduction.extra, len(self._reduction.reduced)
        alone = np.column_stack((np.arange(extra), np.full(extra, mark))).ravel()
        return np.append(alone, order_at(*self._free_shape, rank) + extra)

    def _reduced(self, budget: Budget) -> Budget:
        def shared_best() -> Schedule | None:
            best = budget.shared_best()
            return best and self._reduction.reduced_schedule(best)

        return replace(budget, shared_best=shared_best)

    def _outer(self, node: OpenNode) -> OpenNode:
        bounds = {"bound": node.bound + self._reduction.constant, _REDUCED_BOUND: node.bound}
        return OpenNode(**dict(node) | bounds)


def _inner_node(node: OpenNode) -> OpenNode:
    """The reverse of `_outer`. The engine for shops checks the fields."""
    fields = dict(node)
    if _REDUCED_BOUND not in fields:
        raise InputError(f"malformed node: {_REDUCED_BOUND}: Field required")
    fields["bound"] = fields.pop(_REDUCED_BOUND)
    return OpenNode.model_construct(**fields)
