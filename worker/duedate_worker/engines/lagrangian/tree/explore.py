"""One unit of the exact search: close a node, or hand back what is left of it."""

import math

from duedate_worker.arrays import Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.subproblems.strategy import (
    BoundingStrategy,
    is_for_partitions,
)
from duedate_worker.engines.lagrangian.tree.branching import (
    split_around,
)
from duedate_worker.engines.lagrangian.tree.capacity_bounding import bound_by_capacity
from duedate_worker.engines.lagrangian.tree.expansion import NodeExpander, splits_at_once
from duedate_worker.engines.lagrangian.tree.nodes import (
    Node,
    NodeResult,
    check_node,
)
from duedate_worker.engines.lagrangian.tree.partition_search import explore_partitions
from duedate_worker.engines.lagrangian.tree.upper_bound import (
    OrderImprover,
    UpperBound,
    own_completion_times,
)
from duedate_worker.engines.sequencing.orders import (
    checked_order,
    quote_order,
)
from duedate_worker.model.problem import Problem

_QUICK_JOBS = 60
"""With fewer jobs, a message costs more than a node, so a unit expands several nodes."""
_LEAST_UNIT_SHARE = 0.05
"""It goes on until it has used this share of its slice."""


def explore(
    problem: Problem,
    node: Node,
    incumbent: Ints,
    budget: Budget,
    local_search: OrderImprover | None = None,
) -> NodeResult:
    """Work on `node` for about the budget's time, and return what is left of it.

    It prunes with `incumbent` and the run's best order. `local_search` improves the orders that
    relaxations suggest.
    """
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
    return _explore_on_grid(node, best, strategy, budget)


def _explore_without_grid(node: Node, best: UpperBound, budget: Budget) -> NodeResult:
    """Use the capacity relaxation alone, and close the node once that can gain little more."""
    problem = best.problem
    best.follow(budget)
    left = split_around(node, best.k) if splits_at_once(problem, node, best.k) else []
    if not left and node.bound < best.target:
        outcome = bound_by_capacity(node, best, False, budget)
        node, left = outcome.node, outcome.left
    is_open = left and node.bound < best.target
    if is_open:
        return NodeResult(tuple(left), None, best.order, best.evaluated)
    return NodeResult((), best.reported(node.bound), best.order, best.evaluated)


def _explore_on_grid(
    node: Node, best: UpperBound, strategy: BoundingStrategy, budget: Budget
) -> NodeResult:
    """Expand the node and, if the problem is small, its descendants too, lowest bound first."""
    expander = NodeExpander(best, strategy, budget)
    nodes = expander.expand(node)
    is_quick = len(best.problem) < _QUICK_JOBS
    while is_quick and nodes and budget.remaining() > (1 - _LEAST_UNIT_SHARE) * budget.seconds:
        nodes.sort(key=lambda node: -node.bound)
        if budget.cancelled() or nodes[-1].effort > 0:
            break
        nodes += expander.expand(nodes.pop())
    closed = None if expander.closed_bound == math.inf else expander.closed_bound
    return NodeResult(tuple(nodes), closed, best.order, best.evaluated)
