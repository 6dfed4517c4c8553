import numpy as np
import pytest

from duedate_worker.engines.single_machine.closed_forms import closed_form_order
from duedate_worker.model.problem import Problem
from tests import oracles, shops


def assert_optimal(times, exponent, alpha, early, late):
    order = closed_form_order(Problem.checked(times, exponent, alpha, early, late))
    rule = {"exponent": exponent, "alpha": alpha, "early": early, "late": late}
    assert sorted(order) == list(range(len(times)))
    assert oracles.order_cost(times, order, **rule) == oracles.best_order_cost(times, **rule)


@pytest.mark.parametrize("seed", range(40))
def test_the_order_is_optimal_when_quoting_never_pays(seed):
    rng = np.random.default_rng(seed)
    count, exponent = int(rng.integers(1, 6)), int(rng.integers(-1, 3))
    times = (rng.integers(1, 12, count) / 2).tolist()
    early, late = rng.integers(0, 4, (2, count)).tolist()
    alpha = int(np.ceil(np.mean(np.array(times) ** exponent * late)))
    assert_optimal(times, exponent, alpha, early, late)


@pytest.mark.parametrize("seed", range(60))
def test_the_order_is_optimal_for_a_common_due_date_and_common_weights(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 6))
    times = (rng.integers(1, 30, count) / 10).tolist()
    early, late = rng.integers(0, 5, 2).tolist()
    alpha = float(rng.choice([0, 0.2, 0.5, 1, 3]))
    assert_optimal(times, 0, alpha, [early] * count, [late] * count)


def test_one_job_is_in_order_under_any_rule():
    assert_optimal([7], 2, 0.2, [3], [5])


def test_identical_jobs_are_in_order_under_any_rule():
    assert_optimal([3] * 4, 2, 0.2, [2] * 4, [5] * 4)


def test_any_order_will_do_when_lateness_is_free():
    assert_optimal([4, 1, 3], 1, 0, [1, 2, 3], [0, 0, 0])


def test_ratios_beyond_the_range_of_floats_are_still_told_apart():
    problem = Problem.checked([2e200, 1e200, 1.0], 0, 1, late_weights=[1e-200, 1e-200, 0])
    assert closed_form_order(problem).tolist() == [1, 0, 2]


@pytest.mark.parametrize(
    "rule",
    [
        {"exponent": 1},
        {"exponent": 1, "alpha": 3.7499},
        {"exponent": 1e-9},
        {"exponent": 0, "early_weights": [1, 1, 1, 2]},
        {"exponent": 0, "late_weights": [1, 1, 1, 2]},
    ],
)
def test_no_order_is_claimed_just_outside_the_two_cases(rule):
    assert closed_form_order(Problem.checked([2, 3, 4, 6], **rule)) is None


@pytest.mark.parametrize("common_due_date", [False, True])
def test_any_order_claimed_for_a_fixed_or_capped_k_is_optimal(common_due_date):
    claimed = 0
    for seed in range(300):
        shop = shops.one_machine_with_limited_k(seed)
        if common_due_date:
            count = len(shop["processing_times"])
            shop |= {
                "exponent": 0,
                "early_weights": [seed % 3] * count,
                "late_weights": [2] * count,
            }
        order = closed_form_order(shops.problem_of(shop))
        if order is not None:
            claimed += 1
            assert shops.plan_cost(shop, [order]) == pytest.approx(shops.optimum(shop)), seed
    assert 50 < claimed < 250


@pytest.mark.parametrize(
    ("rule", "is_claimed"),
    [
        ({"k": 0}, True),
        ({"max_k": 0}, True),
        ({"alpha": 4, "max_k": 2}, True),
        ({"alpha": 4, "k": 2}, False),
        ({"exponent": 0, "max_k": 1e6}, True),
        ({"exponent": 0, "max_k": 5}, False),
        ({"exponent": 0, "k": 5}, False),
        ({"exponent": 0, "k": 100}, False),
    ],
)
def test_a_limit_on_k_keeps_a_closed_form_only_if_it_allows_that_form_s_k(rule, is_claimed):
    assert (closed_form_order(Problem.checked([2, 3, 4, 6], **rule)) is not None) == is_claimed
