"""Bounding an interval at its midpoint, and handing its graph down: the optimum must survive."""

import itertools
from collections import Counter

import numba
import numpy as np
import pytest

from duedate_worker.engines.budget import DEFAULT_MEMORY_BYTES, Budget
from duedate_worker.engines.lagrangian.relaxations import successive_sublimation
from duedate_worker.engines.lagrangian.subproblems.minorants import (
    Minorants,
    least_minorant_cost,
    minorant_cost,
)
from duedate_worker.engines.lagrangian.subproblems.priorities import may_lead, priorities_of
from duedate_worker.engines.lagrangian.subproblems.strategy import BoundingStrategy
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.engines.lagrangian.tree import expansion, midpoint_bounding
from duedate_worker.engines.lagrangian.tree.nodes import Node
from duedate_worker.engines.lagrangian.tree.subproblem_builder import SubproblemBuilder
from duedate_worker.engines.sequencing.orders import listed_order, quote_order
from duedate_worker.model.problem import Problem
from tests.exact_driver import (
    hand_graphs_down,
    least_by_sets,
    near_miss,
    stop_tuning,
    use_counting_clock,
)
from tests.unit.test_exact import assert_proves


def instance(rng, jobs, **limits):
    """Short times and small weights, so that ties are many."""
    weights = rng.integers(rng.integers(2), 4, (2, jobs)) if rng.random() < 0.6 else (1, 1)
    rule = rng.choice([0, 0.5, 1, 2]), rng.choice([0, 0.2])
    return Problem.checked(
        rng.integers(1, 13, jobs) / rng.choice([1, 10]), *rule, *weights, **limits
    )


def instance_with_dates(rng, jobs):
    """Some jobs are promised, and all were released before the machine starts."""
    promised = np.where(rng.random(jobs) < 0.3, rng.uniform(-2, 3 * jobs, jobs), np.nan)
    return instance(rng, jobs, promised_dates=promised, release_times=-rng.integers(0, 4, jobs))


def builder_and_grid(problem):
    strategy = BoundingStrategy.of(problem, DEFAULT_MEMORY_BYTES, np.inf)
    return SubproblemBuilder(problem, strategy), strategy.grid


@pytest.fixture(autouse=True)
def counting_clock(monkeypatch):
    use_counting_clock(monkeypatch)


@pytest.fixture
def calls(monkeypatch):
    """Make graphs do the work, and count the subproblems that did and did not inherit one."""
    monkeypatch.setattr(expansion, "_POLISHING_SHARE", 0.0)
    stop_tuning(monkeypatch)
    hand_graphs_down(monkeypatch)
    counts, bound_subproblem = Counter(), midpoint_bounding.bound_subproblem

    def counted(subproblem, strategy, problem, parent_graph):
        counts["inherited" if parent_graph else "fresh"] += 1
        return bound_subproblem(subproblem, strategy, problem, parent_graph)

    monkeypatch.setattr(midpoint_bounding, "bound_subproblem", counted)
    return counts


def test_the_midpoint_bounds_an_order_whose_best_k_is_inside_and_meets_it_in_a_point():
    rng = np.random.default_rng(0)
    for _ in range(300):
        problem, order = instance(rng, 12), rng.permutation(12)
        best, (builder, grid) = quote_order(problem, order), builder_and_grid(problem)
        if not best.k * best.cost:
            continue
        powers, falls, rises, *_ = builder.penalties
        hinges = list(zip(grid.completion_times(order) / powers, falls, rises, strict=True))
        bounds = []
        for below, above in (rng.uniform(0, 0.2, 2) * rng.integers(2, size=2), (0, 0)):
            minorants = builder.at_midpoint(
                Node(0.0, best.k * (1 - below), best.k * (1 + above)), best.cost
            )
            bounds.append(
                minorants.cost(
                    builder.penalties, sum(minorant_cost(minorants, *each) for each in hinges)
                )
            )
        assert max(bounds) <= best.cost * (1 + 1e-13)
        assert bounds[1] == pytest.approx(best.cost, rel=1e-10)


def test_a_range_of_breakpoints_costs_its_least_at_the_midpoint_too():
    rng = np.random.default_rng(6)
    for _ in range(500):
        (lo, hi), (first, last) = np.sort(rng.uniform(0, 10, (2, 2)))
        fall, rise = 10 ** rng.uniform(-2, 2, 2)
        minorants = Minorants((lo + hi) / 2, lo, hi, 1e3, 2.0**30, 1e3, 2.0**50)
        costs = [
            minorant_cost(minorants, point, fall, rise) for point in np.linspace(first, last, 30)
        ]
        assert least_minorant_cost(minorants, first, last, fall, rise) <= min(costs)


@pytest.mark.parametrize(
    ("times", "early", "late", "start"),
    [
        ([25, 760, 306, 260, 797], [370, 5, 282, 2, 10], [18, 79, 1033, 42, 1], [0, 2, 3, 1, 4]),
        ([165, 760, 371, 244, 831], [362, 4, 331, 2, 8], [47, 608, 2787, 41, 1], None),
    ],
)
def test_a_coarse_tick_that_reaches_into_the_interval_hides_no_order(times, early, late, start):
    problem = Problem.checked(times, 3, 1, early, late)
    assert_proves(problem, least_by_sets(problem), order=start, budget=lambda: Budget(0.0))


def test_a_pair_is_dropped_only_if_its_swap_is_kept_and_never_dearer():
    rng, dropped = np.random.default_rng(1), 0
    leads = numba.njit(lambda *pair: may_lead(*pair))  # Only a kernel can call it.
    for _ in range(40):
        problem = instance(rng, 6)
        builder, grid = builder_and_grid(problem)
        lo = rng.uniform(0.2, 0.7) * problem.horizon / problem.objective.powers.mean()
        node, jobs = Node(0.0, lo, lo * rng.choice([1, 1.01, 1.3])), builder.uncut.representatives
        subproblem = Subproblem(
            builder.penalties, builder.uncut, builder.at_midpoint(node, 1.0), None, 0, 0, None
        )
        priorities, ks = priorities_of(subproblem, grid), np.linspace(node.lo, node.hi, 9)
        powers, falls, rises, *_ = builder.penalties.of_jobs(jobs)
        off = grid.latest[:, None, None] / powers[:, None] - ks
        costs = np.maximum(falls[:, None] * off, -rises[:, None] * off)
        for (one, first), (other, second) in itertools.permutations(enumerate(grid.ticks[jobs]), 2):
            for tick in range(first + second, len(costs)):
                if not leads(priorities, one, other, tick):
                    dropped += 1
                    kept = costs[tick - second, one] + costs[tick, other]
                    swapped = costs[tick - first, other] + costs[tick, one]
                    assert (swapped <= kept + 1e-10).all()
                    assert leads(priorities, other, one, tick)
    assert dropped > 5000


@pytest.mark.parametrize("draw", [instance, instance_with_dates])
@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_near_miss_is_not_proven_by_graphs_that_were_handed_down(calls, draw, seed):
    rng = np.random.default_rng([2, seed])
    for _ in range(8):
        problem = draw(rng, 10)
        least = least_by_sets(problem)
        found = assert_proves(problem, least)[-1]
        assert_proves(problem, least, order=near_miss(problem, found.order, least))
    assert calls["inherited"] > 20


def test_an_optimum_at_the_limit_on_k_is_found_though_its_cost_is_still_falling(calls):
    rng = np.random.default_rng(3)
    for _ in range(15):
        free = instance(rng, 8)
        most = quote_order(free, listed_order(free)).k * rng.uniform(0.5, 0.9) or 1.0
        objective = free.objective
        rule = objective.exponent, objective.alpha, objective.early_weights, objective.late_weights
        problem = Problem.checked(free.processing_times, *rule, max_k=most)
        assert_proves(problem, least_by_sets(problem))
    assert calls["fresh"] > 0


def test_a_graph_that_was_cut_down_to_fit_is_not_handed_down(calls, monkeypatch):
    monkeypatch.setattr(successive_sublimation, "_MOST_VERTICES", 150)
    rng = np.random.default_rng(4)
    for _ in range(15):
        problem = instance(rng, 9)
        assert_proves(problem, least_by_sets(problem))
    assert calls["inherited"] > 0


def test_bounds_hold_wherever_the_parts_are_cancelled(calls):
    rng = np.random.default_rng(5)

    def budget():
        checks, allowed = itertools.count(), int(2 ** rng.uniform(0, 8))
        return Budget(1.0, cancelled=lambda: next(checks) >= allowed)

    for _ in range(8):
        problem = instance(rng, 9)
        assert_proves(problem, least_by_sets(problem), budget=budget)
    assert calls["inherited"] > 20
