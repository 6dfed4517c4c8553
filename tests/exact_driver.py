"""Runs the exact search in one process, the way a planner runs it on many."""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from duedate_worker.maths.multiplier import quote_order
from duedate_worker.search.budget import Budget
from duedate_worker.search.exact.relaxations import sequencing, tightening
from duedate_worker.search.exact.relaxations.ascent import Patience
from duedate_worker.search.exact.tree.explore import explore
from duedate_worker.search.exact.tree.nodes import root


class State(NamedTuple):
    order: np.ndarray
    cost: float
    bound: float
    open: list

    @property
    def proven(self):
        return self.bound >= self.cost * (1 - 1e-9)


def steps(problem, order=None, budget=lambda: Budget(1.0)):
    """Yield the state of a best-first search after each unit, until nothing is open."""
    order = problem.as_listed() if order is None else np.array(order)
    cost = closed = quote_order(problem, order).cost
    serial = itertools.count()
    heap = [(0.0, next(serial), root(problem, cost))]
    while heap:
        found = explore(problem, heapq.heappop(heap)[-1], order, budget())
        order, cost = found.order, quote_order(problem, found.order).cost
        if found.closed_bound is not None:
            closed = min(closed, found.closed_bound)
        for node in found.open:
            heapq.heappush(heap, (node.bound, next(serial), node))
        if heap and heap[0][0] >= cost * (1 - 5e-10):
            closed, heap = min(closed, heap[0][0]), []
        bound = min(cost, closed, heap[0][0] if heap else cost)
        yield State(order, cost, bound, [node for *_, node in heap])


def finish(problem, order=None, budget=lambda: Budget(1.0)):
    *_, last = steps(problem, order, budget)
    return last


def stop_tuning(monkeypatch):
    """End every ascent after a step, so that the later stages have work even on a few jobs."""
    hasty = Patience(steps=0, share=0.1, boldness=1.0)
    for name in ("_ON_WALKS", "_ON_TILES", "_ON_SLOW_WALKS"):
        monkeypatch.setattr(sequencing, name, hasty)
    for name in ("_ON_ONE_MACHINE", "_IN_A_SHOP"):
        habits = getattr(tightening, name)._replace(on_pairs=hasty, on_counted=hasty)
        monkeypatch.setattr(tightening, name, habits)
