"""The exact search on shops, against an oracle that shares none of its code and enumeration."""

import itertools
import math

import numpy as np
import pytest

from duedate_worker.batches.permutations import count_orders, order_at
from duedate_worker.engines.budget import DEFAULT_MEMORY_BYTES, Budget
from duedate_worker.engines.lagrangian.relaxations import layers, successive_sublimation
from duedate_worker.engines.lagrangian.subproblems import strategy
from duedate_worker.engines.lagrangian.subproblems.granularity import cost_granularity
from duedate_worker.engines.lagrangian.subproblems.shop_grid import ShopTimes, rounded_shop_grid
from duedate_worker.engines.lagrangian.tree import endpoint_bounding, expansion
from duedate_worker.engines.lagrangian.tree import explore as explorer
from duedate_worker.engines.lagrangian.tree.caveat import caveat
from duedate_worker.engines.lagrangian.tree.nodes import first_bound, root
from duedate_worker.engines.parallel_machines.scan import scan_shop
from duedate_worker.engines.sequencing.orders import (
    as_sequences,
    dispatched_order,
    listed_order,
    time_order,
)
from duedate_worker.model.problem import Problem
from tests import reference
from tests.exact_driver import finish, steps, stop_tuning, use_counting_clock
from tests.shops import FEATURES, optimum, plan_cost, problem_of, random_shop


@pytest.fixture(autouse=True)
def counting_clock(monkeypatch):
    use_counting_clock(monkeypatch)


@pytest.fixture(autouse=True)
def unaided(monkeypatch):
    """Keep the heuristic from finding the schedules that the exact search should."""
    monkeypatch.setattr(expansion, "_POLISHING_SHARE", 0.0)


@pytest.fixture
def as_if_large(monkeypatch):
    """Treat small shops as large ones are: by graphs on an exact grid, else pseudo-schedules."""
    for name in ("_FEW_JOBS_IN_A_SHOP", "_MOST_JOBS_IN_SETS", "_MOST_JOBS_IN_PARTITIONS"):
        monkeypatch.setattr(strategy, name, 0)


@pytest.fixture
def untuned(monkeypatch):
    """Stop tuning prices at once, so that pseudo-schedules settle next to nothing."""
    stop_tuning(monkeypatch)


def mixed_shop(seed, size, *, idle, digits=(0, 0, 1, 9), always=()):
    """Any mix of features, with at most so many jobs and machines together."""
    rng = np.random.default_rng([seed, size])
    machines = int(rng.integers(1, 4))
    features = {*always, *(feature for feature in sorted(FEATURES) if rng.random() < 0.6)}
    sizes = {"longest": int(rng.choice([3, 20])), "digits": int(rng.choice(digits))}
    jobs = max(1, size - machines - int(rng.integers(3)))
    shop = random_shop(seed, jobs, machines, features, idle=idle, **sizes)
    if "setups" in shop and rng.random() < 0.3:
        shop["setups"] = np.add(shop["setups"], np.eye(len(shop["setups"]))).tolist()
    if "weights" in features and rng.random() < 0.3:
        for name in ("early_weights", "late_weights"):
            shop[name] = (rng.choice([0, 1, 100], jobs) * shop[name]).tolist()
    return shop


def enumerated(problem):
    shape = len(problem), len(problem.shop)
    return scan_shop(problem, order_at(*shape, 0), count_orders(*shape), Budget(math.inf)).cost


def bounded_states(problem, least, units=None, budget=lambda: Budget(0.0)):
    states = list(itertools.islice(steps(problem, budget=budget), units))
    assert max(state.bound for state in states) <= least * (1 + 1e-9) + 1e-11
    return states


def assert_proves(problem, least, **options):
    states = bounded_states(problem, least, **options)
    assert states[-1].proven
    assert states[-1].cost == pytest.approx(least, rel=1e-9, abs=1e-11)
    return states


@pytest.mark.parametrize(
    ("idle", "size", "count"),
    [
        (False, 7, 15),
        (True, 5, 40),
        pytest.param(False, 7, 200, marks=pytest.mark.slow),
        pytest.param(True, 6, 120, marks=pytest.mark.slow),
    ],
)
def test_the_search_and_enumeration_equal_the_oracle(idle, size, count):
    for seed in range(count):
        shop = mixed_shop(seed, size, idle=idle)
        problem, least = problem_of(shop), optimum(shop)
        assert enumerated(problem) == pytest.approx(least, rel=1e-9, abs=1e-11), seed
        assert first_bound(problem) <= least + 1e-11
        assert_proves(problem, least)


@pytest.mark.slow
def test_it_equals_enumeration_with_idle_time():
    for seed in range(100):
        problem = problem_of(mixed_shop(seed, 9, idle=True))
        assert_proves(problem, enumerated(problem))


@pytest.mark.usefixtures("as_if_large", "untuned")
@pytest.mark.parametrize(("idle", "always"), [(False, ()), (True, ["all promised"])])
@pytest.mark.parametrize("count", [12, pytest.param(60, marks=pytest.mark.slow)])
def test_graphs_equal_enumeration_with_untuned_prices(idle, always, count):
    for seed in range(count):
        problem = problem_of(mixed_shop(seed, 8, idle=idle, digits=[0], always=always))
        assert_proves(problem, enumerated(problem))


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("idle", [False, True])
@pytest.mark.slow
def test_pseudo_schedules_alone_give_a_bound_that_holds_and_is_close(monkeypatch, idle):
    monkeypatch.setattr(endpoint_bounding, "_LARGE_SHOP", 0)
    monkeypatch.setattr(strategy, "_FINE_TICKS_PER_JOB", 100)
    shares = []
    for seed in range(10):
        problem = problem_of(mixed_shop(seed, 9, idle=idle, digits=[9], always=["releases"]))
        if least := enumerated(problem):
            states = bounded_states(problem, least, units=40)
            shares.append(states[-1].bound / least)
    assert np.median(shares) > 0.8


@pytest.mark.usefixtures("untuned")
@pytest.mark.parametrize("by_graphs", [False, True])
def test_it_splits_on_time_when_nothing_fits(monkeypatch, by_graphs):
    monkeypatch.setattr(strategy, "_FEW_JOBS_IN_A_SHOP", 0 if by_graphs else 18)
    monkeypatch.setattr(successive_sublimation, "_MOST_VERTICES", 100)
    monkeypatch.setattr(layers, "_MOST_WIDTH", 30)
    was_cut = False
    for seed in range(4):
        problem = problem_of(random_shop(seed, 6, 2, {"all promised", "weights"}, longest=12))
        states = assert_proves(problem, enumerated(problem), units=500)
        was_cut |= any(node.cuts for state in states for node in state.open)
    assert was_cut


@pytest.mark.parametrize("idle", [False, True])
def test_bounds_hold_wherever_a_unit_is_cancelled(idle):
    problem = problem_of(random_shop(5, 7, 2, FEATURES - {"k"}, idle=idle))
    least = enumerated(problem)
    for allowed in range(12):

        def budget(allowed=allowed):
            looks = itertools.count()
            return Budget(1.0, cancelled=lambda: next(looks) >= allowed)

        bounded_states(problem, least, units=8, budget=budget)


def test_it_proves_each_small_reference_shop():
    for shop in reference.shops("small"):
        assert_proves(problem_of(shop), shop["cost"])


@pytest.mark.slow
@pytest.mark.parametrize("index", [0, 2, 3, 4, 5, 7])  # Without the heuristic, 1 and 6 are slow.
def test_it_proves_forty_promised_jobs_from_the_listed_order(index):
    shop = reference.shops("early-late")[index]
    assert_proves(problem_of(shop), shop["cost"], budget=lambda: Budget(1.0))


def test_sets_and_graphs_agree_beyond_enumeration(monkeypatch):
    shop = random_shop(4, 13, 3, longest=20)
    by_sets = finish(problem_of(shop))
    monkeypatch.setattr(strategy, "_FEW_JOBS_IN_A_SHOP", 0)
    assert by_sets.proven
    sequences = as_sequences(problem_of(shop), by_sets.order)
    assert plan_cost(shop, sequences) == pytest.approx(by_sets.cost)
    assert_proves(problem_of(shop), by_sets.cost)


@pytest.mark.parametrize("idle", [False, True])
def test_a_cost_that_is_zero_but_for_rounding_ends_with_a_proof(idle):
    dates = {"promised_dates": [0.2, 0.3, 0.6], "release_times": [0.1, 0, 0]}
    assert finish(Problem.checked([0.1, 0.1, 0.3], **dates, idle=idle)).proven


@pytest.mark.parametrize(
    "shop",
    [
        {"processing_times": [8e8, 2e8, 1e8], "speeds": [1, 1], "exponent": 3},
        {"processing_times": [2, 3, 3, 2], "speeds": [1.25], "idle": True, "alpha": 1.14}
        | {"late_weights": [7e6, 9, 9, 7e6], "release_times": [0, 4, 4, 0]},
        {"processing_times": [4, 7, 2, 9], "speeds": [1, 1], "families": [0, 1, 0, 1]}
        | {"setups": [[0, 2, 1e30], [1, 0, 1e30], [1, 1, 0]], "first_family": 2},
    ],
)
@pytest.mark.filterwarnings("error")
def test_badly_scaled_shops_end_with_a_proof(shop):
    assert enumerated(problem_of(shop)) == pytest.approx(optimum(shop), rel=1e-9)
    assert_proves(problem_of(shop), optimum(shop))


def test_a_search_far_from_time_zero_ends():
    rule = {"exponent": 2, "alpha": 4.58, "idle": True, "release_times": [1.7e9] * 4}
    problem = problem_of({"processing_times": [7, 9, 2, 7], "speeds": [1, 1], **rule})
    *_, last = itertools.islice(steps(problem, budget=lambda: Budget(0.0)), 2000)
    assert (last.open, last.bound) == ([], pytest.approx(last.cost, rel=1e-6))


@pytest.mark.parametrize("change", ["setups", "speeds"])
@pytest.mark.slow
def test_one_far_off_time_does_not_stretch_the_grid(change):
    for seed in range(6):
        shop = random_shop(seed, 6, 3, {"setups", "weights", "promises"}, longest=20)
        shop[change][1] = [1e6, 0, 3, 1e6] if change == "setups" else 1e-4
        problem = problem_of(shop)
        assert_proves(problem, least := enumerated(problem))
        assert ShopTimes.of(problem, 1.0, least).horizon < 20_000


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.slow
def test_the_parts_of_a_node_lie_within_it(monkeypatch):
    monkeypatch.setattr(endpoint_bounding, "_LARGE_SHOP", 0)
    for seed in range(5):
        problem = problem_of(random_shop(seed, 9, 2, {"promises"}, longest=5))
        order = listed_order(problem)
        nodes = [root(problem, 1e9)]
        for _ in range(40):
            if nodes:
                node = nodes.pop()
                parts = explorer.explore(problem, node, order, Budget(0.0)).open
                assert all(node.lo <= part.lo <= part.hi <= node.hi for part in parts)
                nodes += parts


def test_a_rounded_grid_brackets_every_completion_time():
    rng = np.random.default_rng(0)
    problem = problem_of(random_shop(0, 30, 3, digits=9))
    grid = rounded_shop_grid(ShopTimes.of(problem, 0.0), 300)
    shop = grid.shop
    for _ in range(50):
        order = dispatched_order(problem, rng.permutation(30))
        completion, sequences = time_order(problem, order), as_sequences(problem, order)
        for machine, group in zip(shop.machines, shop.groups, strict=True):
            tick, family = shop.free_from[group], shop.first_families[group]
            for job in sequences[machine]:
                tick = max(tick + shop.setups[family, shop.families[job]], shop.releases[job])
                tick, family = tick + shop.lengths[group, job], shop.families[job]
                assert grid.earliest[tick] <= completion[job] <= grid.latest[tick]


@pytest.mark.parametrize(
    ("dates", "weights", "step"),
    [
        ([3, -9], [2, 6], 6),
        ([3, 4.5], [0.5, 1], 0.75),
        ([3, math.pi], [1, 1], 0),
        ([3, 9], [1, math.pi], 0),
        ([3, None], [1, 1], 0),
    ],
)
def test_costs_come_in_steps_only_if_all_times_and_weights_do(dates, weights, step):
    assert (
        cost_granularity(Problem.checked([6, 12], 1, 0, weights, weights, promised_dates=dates))
        == step
    )


@pytest.mark.parametrize(
    ("jobs", "options", "has_note", "rounding_helps"),
    [
        (100, {}, False, False),
        (10, {"idle": True, "digits": 9}, False, False),
        (11, {"idle": True}, True, False),
        (41, {"digits": 9}, True, True),
        (10_000, {"digits": 9}, True, False),
    ],
)
def test_every_shop_has_a_bound_and_the_user_is_told_if_no_proof(
    jobs, options, has_note, rounding_helps
):
    problem = problem_of(random_shop(0, jobs, 3, FEATURES - {"k"}, **options))
    note = caveat(problem, DEFAULT_MEMORY_BYTES)
    assert f"{jobs:,} jobs" in note if has_note else note is None
    assert ("rounding" in (note or "")) == rounding_helps
    assert root(problem, 1e12).bound > 0
