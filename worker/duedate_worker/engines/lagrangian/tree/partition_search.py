"""One unit of the exact search for a few jobs with idle time, which needs no grid or prices."""

import math

from duedate_worker.arrays import Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations.partitions import bound_by_partitions
from duedate_worker.engines.lagrangian.subproblems.shop_grid import ShopTimes
from duedate_worker.engines.lagrangian.subproblems.subproblem import Interrupted
from duedate_worker.engines.lagrangian.tree.nodes import Node, NodeResult, parts
from duedate_worker.engines.lagrangian.tree.upper_bound import UpperBound
from duedate_worker.engines.sequencing.orders import quote_order
from duedate_worker.model.problem import Problem

_LEAST_UNIT_SHARE = 0.1
"""A unit goes on to further nodes until it has used this share of its slice."""
_NARROW = 1e-6
"""Below this relative width, a node closes if only rounding keeps it from the target."""
_NARROWEST = 1e-15
"""Floating point can tell no more in an interval of this relative width."""


def explore_partitions(problem: Problem, node: Node, order: Ints, budget: Budget) -> NodeResult:
    """Bound and split nodes, lowest bound first.

    The work on a node cannot be saved halfway, so only a cancellation cuts it short.
    """
    times, best = ShopTimes.of(problem, node.hi), UpperBound(problem, order)
    nodes, closed = [node], math.inf
    weights = problem.objective.early_weights + problem.objective.late_weights
    noise = 2.0**-51 * float(weights @ abs(problem.objective.bases))  # Of dates far from time zero.

    def check() -> None:
        if budget.cancelled():
            raise Interrupted

    while nodes:
        best.follow(budget)
        node = min(nodes, key=lambda node: node.bound)
        bound, orders = node.bound, list[Ints]()
        try:
            if bound < best.target:
                bound, orders = bound_by_partitions(times, node.lo, node.hi, best.target, check)
        except Interrupted:
            break
        nodes.remove(node)
        for found in orders:
            best.offer(found)
        bound = max(bound, node.bound)
        is_lost_in_noise = node.hi - node.lo < _NARROW * node.hi and bound >= best.target - noise
        if bound >= best.target or is_lost_in_noise or node.hi - node.lo <= _NARROWEST * node.hi:
            closed = min(closed, best.reported(bound))
        else:
            nodes += _split(
                node, bound, [best.k, *(quote_order(problem, each).k for each in orders)]
            )
        if budget.remaining() < (1 - _LEAST_UNIT_SHARE) * budget.seconds:
            break
    return NodeResult(
        tuple(nodes), None if closed == math.inf else closed, best.order, best.evaluated
    )


def _split(node: Node, bound: float, kinks: list[float]) -> list[Node]:
    """Split at the midpoint, and at one of the `kinks`, where a cheap order's cost bends."""
    margin = _NARROWEST * node.hi
    inside = [k for k in kinks if node.lo + margin < k < node.hi - margin]
    return parts(Node(bound, node.lo, node.hi), [node.lo + (node.hi - node.lo) / 2, *inside[:1]])
