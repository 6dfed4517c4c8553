"""The heuristic as the run loop sees it. Work is bounded by counting, never by the clock."""

import itertools
import math
import subprocess
import sys

import numpy as np
import pytest

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.sequencing.orders import quote_order, shortest_first_order
from duedate_worker.engines.single_machine.heuristic.improve import improve, warm_up
from duedate_worker.model.problem import Problem
from tests import oracles, reference, shops


def looks(allowed):
    """A budget that is spent once it has been looked at `allowed` times."""
    counter = itertools.count()
    return Budget(math.inf, cancelled=lambda: next(counter) >= allowed)


def cost_of(problem, order):
    assert np.array_equal(np.sort(order), np.arange(len(problem)))
    return quote_order(problem, order).cost


def reaches(instance, tolerance, looks_per_unit):
    """Run units one after another, as a lone worker would, until the known cost is reached."""
    problem = Problem.checked(**reference.problem_of(instance))
    order = shortest_first_order(problem)
    for unit in range(40):
        order = improve(problem, order, unit, looks(looks_per_unit)).order
        if cost_of(problem, order) <= instance["cost"] * (1 + tolerance):
            return True
    return False


def random_problem(count, exponent=1.0, seed=0):
    rng = np.random.default_rng(seed)
    return Problem.checked(rng.integers(1, 101, count), exponent, 0.2, *rng.random((2, count)))


def test_it_finds_the_order_that_shortest_first_misses():
    problem = Problem.checked([2, 3, 4, 6])
    order = improve(problem, shortest_first_order(problem), 0, looks(20)).order
    assert cost_of(problem, order) == pytest.approx(5.5)


@pytest.mark.parametrize("seed", range(60))
def test_it_agrees_with_brute_force_under_any_rule(seed):
    rng = np.random.default_rng(seed)
    count = seed % 5 + 1
    times = (rng.integers(1, rng.choice([4, 100]), count) / 10).tolist()
    early, late = rng.integers(0, 4, (2, count)).tolist()
    exponent, alpha = rng.choice([-2, -0.5, 0, 0.5, 1, 2, 9]), rng.choice([0, 0.2, 5])
    problem = Problem.checked(times, exponent, alpha, early, late)
    order = improve(problem, np.arange(count), seed, looks(100)).order
    rule = {"exponent": exponent, "alpha": alpha, "early": early, "late": late}
    least = oracles.best_order_cost(times, **rule)
    assert float(oracles.order_cost(times, order, **rule)) == pytest.approx(float(least))


@pytest.mark.parametrize("seed", range(80))
def test_it_agrees_with_brute_force_when_k_is_fixed_or_capped(seed):
    shop = shops.one_machine_with_limited_k(seed)
    problem = shops.problem_of(shop)
    order = improve(problem, np.arange(len(problem)), seed, looks(100)).order
    assert shops.plan_cost(shop, [order]) == pytest.approx(shops.optimum(shop))


def test_a_cap_that_never_binds_changes_nothing():
    times = np.random.default_rng(0).integers(1, 101, 100)
    free, capped = (
        improve(Problem.checked(times, max_k=cap), np.arange(100), 0, looks(60)).order
        for cap in (None, 1e6)
    )
    assert np.array_equal(free, capped)


def test_it_stops_by_itself_at_a_cost_of_zero():
    problem = Problem.checked([5, 1, 2], early_weights=[0, 0, 0], k=2)
    budget = looks(10_000)
    assert cost_of(problem, improve(problem, np.arange(3), 0, budget).order) == 0
    assert not budget.spent()


def test_it_reaches_every_proven_optimum():
    proven = [instance for instance in reference.sequences().values() if instance["proven"]]
    assert [each["name"] for each in proven if not reaches(each, 1e-9, 40)] == []


def test_it_comes_within_a_ten_thousandth_of_every_best_known_cost():
    unproven = [instance for instance in reference.sequences().values() if not instance["proven"]]
    assert [each["name"] for each in unproven if not reaches(each, 1e-4, 120)] == []


@pytest.mark.parametrize("size", [10, 20, 50, 100, 200, 500, 1000])
def test_it_reaches_the_published_costs_for_a_common_due_date(size):
    instances = reference.sch(size)[: 10 if size <= 200 else 2]  # The large ones take a while.
    assert [each["name"] for each in instances if not reaches(each, 1e-12, 40 + size // 10)] == []


def test_it_beats_shortest_first_by_far_on_ten_thousand_jobs():
    problem = Problem.checked(np.random.default_rng(0).integers(1, 101, 10_000))
    start = shortest_first_order(problem)
    order = improve(problem, start, 0, looks(200)).order
    assert cost_of(problem, order) < 0.75 * cost_of(problem, start)


@pytest.mark.parametrize("allowed", [0, 1, 2, 3, 5, 10, 30, 100])
@pytest.mark.parametrize("count", [33, 2_501])
def test_wherever_it_is_cut_off_the_order_is_whole_and_no_worse(count, allowed):
    problem = random_problem(count, exponent=2)
    start = shortest_first_order(problem)
    order = improve(problem, start, allowed, looks(allowed)).order
    assert cost_of(problem, order) <= cost_of(problem, start)
    assert np.array_equal(start, shortest_first_order(problem))


def test_the_same_seed_takes_the_same_path_and_another_seed_does_not():
    problem = random_problem(500)
    first, again, other = (
        improve(problem, np.arange(500), seed, looks(60)) for seed in (2**63 - 4, 2**63 - 4, 0)
    )
    assert np.array_equal(first.order, again.order)
    assert first.evaluated == again.evaluated
    assert not np.array_equal(first.order, other.order)


def test_more_work_evaluates_more_schedules():
    problem = random_problem(30)
    none, few, many = (
        improve(problem, np.arange(30), 0, looks(allowed)).evaluated for allowed in (0, 10, 100)
    )
    assert 1 == none < few < many  # The start is always costed.


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_the_unit_of_time_does_not_matter(scale):
    problem = Problem.checked(scale * np.array([2, 3, 4, 6]))
    order = improve(problem, np.arange(4), 0, looks(20)).order
    assert cost_of(problem, order) / scale == pytest.approx(5.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("exponent", [-40, 40])
def test_due_dates_of_wildly_different_sizes_do_no_harm(exponent):
    problem = random_problem(70, exponent)
    start = shortest_first_order(problem)
    assert cost_of(problem, improve(problem, start, 0, looks(60)).order) <= cost_of(problem, start)


def test_nothing_is_left_to_compile_after_warming_up():
    from numba.core import event

    warm_up()
    with event.install_recorder("numba:compile") as compiled:
        for count in (1, 100, 3_000):
            improve(random_problem(count), np.arange(count), 0, looks(150))
        for limit in ({"k": 2}, {"max_k": 2}):
            improve(Problem.checked([2, 3, 4, 6], **limit), np.arange(4), 0, looks(20))
    assert compiled.buffer == []


def test_the_package_and_the_closed_forms_load_without_numba():
    program = (
        "import sys, duedate_worker.engines.single_machine.heuristic;"
        "import duedate_worker.engines.single_machine.closed_forms;"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
