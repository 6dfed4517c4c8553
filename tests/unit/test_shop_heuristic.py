"""The heuristic for shops. Work is bounded by counting, never by the clock."""

import itertools
import math
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.parallel_machines.heuristic import warm_ups
from duedate_worker.engines.parallel_machines.heuristic.improve import improve_shop
from duedate_worker.engines.parallel_machines.heuristic.move_shapes import move_tables
from duedate_worker.engines.parallel_machines.heuristic.moves import set_due_dates
from duedate_worker.engines.parallel_machines.heuristic.random_moves import metropolis
from duedate_worker.engines.parallel_machines.heuristic.reassignment import reassign_pair
from duedate_worker.engines.parallel_machines.heuristic.working_solution import (
    TAIL,
    WorkingSolution,
)
from duedate_worker.engines.sequencing.orders import (
    as_order,
    as_sequences,
    checked_order,
    quote_order,
    shortest_first_order,
    time_order,
)
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from tests import reference, shops


def looks(allowed):
    """A budget that is spent once it has been looked at `allowed` times."""
    counter = itertools.count()
    return Budget(math.inf, cancelled=lambda: next(counter) >= allowed)


def cost_of(problem, order):
    return quote_order(problem, checked_order(problem, order)).cost


def reaches(shop, cost, units=60):
    """Run units one after another, as a lone worker would, until the cost is reached."""
    problem = shops.problem_of(shop)
    order = shortest_first_order(problem)
    for temperature_unit in range(units):
        order = improve_shop(problem, order, temperature_unit, looks(100))[0]
        if cost_of(problem, order) <= cost * (1 + 1e-9) + 1e-9:
            return True
    return False


def one_move(arrays, problem, order, shape, seed, threshold):
    """Offer the plan one random move of this shape, and return the board."""
    solution = WorkingSolution.of(arrays, as_sequences(problem, order))
    set_due_dates(arrays, solution, problem.objective.k)
    tables = move_tables(np.random.default_rng(seed), len(problem.shop), len(problem))
    tables.shapes[:], tables.exponentials[:] = shape, 1.0
    metropolis(arrays, solution, tables, threshold, 1)
    return solution


@pytest.mark.parametrize("idle", [False, True])
@pytest.mark.parametrize("machines", [1, 3])
@pytest.mark.parametrize("features", [shops.FEATURES - {"k"}, frozenset({"weights"})])
def test_a_move_is_made_just_when_its_plainly_computed_price_is_allowed(features, machines, idle):
    rng, made = np.random.default_rng(0), 0
    for seed in range(6):
        shop = shops.random_shop(seed, 30, machines, features, idle=idle, digits=seed % 2)
        shop |= {"exponent": 1, "fixed_k": rng.uniform(3, 30) / machines}
        shop["early_weights"][0] = shop["late_weights"][1] = 0
        problem = shops.problem_of(shop)
        arrays, order = ShopArrays.of(problem), shortest_first_order(problem)
        order = improve_shop(problem, order, 0, looks(3 * (seed % 3)))[0]
        cost = cost_of(problem, order)
        for draw in range(25):
            lengths = rng.choice([1, 1, 2, 5, TAIL]), rng.choice([0, 0, 1, 3, TAIL])
            move = arrays, problem, order, (*lengths, rng.integers(-6, 6), 1), draw
            solution = one_move(*move, math.inf)
            if np.array_equal(moved := solution.order(), order):
                continue
            made, price = made + 1, cost_of(problem, moved) - cost
            penalties = solution.slots["cost"][np.arange(machines), solution.stops - 1].sum()
            assert penalties + problem.objective.slope * problem.objective.k == pytest.approx(
                cost + price
            )
            assert np.array_equal(one_move(*move, price + 1e-4).order(), moved)
            assert np.array_equal(one_move(*move, price - 1e-4).order(), order)
    assert made > 40


@pytest.mark.parametrize("seed", range(4))
def test_sharing_out_finds_the_best_assignment_for_the_order_of_the_ends(seed):
    shop = shops.random_shop(seed, 10, 2, frozenset({"weights", "all promised"}), longest=9)
    shop["processing_times"][0] = 64  # The cells then span any lead that a machine can have.
    problem = shops.problem_of(shop)
    arrays, order = ShopArrays.of(problem), shortest_first_order(problem)
    solution = WorkingSolution.of(arrays, as_sequences(problem, order))
    set_due_dates(arrays, solution, 0.0)
    no_chance = SimpleNamespace(normal=lambda size: 0, choice=min, random=lambda: 0)
    reassign_pair(arrays, solution, np.arange(2), no_chance)
    jobs = sorted(order[order < 10], key=time_order(problem, order).__getitem__)
    least = min(
        shops.plan_cost(shop, [list(itertools.compress(jobs, mask)) for mask in (sides, ~sides)])
        for sides in np.array(list(itertools.product((False, True), repeat=10)))
    )
    assert cost_of(problem, solution.order()) == pytest.approx(least)
    assert solution.slots["cost"][[0, 1], solution.stops - 1].sum() == pytest.approx(least)


@pytest.mark.parametrize("seed", range(24))
def test_small_shops_reach_the_optimum(seed):
    idle = seed % 4 == 3
    shop = shops.random_shop(seed, 4 if idle else 6, 1 + seed % (2 if idle else 3), idle=idle)
    assert reaches(shop, shops.optimum(shop))


@pytest.mark.parametrize(
    ("name", "index"),
    [("tardiness", 290), ("parallel", 31), ("setups", 60), ("early-late", 4), ("medium", 7)],
)
def test_public_shops_reach_their_known_cost(name, index):
    shop = reference.shops(name)[index]
    assert reaches(shop, shop["cost"])


@pytest.mark.parametrize("idle", [False, True])
def test_a_start_and_a_seed_fix_the_path(idle):
    problem = shops.problem_of(shops.random_shop(0, 80, 3, idle=idle))
    start = shortest_first_order(problem)
    first, again, other = (improve_shop(problem, start, seed, looks(25))[0] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("allowed", [0, 1, 2, 5, 20])
def test_a_search_that_is_cut_off_anywhere_is_no_worse_than_its_start(allowed):
    problem = shops.problem_of(shops.random_shop(1, 40, 3, idle=True))
    start = improve_shop(problem, shortest_first_order(problem), 0, looks(50))[0]
    found = improve_shop(problem, start, 1, looks(allowed))[0]
    assert cost_of(problem, found) <= cost_of(problem, start)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("idle", [False, True])
@pytest.mark.parametrize(("jobs", "machines"), [(1, 1), (1, 3), (2, 1), (2, 4)])
def test_one_or_two_jobs_get_their_best_plan(jobs, machines, idle):
    shop = shops.random_shop(2, jobs, machines, idle=idle)
    assert reaches(shop, shops.optimum(shop), units=1)


def test_a_lane_may_grow_to_hold_every_job():
    problem = shops.problem_of(
        {"processing_times": [1] * 600, "speeds": [1e6, *[1] * 5], "promised_dates": [0] * 600}
    )
    order = as_order(problem, np.arange(600).reshape(6, 100))
    for seed in range(3):
        order = improve_shop(problem, order, seed, looks(20))[0]
    assert len(as_sequences(problem, order)[0]) == 600


def test_nothing_is_left_to_compile_after_warming_up():
    from numba.core import event

    warm_ups.moves()
    warm_ups.timing()
    with event.install_recorder("numba:compile") as compiled:
        for seed in range(6):
            problem = shops.problem_of(shops.random_shop(seed, 20, 1 + seed % 3, idle=seed > 2))
            improve_shop(problem, shortest_first_order(problem), seed, looks(60))
    assert compiled.buffer == []


def test_the_heuristic_of_the_paper_s_case_loads_no_kernel_of_shops():
    program = (
        "import sys, duedate_worker.engines.single_machine.heuristic.improve;"
        "sys.exit(any('parallel_machines.heuristic' in name for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
