"""The `TwoCostProver` of `plan`: which search proves which cost, and how much time it gets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeAlias

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.operations.proof import first_bounds
from duedate_worker.engines.operations.proof.derived import DerivedProver
from duedate_worker.engines.operations.proof.nodes import SetNode
from duedate_worker.engines.operations.proof.small_shop import MOST_JOBS
from duedate_worker.engines.operations.remainder import Remainder
from duedate_worker.engines.operations.tardiness import TardinessProblem
from duedate_worker.engines.protocol import Exploration, Improvement, OpenNode, Pacing
from duedate_worker.kernels.loading import Kernels
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule

Improve: TypeAlias = Callable[[Schedule, int, Budget], Improvement]

SET_SEARCH: Kernels = (
    "duedate_worker.engines.operations.proof.warm_ups:sets",
    "duedate_worker.engines.lagrangian.tree.warm_ups:bundle",
    "duedate_worker.engines.operations.proof.warm_ups:pseudo_schedules",
)

_MOST_LATE_JOBS_IN_SETS = 25
"""With more that can be late, the Lagrangian search is the better at tardiness, if on a grid."""
_MOST_DERIVED_ON_ONE_MACHINE, _MOST_DERIVED_IN_A_SHOP = 300, 150
"""With more jobs, its bounds are not worth the time that they take from local search."""
_ONLY_LOCAL_SEARCH = Pacing(opening_seconds=1.0, improving_share=1e9)


class _CostProver:
    """The `Prover` of the tardiness or, once that is `settled`, of the flow time."""

    def __init__(self, problem: Problem, settled: float | None = None) -> None:
        self.problem, self._settled = problem, settled

    def caveat(self, memory_bytes: int) -> None:
        """A large plan is seldom proven, and its result says what is known."""

    def pacing(self, only_the_proof_counts: bool) -> Pacing:
        """The more jobs, the less likely a proof, and the more time goes to better plans."""
        if self._derived:
            return self._derived.tardiness.engine.pacing(only_the_proof_counts)
        if not self._is_for_sets:
            return _ONLY_LOCAL_SEARCH
        jobs = self._jobs
        return Pacing(jobs**2 / 4000, 0.0 if only_the_proof_counts else (jobs / 40) ** 4)

    def first_bound(self) -> float:
        return self._first_bound

    def root(self, cost: float) -> OpenNode:
        bound = self._first_bound
        return self._derived.root(cost, bound) if self._derived else SetNode(bound=bound).as_open()

    def explore(self, node: OpenNode, best: Schedule, budget: Budget) -> Exploration:
        if self._derived:
            return self._derived.explore(node, best, budget)
        own = SetNode.parsed(node)
        if not self._is_for_sets:
            return Exploration((), own.bound, best, 0)
        from duedate_worker.engines.operations.proof.exploring import explore

        return explore(self._rest, self._settled, own, best, budget)

    def require_readable(self, node: OpenNode) -> None:
        if self._derived:
            self._derived.require_readable(node)
        else:
            SetNode.parsed(node)

    def split_further(self, parent: OpenNode, parts: Sequence[OpenNode]) -> list[OpenNode]:
        """There is no multiplier whose range could be divided."""
        return list(parts)

    @cached_property
    def _first_bound(self) -> float:
        if self._settled is None:
            return first_bounds.least_tardiness(self._rest)
        return first_bounds.least_flow_time(self._rest)

    @cached_property
    def _rest(self) -> Remainder:
        return Remainder.of(self.problem)

    @cached_property
    def _jobs(self) -> int:
        """How many a search would have to place."""
        return len(self._rest.jobs_for(self._settled is not None))

    @property
    def _is_for_sets(self) -> bool:
        return 0 < self._jobs <= MOST_JOBS and not self._derived

    @cached_property
    def _derived(self) -> DerivedProver | None:
        jobs = self._jobs if self._settled is None else 0
        is_in_range = _MOST_LATE_JOBS_IN_SETS < jobs <= _MOST_DERIVED_ON_ONE_MACHINE
        tardiness = TardinessProblem.of(self.problem) if is_in_range else None
        if tardiness is None or (jobs <= MOST_JOBS and not tardiness.is_on_a_grid):
            return None
        is_worth_it = tardiness.derived.runs_back_to_back or jobs <= _MOST_DERIVED_IN_A_SHOP
        return DerivedProver(tardiness) if is_worth_it else None

    def _kernels(self) -> Kernels:
        if self._derived:
            return self._derived.tardiness.engine.kernels("prove")
        return SET_SEARCH if self._is_for_sets else ()


class FlowTimeProver(_CostProver):
    """The `TieBreaker`: the least weighted flow time of the plans with the settled tardiness."""

    def __init__(self, problem: Problem, settled: float, improve: Improve) -> None:
        super().__init__(problem, settled)
        self._improve = improve

    def improve(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        return self._improve(start, seed, budget)


class PlanProver(_CostProver, ABC):
    """The base of an engine that brings the local search."""

    @abstractmethod
    def improve_flow_time(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        """As `improve`, once no schedule is less tardy than `start`."""

    def among_ties(self, settled_cost: float) -> FlowTimeProver:
        return FlowTimeProver(self.problem, settled_cost, self.improve_flow_time)

    def proof_kernels(self, start: Schedule) -> Kernels:
        """All that the proofs can call, in a run that has this schedule from the beginning."""
        is_settled = self.problem.objective.score(start.ends).cost <= self._first_bound
        return (() if is_settled else self._kernels()) + self.among_ties(0.0)._kernels()
