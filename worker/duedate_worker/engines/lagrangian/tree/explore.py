"""One unit of the exact search: close a node, or hand back what is left of it."""

import math
import time
from dataclasses import replace

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations import stages
from duedate_worker.engines.lagrangian.subproblems.strategy import (
    BoundingStrategy,
    is_for_partitions,
)
from duedate_worker.engines.lagrangian.subproblems.subproblem import (
    FAR_GAP,
    NEAR_GAP,
    SLIGHT_ERROR,
    Subproblem,
)
from duedate_worker.engines.lagrangian.tree.branching import (
    split_around,
    split_evenly,
    split_on_k,
    split_on_time,
)
from duedate_worker.engines.lagrangian.tree.capacity_bounding import bound_by_capacity
from duedate_worker.engines.lagrangian.tree.endpoint_bounding import EndpointBounder
from duedate_worker.engines.lagrangian.tree.midpoint_bounding import MidpointBounder
from duedate_worker.engines.lagrangian.tree.nodes import (
    JOBS_IN_STAGES,
    TOP_EFFORT,
    Node,
    NodeResult,
    check_node,
    root,
)
from duedate_worker.engines.lagrangian.tree.partition_search import explore_partitions
from duedate_worker.engines.lagrangian.tree.polishing import polish, repaired
from duedate_worker.engines.lagrangian.tree.subproblem_builder import SubproblemBuilder
from duedate_worker.engines.lagrangian.tree.upper_bound import (
    LocalSearch,
    UpperBound,
    own_completion_times,
)
from duedate_worker.engines.sequencing.orders import (
    checked_order,
    dispatched_order,
    quote_order,
    shortest_first_order,
    time_order,
)
from duedate_worker.model.problem import Problem

_MANY_JOBS = 30
"""From this size on, a bound on the whole range of k is not worth the wait."""
_JOBS_FOR_CAPACITY_BOUND = 30
_QUICK_JOBS = 60
_BUNDLING_SHARE = 0.05
"""With fewer jobs a message costs more than a node, so a unit fills this share of its slice."""
_POLISHING_SHARE = 0.06
_LEAST_POLISHING_SECONDS = 0.002


def explore(
    problem: Problem,
    node: Node,
    incumbent: Ints,
    budget: Budget,
    local_search: LocalSearch | None = None,
) -> NodeResult:
    """Work on `node` for about a slice, pruning with `incumbent` and the run's best order."""
    check_node(node, problem)
    checked_order(problem, incumbent)
    if is_for_partitions(problem):
        return explore_partitions(problem, node, incumbent, budget)
    cost = math.inf if problem.runs_back_to_back else quote_order(problem, incumbent).cost
    strategy = BoundingStrategy.of(problem, budget.memory_bytes, node.hi, cost)
    if strategy is None and problem.runs_back_to_back:
        return _explore_without_grid(
            node, UpperBound(problem, incumbent, None, local_search), budget
        )
    if strategy is None:
        return NodeResult((), node.bound, incumbent, 0)
    best = UpperBound(problem, incumbent, own_completion_times(problem, strategy), local_search)
    return _Explorer(best, strategy, budget).run(node)


def _explore_without_grid(node: Node, best: UpperBound, budget: Budget) -> NodeResult:
    """Without a grid, a node is closed once its rents can gain little more."""
    problem = best.problem
    best.follow(budget)
    left = split_around(node, best.k) if _splits_unbounded(problem, node, best.k) else []
    if not left and node.bound < best.target:
        outcome = bound_by_capacity(node, best, False, budget)
        node, left = outcome.node, outcome.left
    is_open = left and node.bound < best.target
    if is_open:
        return NodeResult(tuple(left), None, best.order, best.evaluated)
    return NodeResult((), best.reported(node.bound), best.order, best.evaluated)


def _splits_unbounded(problem: Problem, node: Node, best_k: float) -> bool:
    return len(problem) >= _MANY_JOBS and not node.prices and node.lo < best_k < node.hi / 1.1


class _Explorer:
    def __init__(self, best: UpperBound, strategy: BoundingStrategy, budget: Budget) -> None:
        self._problem, self._best, self._strategy, self._budget = (
            best.problem,
            best,
            strategy,
            budget,
        )
        builder = SubproblemBuilder(best.problem, strategy)
        self._endpoints = EndpointBounder(self._best, builder, strategy, budget)
        self._midpoint = MidpointBounder(self._best, builder, strategy, budget)
        self._closed = math.inf

    def run(self, node: Node) -> NodeResult:
        budget, best = self._budget, self._best
        nodes = self._expand(node)
        is_quick = len(self._problem) < _QUICK_JOBS
        while is_quick and nodes and budget.remaining() > (1 - _BUNDLING_SHARE) * budget.seconds:
            nodes.sort(key=lambda node: -node.bound)
            if budget.cancelled() or nodes[-1].effort > 0:
                break
            nodes += self._expand(nodes.pop())
        closed = None if self._closed == math.inf else self._closed
        return NodeResult(tuple(nodes), closed, best.order, best.evaluated)

    def _expand(self, node: Node) -> list[Node]:
        """Bound a node, and return what stays open of it."""
        self._best.follow(self._budget)
        if node.bound >= self._best.target:
            return self._close(node)
        if _splits_unbounded(self._problem, node, self._best.k):
            return split_around(node, self._best.k)
        if self._is_for_sweeping(node):
            return self._sweep(node)
        capacity_multipliers: tuple[Floats, ...] = ()
        if (
            self._problem.runs_back_to_back
            and len(self._problem) >= _JOBS_FOR_CAPACITY_BOUND
            and not node.prices
        ):
            has_grid = self._strategy.grid.exact or self._strategy.proves
            node, left, capacity_multipliers = bound_by_capacity(
                node, self._best, has_grid, self._budget
            )
            target = self._best.target
            if left and node.bound < target:
                return left
            # Walks on a rough grid can do better only where rents have done badly.
            if node.bound >= (target if has_grid else (1 - FAR_GAP) * target):
                return self._close(node)
        defers_graphs = self._defers_graphs(node)
        strategy = self._strategy.pseudo_schedules_only() if defers_graphs else self._strategy
        # A node that is still far off after its pseudo-schedules goes by its endpoints.
        if self._midpoint.suits(node) and not (self._is_far(node) and node.end_bounds):
            if self._defers_graphs_at_midpoint(node):
                strategy = strategy.pseudo_schedules_only()
            return self._bound_at_midpoint(node, strategy, capacity_multipliers)
        started = time.monotonic()
        tightened, subproblem = self._endpoints.tighten(node, strategy, capacity_multipliers)
        if subproblem and subproblem.order is None:
            self._polish(subproblem, _POLISHING_SHARE * (time.monotonic() - started))
        if tightened.bound >= self._best.target:
            return self._close(tightened)
        if subproblem is None or self._budget.cancelled():
            return [tightened]
        if subproblem.order is not None:
            return self._after_solving(tightened, subproblem)
        if defers_graphs and self._strategy.proves and not subproblem.is_too_wide():
            return [tightened]
        gained = tightened.bound - node.bound > (self._best.target - node.bound) / 10
        return self._after_failing(tightened, subproblem, gained)

    def _defers_graphs(self, node: Node) -> bool:
        """With many jobs, every interval gets its pseudo-schedules before any gets graphs.

        Stopped early, the search then has a good bound on the whole range of k.
        """
        is_large = self._problem.runs_back_to_back and len(self._problem) >= JOBS_IN_STAGES
        return is_large and not node.end_bounds and node.bound < (1 - NEAR_GAP) * self._best.target

    def _defers_graphs_at_midpoint(self, node: Node) -> bool:
        """At any size, a midpoint gets no graphs while its bound is far off.

        They may take many slices, which would be wasted if the gap is due to a poor incumbent.
        """
        return self._is_far(node)

    def _is_far(self, node: Node) -> bool:
        return node.bound < (1 - FAR_GAP) * self._best.target

    def _bound_at_midpoint(
        self, node: Node, strategy: BoundingStrategy, capacity_multipliers: tuple[Floats, ...]
    ) -> list[Node]:
        started = time.monotonic()
        pieces, subproblem = self._midpoint.tighten(node, strategy, capacity_multipliers)
        if subproblem.order is None and min(piece.bound for piece in pieces) < self._best.target:
            self._polish(subproblem, _POLISHING_SHARE * (time.monotonic() - started))
        left = []
        for piece in pieces:
            left += self._close(piece) if piece.bound >= self._best.target else [piece]
        return left

    def _is_for_sweeping(self, node: Node) -> bool:
        is_tried_once = bool(node.end_bounds) and node.effort == 0
        is_splittable = self._endpoints.splits_early and node.lo < node.hi
        return is_splittable and is_tried_once and self._is_far(node)

    def _sweep(self, node: Node) -> list[Node]:
        """Bound the pieces of a node in a row, so that each starts from its neighbour's prices."""
        left = []
        for piece in split_evenly(node):
            is_late = (
                self._budget.remaining() < -2 * self._budget.seconds or self._budget.cancelled()
            )
            left += [piece] if is_late else self._expand(piece)
        return left

    def _after_solving(self, node: Node, subproblem: Subproblem) -> list[Node]:
        """An end's best order looks cheaper under the lines than the incumbent is."""
        if subproblem.minorant_errors()[1].any():
            return split_on_k(node, subproblem, self._best.k)
        if subproblem.minorants.cost(subproblem.penalties, subproblem.bound) > node.bound:
            return [node]  # The other end is lower still, and has its turn next.
        if self._best.cutoff < node.scale:
            return [replace(node, end_bounds=())]  # A lower cost needs finer units.
        return self._close(node)  # Floating point can tell no more.

    def _after_failing(self, node: Node, subproblem: Subproblem, gained: bool) -> list[Node]:
        """An end was neither closed nor solved: try the cheapest remedy that may help."""
        if subproblem.is_too_wide():
            return (
                [node]
                if self._is_for_sweeping(node)
                else split_on_k(node, subproblem, self._best.k)
            )
        if not (self._strategy.proves or subproblem.interrupted):
            return [node] if self._has_a_better_grid(node) else self._close(node)
        if node.effort < TOP_EFFORT:
            return [replace(node, effort=node.effort + 1)]
        if gained and subproblem.interrupted:
            return [node]
        if subproblem.is_too_wide(SLIGHT_ERROR):
            return split_on_k(node, subproblem, self._best.k)
        if not self._strategy.proves:
            return self._close(node)
        return split_on_time(node, subproblem, self._problem, float(self._strategy.grid.latest[-1]))

    def _has_a_better_grid(self, node: Node) -> bool:
        """A shop's grid is for the highest k of the unit, and a later unit's may be far shorter."""
        if self._problem.runs_back_to_back:
            return False
        own = BoundingStrategy.of(
            self._problem, self._budget.memory_bytes, node.hi, self._best.cost
        )
        return own is not None and own.grid.latest[-1] < self._strategy.grid.latest[-1] / 2

    def _close(self, node: Node) -> list[Node]:
        self._closed = min(self._closed, self._best.reported(node.bound))
        return []

    def _polish(self, subproblem: Subproblem, seconds: float) -> None:
        if seconds < _LEAST_POLISHING_SECONDS or self._budget.cancelled():
            return
        sequence = repaired(subproblem, time_order(self._problem, self._best.order))
        polish(self._best, dispatched_order(self._problem, sequence), seconds, self._budget)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    stages.warm_up()
    two_jobs = UpperBound(Problem.checked([1, 9]), np.array([1, 0]))
    bound_by_capacity(Node(0.0, 1.0, 2.0), two_jobs, True, Budget(math.inf))
    primes = np.array([2, 3, 5, 7, 11, 13])
    for times in (primes, np.sqrt(primes)):
        problem = Problem.checked(times, exponent=0.5)
        nodes, order = [root(problem, math.inf)], shortest_first_order(problem)
        while nodes:
            found = explore(problem, nodes.pop(), order, Budget(seconds=600.0))
            nodes, order = nodes + list(found.open), found.order
