"""The exact search against brute force and published optima, and its bounds when stopped."""

import itertools

import numpy as np
import pytest

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations import layers, successive_sublimation
from duedate_worker.engines.lagrangian.subproblems import strategy
from duedate_worker.engines.lagrangian.tree import capacity_bounding, expansion
from duedate_worker.engines.sequencing.orders import shortest_first_order
from duedate_worker.engines.single_machine.heuristic.improve import improve
from duedate_worker.model.problem import Problem
from tests import oracles, reference
from tests.exact_driver import finish, steps, stop_tuning, use_counting_clock

TIMES = {
    "whole": lambda rng, n: rng.integers(1, 101, n),
    "short": lambda rng, n: rng.integers(1, 6, n),
    "repeated": lambda rng, n: rng.choice([4, 6, 15], n),
    "tenths": lambda rng, n: rng.integers(1, 60, n) / 10,
    "hundredths": lambda rng, n: rng.integers(100, 10_000, n) / 100,
    "gridless": lambda rng, n: rng.uniform(0.1, 10, n),
    "gridless repeats": lambda rng, n: rng.choice(rng.uniform(0.1, 10, 3), n),
    "far apart": lambda rng, n: 10 ** rng.uniform(-3, 3, n),
}
WEIGHTS = (
    lambda rng, n: np.ones(n),
    lambda rng, n: np.ones(n),
    lambda rng, n: rng.integers(1, 16, n),
    lambda rng, n: rng.integers(0, 3, n),
    lambda rng, n: rng.uniform(0, 2, n),
    lambda rng, n: 10.0 ** rng.integers(-3, 4, n),
)


def random_problem(rng, times, size):
    return Problem.checked(
        TIMES[times](rng, size),
        exponent=rng.choice([-2, -0.5, 0, 0.5, 1, 1, 1.5, 2, 3]),
        alpha=rng.choice([0, 0, 0, 0.2, 3, 1e4]),
        early_weights=WEIGHTS[rng.integers(len(WEIGHTS))](rng, size),
        late_weights=WEIGHTS[rng.integers(len(WEIGHTS))](rng, size),
    )


def brute_force(problem):
    """The least cost over every order and every breakpoint of that order."""
    orders = np.array(list(itertools.permutations(range(len(problem)))))
    powers = problem.processing_times[orders] ** problem.objective.exponent
    points = np.cumsum(problem.processing_times[orders], axis=1) / powers
    early, late = problem.objective.early_weights[orders], problem.objective.late_weights[orders]
    least = np.inf
    for k in (np.zeros(len(orders)), *points.T):
        lateness = (points - k[:, None]) * powers
        penalties = np.maximum(late * lateness, -early * lateness).sum(axis=1)
        least = min(least, (len(problem) * problem.objective.alpha * k + penalties).min())
    return least


def assert_proves(problem, optimum, **options):
    """No bound along the way is above the optimum, and the search ends by proving it."""
    states = list(steps(problem, **options))
    for state in states:
        assert state.bound <= optimum * (1 + 1e-11) + 1e-13
    assert state.proven
    assert state.cost == pytest.approx(optimum, rel=1e-9, abs=1e-13)
    assert sorted(state.order) == list(range(len(problem)))
    return states


def published(name):
    instance = reference.sequences()[name]
    return Problem.checked(**reference.problem_of(instance)), instance["cost"]


@pytest.fixture(autouse=True)
def counting_clock(monkeypatch):
    use_counting_clock(monkeypatch)


@pytest.fixture
def unaided(monkeypatch):
    """Keep the heuristic from finding the orders that the exact search should."""
    monkeypatch.setattr(expansion, "_POLISHING_SHARE", 0.0)


@pytest.fixture
def weak_relaxations(monkeypatch):
    """Stop tuning prices at once, so that even small problems need graphs and sublimation."""
    stop_tuning(monkeypatch)


@pytest.fixture
def as_if_large(monkeypatch):
    """Take even a few jobs through the capacity bound, and graphs on a heavily rounded grid."""
    monkeypatch.setattr(expansion, "JOBS_FOR_CAPACITY_BOUND", 1)
    monkeypatch.setattr(strategy, "_FEW_JOBS_ON_ONE_MACHINE", 0)
    monkeypatch.setattr(strategy, "_FINE_TICKS_PER_JOB", 40)
    monkeypatch.setattr(strategy, "_MOST_CELLS", 2**15)


@pytest.fixture
def cramped(monkeypatch):
    """Leave so little memory that limits are lowered and nodes are split on time."""
    monkeypatch.setattr(successive_sublimation, "_MOST_VERTICES", 12)
    monkeypatch.setattr(layers, "_MOST_WIDTH", 2)


pytestmark = pytest.mark.usefixtures("unaided")


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("count", [15, pytest.param(50, marks=pytest.mark.slow)])
def test_it_equals_brute_force(times, count):
    rng = np.random.default_rng(list(times.encode()))
    for _ in range(count):
        problem = random_problem(rng, times, rng.integers(1, 8))
        assert_proves(problem, brute_force(problem), budget=lambda: Budget(0.0))


@pytest.mark.parametrize(
    ("jobs", "start"),
    [
        (([300, 0.81, 6.75, 7.1], 0, 0.33, [1, 0, 3, 2], [3, 2, 0, 0]), None),
        (
            ([1000, 6.16, 0.52, 1.11, 1.31], 0.5, 0.11, [3, 0, 1, 3, 0], [0, 0, 3, 0, 1]),
            [2, 4, 0, 1, 3],
        ),
    ],
)
def test_an_endpoint_where_alpha_alone_reaches_the_incumbent_is_still_searched(jobs, start):
    """Minorants dip below zero, so such an endpoint can hide a better order."""
    problem = Problem.checked(*jobs)
    assert_proves(problem, brute_force(problem), order=start)


@pytest.mark.parametrize("longest", [30, 300, 1000])
@pytest.mark.parametrize("count", [20, pytest.param(150, marks=pytest.mark.slow)])
def test_it_equals_brute_force_with_one_long_job_and_a_costly_k(longest, count):
    rng = np.random.default_rng(longest)
    for _ in range(count):
        size = rng.integers(3, 6)
        times = [longest, *rng.integers(50, 800, size - 1) / 100]
        weights = rng.integers(0, 4, (2, size))
        problem = Problem.checked(times, rng.choice([0, 0.5]), rng.integers(1, 60) / 100, *weights)
        assert_proves(problem, brute_force(problem))


@pytest.mark.usefixtures("weak_relaxations")
@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("count", [5, pytest.param(15, marks=pytest.mark.slow)])
def test_it_equals_brute_force_with_untuned_prices(times, count):
    rng = np.random.default_rng([1, *times.encode()])
    for _ in range(count):
        problem = random_problem(rng, times, 7)
        assert_proves(problem, brute_force(problem))


@pytest.mark.usefixtures("weak_relaxations", "as_if_large")
@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("count", [4, pytest.param(10, marks=pytest.mark.slow)])
def test_it_equals_brute_force_by_the_means_for_many_jobs(times, count):
    rng = np.random.default_rng([8, *times.encode()])
    for _ in range(count):
        problem = random_problem(rng, times, rng.integers(2, 8))
        assert_proves(problem, brute_force(problem))


@pytest.mark.usefixtures("weak_relaxations", "cramped")
@pytest.mark.parametrize(
    "times", [pytest.param("whole", marks=pytest.mark.slow), "gridless", "gridless repeats"]
)
def test_it_splits_on_time_when_nothing_fits(times):
    rng = np.random.default_rng([2, *times.encode()])
    was_cut = False
    for exponent in (0, 0.5, 1):
        problem = Problem.checked(TIMES[times](rng, 8), exponent)
        states = assert_proves(problem, brute_force(problem), budget=lambda: Budget(0.0))
        was_cut |= any(node.cuts for state in states for node in state.open)
    assert was_cut


def test_it_equals_brute_force_in_exact_fractions():
    rng = np.random.default_rng(3)
    for exponent in (-1, 0, 1, 2):
        times = (rng.integers(1, 40, 5) / 10).tolist()
        early, late = rng.integers(0, 5, (2, 5)).tolist()
        optimum = oracles.best_order_cost(times, exponent=exponent, early=early, late=late)
        assert_proves(Problem.checked(times, exponent, 0, early, late), float(optimum))


@pytest.mark.parametrize(
    ("times", "rule"),
    [
        ([3, 1, 4, 1, 5, 9, 2], {"early_weights": 0}),
        ([3, 1, 4, 1, 5, 9, 2], {"early_weights": 0, "alpha": 1e-9}),
        ([3, 1, 4, 1, 5, 9, 2], {"late_weights": 0, "alpha": 1}),
        ([3, 1, 4, 1, 5, 9, 2], {"early_weights": 0, "late_weights": 0}),
        ([3, 1, 4, 1, 5, 9, 2], {"alpha": 1e200}),
        ([3, 1, 4, 1, 5, 9, 2], {"early_weights": 1e15}),
        ([3, 1, 4, 1, 5, 9, 2], {"late_weights": 1e15, "alpha": 0.1}),
        ([3, 1, 4, 1, 5, 9, 2], {"early_weights": 1e-200, "late_weights": 1e-200}),
        ([3, 1, 4, 1, 5, 9, 2], {"early_weights": 1e200, "late_weights": 1e200}),
        ([3, 1, 4, 1, 5, 9, 2], {"exponent": 40}),
        ([3, 1, 4, 1, 5, 9, 2], {"exponent": -40}),
        ([3, 1, 4, 7, 5, 9], {"exponent": 0}),
        ([7, 7, 7, 7, 7, 7], {}),
        ([1e-90, 3e-90, 2e-90, 7e-90], {"exponent": 2}),
        ([1e-9, 1, 1e9, 2, 3], {}),
        ([16, 1, 4, 1, 8, 2], {"early_weights": [1, 0, 1, 1, 1, 1], "late_weights": [1, 0] * 3}),
        ([1.6, 0.1, 0.4, 0.1, 0.8, 0.2], {"early_weights": [1, 0] * 3, "late_weights": [1, 0] * 3}),
        ([1.6, 0.1, 0.4, 0.1, 0.8, 0.2], {"early_weights": [1e9, 1e-9] * 3, "alpha": 1e-12}),
    ],
)
def test_degenerate_and_badly_scaled_problems_end_with_a_proof(times, rule):
    problem = Problem.checked(times, **rule)
    assert_proves(problem, brute_force(problem))


@pytest.mark.parametrize("unit", [1, 0.1, 0.07, np.pi])
@pytest.mark.parametrize("last", [64, 64 + 1e-7])
def test_a_cost_that_is_zero_but_for_rounding_ends_with_a_proof(unit, last):
    weights = [1, 1, 1, 1, 1, 0, 1, 1]
    times = np.array([last, 16, 1, 32, 4, 1, 8, 2]) * unit
    state = finish(Problem.checked(times, 1, 0, weights, weights))
    assert state.proven
    assert state.cost < 1e-6 * unit


@pytest.mark.parametrize(
    ("jobs", "exponents"), [(18, (0, 0.5, 1, 2)), pytest.param(28, (1,), marks=pytest.mark.slow)]
)
def test_graphs_and_sets_agree_beyond_brute_force(jobs, exponents):
    """A nudge to one time removes the grid, and hardly changes the cost."""
    rng = np.random.default_rng(4)
    for exponent in exponents:
        times, weights = rng.integers(1, 40, jobs).astype(float), rng.integers(1, 4, (2, jobs))
        on_grid = finish(Problem.checked(times, exponent, 0.1, *weights))
        times[0] += 1e-9
        off_grid = finish(Problem.checked(times, exponent, 0.1, *weights))
        assert on_grid.proven
        assert off_grid.proven
        assert on_grid.cost == pytest.approx(off_grid.cost, rel=1e-8)


@pytest.mark.parametrize(
    "name", ["wt50-7-n30-m0.5", "wt50-11-n40-m1", "wt50-15-n50-m2", "sch50-2-m1.5"]
)
@pytest.mark.slow
def test_it_finds_and_proves_the_reference_cost_from_the_listed_order(name):
    assert_proves(*published(name))


def test_it_is_never_above_the_published_common_due_date_costs():
    for instance in reference.sch(20):
        state = finish(Problem.checked(**reference.problem_of(instance)))
        assert state.proven
        assert state.cost <= instance["cost"] * (1 + 1e-12)


@pytest.mark.parametrize("name", ["wt50-5-n20-m1", "sch20-2-m1.5"])
def test_it_proves_in_the_least_memory(name):
    assert_proves(*published(name), budget=lambda: Budget(1.0, memory_bytes=1))


@pytest.mark.parametrize("nudge", [0, 1e-12])
def test_bounds_hold_wherever_a_unit_is_cancelled(nudge):
    instance = reference.problem_of(reference.sequences()["wt50-5-n20-m1"])
    instance["processing_times"][0] += nudge
    rng = np.random.default_rng(5)

    def budget():
        checks, allowed = itertools.count(), int(2 ** rng.uniform(0, 9))
        return Budget(1.0, cancelled=lambda: next(checks) >= allowed)

    assert_proves(Problem.checked(**instance), published("wt50-5-n20-m1")[1], budget=budget)


def test_without_a_grid_many_jobs_end_with_a_close_bound_and_no_proof(monkeypatch):
    monkeypatch.setattr(capacity_bounding, "_MOST_BUCKETS_PER_JOB", 4)
    times = np.random.default_rng(6).choice([3.0, 5, 8, 13, 17, 20], 64)
    on_grid = finish(Problem.checked(times))
    times[0] += 1e-9
    off_grid = finish(Problem.checked(times), on_grid.order)
    assert not off_grid.proven
    assert 0.97 * on_grid.cost < off_grid.bound < on_grid.cost


@pytest.mark.slow
def test_two_hundred_different_jobs_soon_have_a_close_bound():
    instance = reference.sch(200)[0]
    problem = Problem.checked(**reference.problem_of(instance))
    start = improve(problem, shortest_first_order(problem), 0, Budget(0.2)).order
    state = next(state for state in steps(problem, start) if state.bound > 0.98 * instance["cost"])
    assert state.bound <= instance["cost"]
