"""Runs the exact search in one process, the way a planner runs it on many."""

import heapq
import itertools
import math
import sys
import time
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations import settings, stages, successive_sublimation
from duedate_worker.engines.lagrangian.relaxations.bundle import BundleSettings
from duedate_worker.engines.lagrangian.tree.explore import explore
from duedate_worker.engines.lagrangian.tree.nodes import root
from duedate_worker.engines.registry import engine_for
from duedate_worker.engines.sequencing.orders import is_allowed, listed_order, quote_order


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
    order = listed_order(problem) if order is None else np.array(order)
    cost = closed = quote_order(problem, order).cost
    serial, polish = itertools.count(), engine_for(problem).polish_order
    heap = [(0.0, next(serial), root(problem, cost))]
    while heap:
        found = explore(problem, heapq.heappop(heap)[-1], order, budget(), polish)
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


def use_counting_clock(monkeypatch, seconds_per_reading=1e-3):
    """Give the engines a clock that moves only when it is read.

    A budget then counts steps of work, so a search takes the same path on any machine.
    """
    readings, start_budget = itertools.count(), Budget.__init__
    clock = SimpleNamespace(monotonic=lambda: next(readings) * seconds_per_reading)
    for name, module in list(sys.modules.items()):
        if name.startswith("duedate_worker.engines.") and vars(module).get("time") is time:
            monkeypatch.setattr(module, "time", clock)

    def start_by_this_clock(budget, *arguments, **options):
        start_budget(budget, *arguments, **{"started": clock.monotonic(), **options})

    monkeypatch.setattr(Budget, "__init__", start_by_this_clock)


def stop_tuning(monkeypatch):
    """End the bundle method after one step, so that later stages have work even on a few jobs."""
    hasty = BundleSettings(stall_steps=0, stall_gain=0.1, first_step=1.0)
    for name in ("PSEUDO_IN_A_SHOP", "PSEUDO_ON_ONE_MACHINE", "PSEUDO_SECOND_TRY"):
        monkeypatch.setattr(settings, name, hasty)
    for name in ("AT_AN_ENDPOINT", "AT_A_MIDPOINT", "IN_A_SHOP"):
        untuned = getattr(settings, name)._replace(on_pairs=hasty, on_sublimated=hasty)
        monkeypatch.setattr(settings, name, untuned)


def hand_graphs_down(monkeypatch):
    """Build a graph however wide its interval is, and split it once its error is large."""
    monkeypatch.setattr(stages, "DOMINANT_ERROR", math.inf)
    monkeypatch.setattr(successive_sublimation, "_FEW_ARCS", 0)


def least_by_sets(problem):
    """The optimum of one machine, from the cheapest way to each set of jobs at each breakpoint."""
    jobs = np.arange(len(problem))
    members = np.arange(2 ** len(jobs))[:, None] >> jobs & 1
    spans = (members @ problem.processing_times)[:, None] - problem.objective.bases
    least_k, most_k = problem.objective.k_range
    points = spans / np.where(problem.objective.quoted, problem.objective.powers, np.inf)
    ks = np.unique(np.clip(np.append(points, least_k), least_k, most_k))
    ks = ks[np.append(True, np.diff(ks) > 1e-14 * ks[1:])]
    dues = problem.objective.powers[:, None] * ks
    least = np.zeros((len(members), len(ks)))
    for size in jobs + 1:
        sets = np.flatnonzero(members.sum(axis=1) == size)
        least[sets] = np.inf
        for job in jobs:
            ending = sets[members[sets, job] == 1]
            lateness = spans[ending, job, None] - dues[job]
            costs = np.maximum(
                problem.objective.late_weights[job] * lateness,
                -problem.objective.early_weights[job] * lateness,
            )
            least[ending] = np.minimum(least[ending], least[ending ^ 1 << job] + costs)
    return (least[-1] + problem.objective.slope * ks).min()


def near_miss(problem, order, least):
    """The cheapest order that is one swap away and not optimal: a bound too high would prove it."""
    misses = []
    for one, other in itertools.combinations(range(len(order)), 2):
        swapped = order.copy()
        swapped[[one, other]] = order[[other, one]]
        if is_allowed(problem, swapped):
            misses.append((quote_order(problem, swapped).cost, swapped.tolist()))
    return min((miss for miss in misses if miss[0] > least * (1 + 1e-8)), default=(0, None))[1]
