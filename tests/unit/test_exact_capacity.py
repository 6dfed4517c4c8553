"""The capacity bound: never above any order's cost, and close to the best one's."""

import itertools

import numpy as np
import pytest

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.capacity import pricing, relaxation
from duedate_worker.engines.lagrangian.capacity.dual import ScaledJobs
from duedate_worker.engines.lagrangian.capacity.pricing import cumulate, price_jobs
from duedate_worker.engines.lagrangian.capacity.relaxation import CapacityRelaxation
from duedate_worker.engines.lagrangian.tree.explore import explore
from duedate_worker.engines.lagrangian.tree.nodes import Node, root
from duedate_worker.engines.sequencing.orders import (
    listed_order,
    quote_order,
    shortest_first_order,
    time_order,
)
from duedate_worker.engines.single_machine.heuristic.improve import improve
from duedate_worker.model.problem import Problem
from tests.exact_driver import steps, use_counting_clock
from tests.unit.test_exact import TIMES, random_problem


@pytest.fixture(autouse=True)
def counting_clock(monkeypatch):
    use_counting_clock(monkeypatch)


def least_between(problem, lo, hi):
    """The least cost of any order at any k in the interval."""
    orders = np.array(list(itertools.permutations(range(len(problem)))))
    slack = np.cumsum(problem.processing_times[orders], axis=1) - problem.objective.bases[orders]
    powers, least = problem.objective.powers[orders], np.inf
    early, late = problem.objective.early_weights[orders], problem.objective.late_weights[orders]
    points = np.clip(slack / np.where(powers > 0, powers, 1), lo, hi)
    for k in (np.full(len(orders), lo), np.full(len(orders), hi), *points.T):
        lateness = slack - k[:, None] * powers
        penalties = np.maximum(late * lateness, -early * lateness).sum(axis=1)
        least = min(least, (problem.objective.slope * k + penalties).min())
    return least


def assert_bounds_hold(rng, problem):
    """Return the share of the least cost that the best bound reached."""
    node = root(problem, np.inf)
    lo = rng.uniform(node.lo, node.hi) * (rng.random() > 0.1)
    hi = lo + (lo or node.hi) * rng.choice([0, 1e-12, 0.001, 0.03, 0.2, 0.9, 3])
    least = least_between(problem, lo, hi)
    found = itertools.islice(
        CapacityRelaxation(problem, 10**6, lambda: None).refinements(lo, hi), 5
    )
    bound = max(each.bound for each in found)
    assert bound <= least
    return bound / least if least else 1.0


@pytest.mark.parametrize("times", TIMES)
def test_no_order_in_an_interval_costs_less_than_its_bound(times):
    rng = np.random.default_rng([7, *times.encode()])
    problems = (random_problem(rng, times, rng.integers(1, 7)) for _ in range(25))
    assert np.median([assert_bounds_hold(rng, problem) for problem in problems]) > 0.8


def test_the_bound_holds_with_promises_and_orders_that_came_in_earlier():
    rng = np.random.default_rng(8)
    for _ in range(40):
        dates = np.where(rng.random(5) < 0.4, rng.uniform(-5, 30, 5), np.nan)
        shop = {"promised_dates": dates, "release_times": -rng.uniform(0, 9, 5)}
        times, weights = rng.uniform(0.1, 10, 5), rng.integers(0, 4, (2, 5))
        assert_bounds_hold(rng, Problem.checked(times, 1, 0.1, *weights, **shop))


@pytest.mark.parametrize("loss", ["pointwise_loss", "stretched_loss"])
def test_either_interpolation_holds_at_every_k_whatever_the_multipliers(loss, monkeypatch):
    """The other interpolation is switched off, and noise is added to the multipliers."""
    rng, tune = np.random.default_rng(9), relaxation.tune
    other = "stretched_loss" if loss == "pointwise_loss" else "pointwise_loss"
    monkeypatch.setattr(relaxation, other, lambda *_: 1e100)
    monkeypatch.setattr(
        relaxation,
        "tune",
        lambda *args: (multipliers := tune(*args)) + rng.normal(0, 0.02, len(multipliers)),
    )
    for _ in range(60):
        assert_bounds_hold(rng, random_problem(rng, "gridless", rng.integers(1, 5)))


def test_no_start_is_cheaper_than_the_price():
    rng = np.random.default_rng(10)
    for buckets in (16, 64, 300):
        lengths, dues = buckets * 10 ** rng.uniform(-4, 0, 60), rng.uniform(-9, buckets + 9, 60)
        jobs = ScaledJobs(lengths, dues, *rng.integers(0, 3, (2, 60)) * 1.0, np.ones(60))
        multipliers = rng.normal(0, 1, buckets).cumsum()
        prices = price_jobs(jobs, multipliers, 0.0, 60, lambda: None).prices
        cumulative, edges = cumulate(multipliers)[: buckets + 1], np.arange(buckets + 1.0)
        for length, due, early, late, _, price in zip(*jobs, prices, strict=True):
            starts = np.clip([*edges, *(edges - length), due - length], 0, buckets - length)
            ends = starts + length
            paid = np.interp(ends, edges, cumulative) - np.interp(starts, edges, cumulative)
            costs = np.maximum(early * (due - ends), late * (ends - due)) + paid
            assert price == pytest.approx(costs.min(), abs=1e-9)


def test_a_job_too_short_to_add_to_the_total_is_priced_within_the_arrays(monkeypatch):
    """Kernels check no index, so these run as plain Python."""
    for name, function in vars(pricing).items():
        if hasattr(function, "py_func"):
            monkeypatch.setattr(pricing, name, function.py_func)
    jobs = ScaledJobs(np.array([1e-16]), np.array([70.0]), *np.ones((3, 1)))
    assert price_jobs(jobs, np.zeros(64), 0.0, 1, lambda: None).prices == [6]


@pytest.mark.parametrize(
    "rule", [{"exponent": 40}, {"exponent": -40}, {"early_weights": 1e200}, {"late_weights": 0}]
)
def test_badly_scaled_problems_have_valid_bounds(rule):
    rng = np.random.default_rng(11)
    for unit in (1e-3, 1, 1e3):
        assert_bounds_hold(rng, Problem.checked(np.array([3, 1, 4, 1e-3, 5]) * unit, **rule))


@pytest.mark.parametrize("rule", [{"exponent": 12}, {"early_weights": [1e14, 1] * 3}])
def test_an_interval_is_not_split_for_what_rounding_takes_off(rule):
    problem = Problem.checked(np.geomspace(1, 1e6, 6), **rule)
    k = root(problem, np.inf).hi
    found = next(CapacityRelaxation(problem, 10**6, lambda: None).refinements(k, k))
    assert found.loss == 0


def test_lopsided_weights_do_not_weaken_the_bound():
    problem = Problem.checked(np.random.default_rng(13).uniform(1, 100, 200), 1, 0.2, 0)
    best = quote_order(
        problem, improve(problem, shortest_first_order(problem), 0, Budget(0.1)).order
    )
    found = CapacityRelaxation(problem, 10**6, lambda: None).refinements(best.k, best.k)
    assert 0.97 * best.cost < max(each.bound for each in itertools.islice(found, 6)) < best.cost


@pytest.mark.slow
def test_three_hundred_jobs_without_a_grid_end_with_a_close_bound():
    problem = Problem.checked(np.random.default_rng(12).lognormal(0, 1, 300), 0.5, 0.2)
    start = improve(problem, shortest_first_order(problem), 0, Budget(0.2)).order
    assert any(state.bound > 0.97 * state.cost for state in steps(problem, start))


@pytest.mark.parametrize("jobs", [300, 3000])
def test_a_cancelled_unit_hands_its_node_back(jobs):
    problem, node = Problem.checked(np.sqrt(np.arange(1, jobs + 1))), Node(1.0, 9.0, 9.5)
    found = explore(problem, node, listed_order(problem), Budget(1.0, cancelled=lambda: True))
    assert (found.open, found.closed_bound) == ((node,), None)


@pytest.mark.parametrize("decimals", [0, 6])
def test_multipliers_suggest_an_order_near_their_bound(decimals):
    """Whole times make few job types, whose jobs must be spread over their cheap starts."""
    rng = np.random.default_rng(14)
    times, weights = rng.uniform(1, 9, 1000).round(decimals), rng.uniform(1, 2, (2, 1000))
    early, late = weights.round(decimals)
    problem, k = Problem.checked(times, 0.5, 0, early, late), 1100
    capacity = CapacityRelaxation(problem, 10**7, lambda: None)
    *_, found = itertools.islice(capacity.refinements(k, k), 8)
    order = capacity.order(k, found.multipliers[0])
    assert sorted(order) == list(range(1000))
    lateness = time_order(problem, order) - k * problem.objective.powers
    cost = np.maximum(late * lateness, -early * lateness).sum()
    assert found.bound < cost < 1.03 * found.bound
