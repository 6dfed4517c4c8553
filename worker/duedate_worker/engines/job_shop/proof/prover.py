"""The provers of a job shop: which method bounds a cost, and how much time it gets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeAlias

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.job_shop.proof import sizes
from duedate_worker.engines.job_shop.proof.goal import Goal
from duedate_worker.engines.job_shop.proof.nodes import PriceNode, TreeNode
from duedate_worker.engines.protocol import Caveat, Exploration, Improvement, OpenNode, Pacing
from duedate_worker.errors import InputError
from duedate_worker.kernels.loading import Kernels
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule

Improve: TypeAlias = Callable[[Schedule, int, Budget], Improvement]

_WARM_UPS = "duedate_worker.engines.job_shop.proof.warm_ups"
_SEARCH, _PRICES = f"{_WARM_UPS}:search", f"{_WARM_UPS}:prices"
PROOF_KERNELS: Kernels = (_SEARCH, _PRICES)

_SURE_OF_A_PROOF = 0.6
"""The `difficulty` up to which a search is expected to end."""
_FOR_PRICES_ALONE = Pacing(opening_seconds=0.5, improving_share=4.0)


class _CostProver:
    """The `Prover` of a problem's cost or, once a plan's tardiness is `settled`, its flow time."""

    def __init__(self, problem: Problem, settled: float | None = None) -> None:
        self.problem, self._goal = problem, Goal(problem, settled)

    def caveat(self, memory_bytes: int) -> Caveat | None:
        if self._is_searched and sizes.difficulty(self._goal) <= _SURE_OF_A_PROOF:
            return None
        shop = f"A shop of {len(self.problem.operations):,} operations"
        if self._is_searched:
            return Caveat(f"{shop} may be too large to prove in the time.", True)
        return Caveat(f"{shop} is too large to prove, unless its lower bound happens to be met.")

    def pacing(self, only_the_proof_counts: bool) -> Pacing:
        """The less likely a proof, the more time goes to better schedules."""
        if not self._is_searched:
            return _FOR_PRICES_ALONE
        difficulty = sizes.difficulty(self._goal)
        return Pacing(0.5 * difficulty**2, 0.0 if only_the_proof_counts else 2 * difficulty**4)

    def first_bound(self) -> float:
        return self._goal.first_bound

    def root(self, cost: float) -> OpenNode:
        goal, bound = self._goal, self._goal.first_bound
        if not self._is_searched:
            return PriceNode(bound=bound).as_open()
        least_k, most_k = goal.range_of_k(cost)
        return TreeNode(bound=bound, least_k=least_k, most_k=most_k).as_open()

    def explore(self, node: OpenNode, best: Schedule, budget: Budget) -> Exploration:
        own = self._parsed(node)
        if isinstance(own, TreeNode):
            from duedate_worker.engines.job_shop.proof.exploring import Unit

            return Unit(self._goal, best, budget).explore(own)
        if not self._is_priced:
            return Exploration((), own.bound, best, 0)
        from duedate_worker.engines.job_shop.proof.pricing import raise_bound

        return raise_bound(self._goal, own, best, budget)

    def require_readable(self, node: OpenNode) -> None:
        self._parsed(node)

    def split_further(self, parent: OpenNode, parts: Sequence[OpenNode]) -> list[OpenNode]:
        """A node that runs out of time already leaves many parts."""
        return list(parts)

    def _parsed(self, node: OpenNode) -> TreeNode | PriceNode:
        if not self._is_searched:
            return PriceNode.parsed(node)
        own, costs = TreeNode.parsed(node), self._goal.costs
        if not costs.least_k <= own.least_k <= own.most_k <= costs.most_k:
            raise InputError("malformed node: its range of k is not within the run's")
        return own

    @cached_property
    def _is_searched(self) -> bool:
        return self._goal.has_clear_ties and sizes.can_be_searched(self._goal)

    @property
    def _is_priced(self) -> bool:
        return self._goal.has_clear_ties and sizes.most_cells(self._goal.rest) >= sizes.FEWEST_CELLS


class FlowTimeProver(_CostProver):
    """The `TieBreaker`: the least weighted flow time of the plans with the settled tardiness."""

    def __init__(self, problem: Problem, settled: float, improve: Improve) -> None:
        super().__init__(problem, settled)
        self._improve = improve

    def improve(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        return self._improve(start, seed, budget)


class JobShopProver(_CostProver, ABC):
    """The base of an engine that brings the local search."""

    @abstractmethod
    def improve_flow_time(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        """As `improve`, once no schedule is less tardy than `start`."""

    def among_ties(self, settled_cost: float) -> FlowTimeProver:
        if not self.problem.puts_promises_first:
            raise InputError("this problem has no second cost to work on")
        return FlowTimeProver(self.problem, settled_cost, self.improve_flow_time)

    def proof_kernels(self) -> Kernels:
        """The flow time has all jobs of the tardiness, so it is searched only if that is."""
        return PROOF_KERNELS if self._is_searched else (_PRICES,)
