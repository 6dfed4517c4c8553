"""One unit of the exact search: close a node, or hand back what is left of it."""

import math
import time
from dataclasses import replace

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.ends.attempt import FAR, NEAR, SLIGHT, Attempt
from duedate_worker.engines.lagrangian.ends.reach import Reach, is_for_partitions
from duedate_worker.engines.lagrangian.relaxations import sequencing
from duedate_worker.engines.lagrangian.tree.bounding import Bounder
from duedate_worker.engines.lagrangian.tree.branching import (
    fan_out,
    split_evenly,
    split_on_k,
    split_on_time,
)
from duedate_worker.engines.lagrangian.tree.few_with_idle import explore_partitions
from duedate_worker.engines.lagrangian.tree.incumbent import (
    Incumbent,
    LocalSearch,
    own_completion_times,
)
from duedate_worker.engines.lagrangian.tree.narrowing import Narrower
from duedate_worker.engines.lagrangian.tree.nodes import (
    JOBS_IN_STAGES,
    TOP_EFFORT,
    Node,
    NodeResult,
    require_fit,
    root,
)
from duedate_worker.engines.lagrangian.tree.polishing import polish, repaired
from duedate_worker.engines.lagrangian.tree.posing import Poser
from duedate_worker.engines.lagrangian.tree.renting import rent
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
_JOBS_FOR_RENTS = 30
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
    require_fit(node, problem)
    checked_order(problem, incumbent)
    if is_for_partitions(problem):
        return explore_partitions(problem, node, incumbent, budget)
    cost = math.inf if problem.runs_back_to_back else quote_order(problem, incumbent).cost
    reach = Reach.of(problem, budget.memory_bytes, node.hi, cost)
    if reach is None and problem.runs_back_to_back:
        return _explore_by_rents(node, Incumbent(problem, incumbent, None, local_search), budget)
    if reach is None:
        return NodeResult((), node.bound, incumbent, 0)
    best = Incumbent(problem, incumbent, own_completion_times(problem, reach), local_search)
    return _Explorer(best, reach, budget).run(node)


def _explore_by_rents(node: Node, best: Incumbent, budget: Budget) -> NodeResult:
    """Without a grid, a node is closed once its rents can gain little more."""
    problem = best.problem
    best.follow(budget)
    left = fan_out(node, best.k) if _is_for_fanning_out(problem, node, best.k) else []
    if not left and node.bound < best.target:
        renting = rent(node, best, False, budget)
        node, left = renting.node, renting.left
    is_open = left and node.bound < best.target
    if is_open:
        return NodeResult(tuple(left), None, best.order, best.evaluated)
    return NodeResult((), best.reported(node.bound), best.order, best.evaluated)


def _is_for_fanning_out(problem: Problem, node: Node, best_k: float) -> bool:
    return len(problem) >= _MANY_JOBS and not node.prices and node.lo < best_k < node.hi / 1.1


class _Explorer:
    def __init__(self, best: Incumbent, reach: Reach, budget: Budget) -> None:
        self._problem, self._best, self._reach, self._budget = best.problem, best, reach, budget
        poser = Poser(best.problem, reach)
        self._bounder = Bounder(self._best, poser, reach, budget)
        self._narrower = Narrower(self._best, poser, reach, budget)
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
        if _is_for_fanning_out(self._problem, node, self._best.k):
            return fan_out(node, self._best.k)
        if self._is_for_sweeping(node):
            return self._sweep(node)
        rents: tuple[Floats, ...] = ()
        if (
            self._problem.runs_back_to_back
            and len(self._problem) >= _JOBS_FOR_RENTS
            and not node.prices
        ):
            has_walks = self._reach.grid.exact or self._reach.proves
            node, left, rents = rent(node, self._best, has_walks, self._budget)
            target = self._best.target
            if left and node.bound < target:
                return left
            # Walks on a rough grid can do better only where rents have done badly.
            if node.bound >= (target if has_walks else (1 - FAR) * target):
                return self._close(node)
        has_more = self._walks_first(node)
        reach = self._reach.by_walks_alone() if has_more else self._reach
        # A wide gap after walks suggests a poor incumbent, on which a long turn would be wasted.
        is_far = node.bound < (1 - FAR) * self._best.target
        if self._narrower.suits(node) and not (is_far and node.end_bounds):
            return self._narrow(node, reach.by_walks_alone() if is_far else reach, rents)
        started = time.monotonic()
        tightened, attempt = self._bounder.tighten(node, reach, rents)
        if attempt and attempt.order is None:
            self._polish(attempt, _POLISHING_SHARE * (time.monotonic() - started))
        if tightened.bound >= self._best.target:
            return self._close(tightened)
        if attempt is None or self._budget.cancelled():
            return [tightened]
        if attempt.order is not None:
            return self._after_solving(tightened, attempt)
        if has_more and self._reach.proves and not attempt.too_wide():
            return [tightened]
        gained = tightened.bound - node.bound > (self._best.target - node.bound) / 10
        return self._after_failing(tightened, attempt, gained)

    def _walks_first(self, node: Node) -> bool:
        """In a large book every interval gets its walks before any gets graphs."""
        is_large = self._problem.runs_back_to_back and len(self._problem) >= JOBS_IN_STAGES
        return is_large and not node.end_bounds and node.bound < (1 - NEAR) * self._best.target

    def _narrow(self, node: Node, reach: Reach, rents: tuple[Floats, ...]) -> list[Node]:
        started = time.monotonic()
        pieces, attempt = self._narrower.narrow(node, reach, rents)
        if attempt.order is None and min(piece.bound for piece in pieces) < self._best.target:
            self._polish(attempt, _POLISHING_SHARE * (time.monotonic() - started))
        left = []
        for piece in pieces:
            left += self._close(piece) if piece.bound >= self._best.target else [piece]
        return left

    def _is_for_sweeping(self, node: Node) -> bool:
        is_tried_once = bool(node.end_bounds) and node.effort == 0
        is_far = node.bound < (1 - FAR) * self._best.target
        return self._bounder.splits_early and is_tried_once and is_far and node.lo < node.hi

    def _sweep(self, node: Node) -> list[Node]:
        """Bound the pieces of a node in a row, so that each starts from its neighbour's prices."""
        left = []
        for piece in split_evenly(node):
            is_late = (
                self._budget.remaining() < -2 * self._budget.seconds or self._budget.cancelled()
            )
            left += [piece] if is_late else self._expand(piece)
        return left

    def _after_solving(self, node: Node, attempt: Attempt) -> list[Node]:
        """An end's best order looks cheaper under the lines than the incumbent is."""
        if attempt.misses()[1].any():
            return split_on_k(node, attempt, self._best.k)
        if attempt.end.cost(attempt.penalties, attempt.bound) > node.bound:
            return [node]  # The other end is lower still, and has its turn next.
        if self._best.cutoff < node.scale:
            return [replace(node, end_bounds=())]  # A lower cost needs finer units.
        return self._close(node)  # Floating point can tell no more.

    def _after_failing(self, node: Node, attempt: Attempt, gained: bool) -> list[Node]:
        """An end was neither closed nor solved: try the cheapest remedy that may help."""
        if attempt.too_wide():
            return (
                [node] if self._is_for_sweeping(node) else split_on_k(node, attempt, self._best.k)
            )
        if not (self._reach.proves or attempt.interrupted):
            return [node] if self._has_a_better_grid(node) else self._close(node)
        if node.effort < TOP_EFFORT:
            return [replace(node, effort=node.effort + 1)]
        if gained and attempt.interrupted:
            return [node]
        if attempt.too_wide(SLIGHT):
            return split_on_k(node, attempt, self._best.k)
        if not self._reach.proves:
            return self._close(node)
        return split_on_time(node, attempt, self._problem, float(self._reach.grid.latest[-1]))

    def _has_a_better_grid(self, node: Node) -> bool:
        """A shop's grid is for the highest k of the unit, and a later unit's may be far shorter."""
        if self._problem.runs_back_to_back:
            return False
        own = Reach.of(self._problem, self._budget.memory_bytes, node.hi, self._best.cost)
        return own is not None and own.grid.latest[-1] < self._reach.grid.latest[-1] / 2

    def _close(self, node: Node) -> list[Node]:
        self._closed = min(self._closed, self._best.reported(node.bound))
        return []

    def _polish(self, attempt: Attempt, seconds: float) -> None:
        if seconds < _LEAST_POLISHING_SECONDS or self._budget.cancelled():
            return
        sequence = repaired(attempt, time_order(self._problem, self._best.order))
        polish(self._best, dispatched_order(self._problem, sequence), seconds, self._budget)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    sequencing.warm_up()
    two_jobs = Incumbent(Problem.checked([1, 9]), np.array([1, 0]))
    rent(Node(0.0, 1.0, 2.0), two_jobs, True, Budget(math.inf))
    primes = np.array([2, 3, 5, 7, 11, 13])
    for times in (primes, np.sqrt(primes)):
        problem = Problem.checked(times, exponent=0.5)
        nodes, order = [root(problem, math.inf)], shortest_first_order(problem)
        while nodes:
            found = explore(problem, nodes.pop(), order, Budget(seconds=600.0))
            nodes, order = nodes + list(found.open), found.order
