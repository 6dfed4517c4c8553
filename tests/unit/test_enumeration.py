import itertools
import math
import random

import numpy as np
import pytest

from duedate_worker.batches.permutations import orders_from
from duedate_worker.batches.ranking import cheapest
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.single_machine.scan import scan
from duedate_worker.model.problem import Problem
from tests import oracles, shops


@pytest.mark.parametrize(
    ("jobs", "first", "count"), [(1, 0, 1), (5, 0, 120), (6, 119, 300), (30, 5, 3)]
)
def test_orders_come_in_lexicographic_order(jobs, first, count):
    expected = itertools.islice(itertools.permutations(range(jobs)), first, first + count)
    assert orders_from(jobs, first, count).tolist() == [list(order) for order in expected]


def test_the_last_of_twenty_factorial_orders_is_the_reverse():
    assert orders_from(20, math.factorial(20) - 1, 1).tolist() == [list(range(19, -1, -1))]


@pytest.mark.parametrize("seed", range(40))
def test_a_scan_finds_the_first_of_the_cheapest_orders_in_its_range(seed):
    pick = random.Random(seed)
    count = pick.randint(1, 5)
    times, early, late = (
        pick.choices(values, k=count) for values in ([1, 2, 2, 3.5, 7], [0, 1, 2], [1, 3])
    )
    rule = {"exponent": pick.choice([-1, 0, 1, 2]), "alpha": pick.choice([0.1, 0.5, 40])}
    orders = list(itertools.permutations(range(count)))
    orders = orders[pick.randrange(len(orders)) :][:50]
    cost, order = min(
        (oracles.order_cost(times, o, early=early, late=late, **rule), o) for o in orders
    )

    problem = Problem.checked(times, early_weights=early, late_weights=late, **rule)
    found = scan(problem, np.array(orders[0]), len(orders), Budget(math.inf))
    assert (tuple(found.order), found.evaluated) == (order, len(orders))
    assert found.cost == pytest.approx(float(cost), rel=1e-11)


@pytest.mark.parametrize("seed", range(80))
def test_a_scan_finds_the_first_optimum_when_k_is_fixed_or_capped(seed):
    shop = shops.one_machine_with_limited_k(seed)
    orders = list(itertools.permutations(range(len(shop["processing_times"]))))
    costs = [shops.plan_cost(shop, [order]) for order in orders]
    least = pytest.approx(min(costs), rel=1e-11, abs=1e-11)
    found = scan(shops.problem_of(shop), np.array(orders[0]), len(orders), Budget(math.inf))
    assert (found.cost, found.evaluated) == (least, len(orders))
    assert tuple(found.order) == orders[costs.index(least)]


def test_a_scan_counts_only_what_it_evaluated():
    problem, first = Problem.checked([3, 1, 2]), np.arange(3)
    assert scan(problem, first, 100, Budget(math.inf)).evaluated == 6
    assert scan(problem, first, 6, Budget(math.inf, cancelled=lambda: True)).evaluated == 0


def test_costs_that_differ_only_by_rounding_tie_and_the_earlier_wins():
    costs = np.array([0.4, 0.1 + 0.2, 0.3, 0.3 - 1e-10])
    assert cheapest(costs, 4).tolist() == [3, 1, 2, 0]
    assert cheapest(costs[:3], 1).tolist() == [1]
