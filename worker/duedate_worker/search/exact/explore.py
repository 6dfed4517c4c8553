"""One slice of the exact search."""

from dataclasses import replace

import numpy as np

from duedate_worker.maths.arrays import Ints
from duedate_worker.maths.problem import Problem
from duedate_worker.search.budget import Budget
from duedate_worker.search.exact.incumbent import Incumbent
from duedate_worker.search.exact.lines import End, Penalties, slack
from duedate_worker.search.exact.nodes import Exploration, Node, root
from duedate_worker.search.exact.subsets import Subsets


def explore(problem: Problem, node: Node, incumbent: Ints, budget: Budget) -> Exploration:
    """Close `node`, or split it."""
    penalties = Penalties.of(problem)
    subsets = Subsets(problem.processing_times, penalties)
    best = Incumbent(problem, subsets.completion_times, incumbent)
    best.offer(budget.shared_order())
    if node.bound >= best.target:
        return Exploration((), best.reported(node.bound), best.order, best.evaluated)
    results = []
    for k in {node.lo, node.hi}:
        end = End(k, node.lo, node.hi, best.cutoff, len(problem) * 2.0**34)
        if (solved := subsets.solve(end, budget.cancelled)) is None:
            return Exploration((node,), None, best.order, best.evaluated)
        results.append((end.cost(penalties, solved[0]), solved[1]))
    bound, order = min(results, key=lambda result: result[0])
    best.offer(order)
    node = replace(node, bound=max(bound, node.bound))
    if node.bound >= best.target:
        return Exploration((), best.reported(node.bound), best.order, best.evaluated)
    points, misses = slack(penalties, end, np.arange(len(order)), subsets.completion_times(order))
    if not misses.any():
        return Exploration((node,), None, best.order, best.evaluated)
    k = float(points[misses.argmax()])
    return Exploration((replace(node, hi=k), replace(node, lo=k)), None, best.order, best.evaluated)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    problem = Problem.checked([2, 3, 4, 6])
    explore(problem, root(problem, 6.0), problem.shortest_first(), Budget(1.0))
