"""The proofs and bounds of job shops, against brute force."""

import math
from functools import cache

import numpy as np
import pytest

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.job_shop.engine import JobShopEngine
from duedate_worker.engines.job_shop.proof import exploring, pricing
from duedate_worker.engines.job_shop.proof.goal import Goal
from duedate_worker.engines.job_shop.proof.relaxation import Relaxation
from duedate_worker.model.check import broken_rule
from tests import job_shop_oracle as oracle
from tests import reference
from tests.job_shop_proofs import first_schedule, problem_of, prove, score, varied_shop
from tests.job_shops import seeded_shop

SEEDS = [range(first, first + 50) for first in range(0, 300, 50)]


def with_optima(shop):
    """A shop, its least cost for `search`, and its two for `plan`."""
    completions = oracle.all_completions(shop)
    return shop, oracle.least_cost(shop, completions), *oracle.best_plan(shop, completions)


@cache
def solved(seed):
    return with_optima(varied_shop(seed))


def close_to(value):
    return pytest.approx(value, rel=1e-9, abs=1e-9)


def assert_proven(shop, cost, tardiness, flow_time, seconds=1e6):
    """Return how many units it took."""
    problem = problem_of(shop)
    best = first_schedule(problem)
    best, bound, units = prove(JobShopEngine(problem), best, score(problem, best).cost, seconds)
    assert (score(problem, best).cost, bound) == close_to((cost, cost)), shop["name"]
    assert broken_rule(problem, best, may_wait=False) is None

    problem = problem_of(shop, margin=1)
    engine, best = JobShopEngine(problem), first_schedule(problem)
    best, bound, more = prove(engine, best, score(problem, best).cost, seconds)
    settled, second_cost = score(problem, best)
    assert (settled, bound) == close_to((tardiness, tardiness)), shop["name"]
    best, bound, last = prove(engine.among_ties(settled), best, second_cost, seconds)
    found = *score(problem, best), bound
    assert found == close_to((tardiness, flow_time, flow_time)), shop["name"]
    assert broken_rule(problem, best, may_wait=False) is None
    return units + more + last


def goals(seed):
    """Each of a shop's three costs, with its least value."""
    shop, cost, tardiness, flow_time = solved(seed)
    plan = problem_of(shop, margin=1)
    every = (
        (Goal(problem_of(shop)), cost),
        (Goal(plan), tardiness),
        (Goal(plan, tardiness), flow_time),
    )
    return [(goal, least) for goal, least in every if goal.rest.choices]


def test_the_oracle_agrees_with_the_public_optima():
    for shop in reference.job_shops("small")[::4]:
        completions = oracle.all_completions(shop)
        found = oracle.least_cost(shop, completions), *oracle.best_plan(shop, completions)
        assert found == close_to(
            (shop["cost"], shop["weighted_tardiness"], shop["weighted_flow_time"])
        )


def test_the_small_public_shops_are_proven():
    for shop in reference.job_shops("small"):
        assert_proven(shop, shop["cost"], shop["weighted_tardiness"], shop["weighted_flow_time"])


@pytest.mark.parametrize("seeds", SEEDS, ids=str)
def test_proofs_reach_the_optima_of_brute_force(seeds):
    for seed in seeds:
        assert_proven(*solved(seed))


def test_so_do_those_that_are_guided_by_prices_and_halve_the_range_of_k(monkeypatch):
    monkeypatch.setattr(exploring, "STEPS", 1)
    monkeypatch.setattr(exploring, "_LABELS_PER_STEP", 1000)
    monkeypatch.setattr(pricing, "_ROUNDS_FOR_A_GUIDE", 10)
    monkeypatch.setattr(pricing, "_CELLS_FOR_A_GUIDE", (64,))
    for seed in range(25):
        assert_proven(*solved(seed))


def test_so_do_those_whose_units_all_run_out_of_time(monkeypatch):
    monkeypatch.setattr(exploring, "STEPS", 12)
    units = [assert_proven(*solved(seed), seconds=0) for seed in range(60, 85)]
    assert max(units) > 20


def on_one_machine(*jobs):
    """Each job is its operations' times, its last wait, release, promise and late weight."""
    return {
        "name": "one machine",
        "machines": 1,
        "exponent": 1,
        "alpha": 1,
        "jobs": [
            {
                "operations": [[[0, time]] for time in times],
                "families": [0] * len(times),
                "waits": [0] * (len(times) - 1) + [wait],
                "release": release,
                "promised": promised,
                "early_weight": 0,
                "late_weight": weight,
            }
            for times, wait, release, promised, weight in jobs
        ],
    }


def test_a_state_with_less_flow_time_does_not_rule_out_a_less_tardy_one():
    shop = on_one_machine(
        ([2], 0, 1, 9, 4), ([1, 3], 1, 0, 2, 1), ([3], 0, 3, 9, 1), ([1], 0, 0, 8, 3)
    )
    assert_proven(shop, cost=4, tardiness=4, flow_time=51)


def test_a_state_that_is_cheaper_only_at_the_least_k_does_not_rule_out_another():
    shop = on_one_machine(([5], 0, 0, None, 4), ([4], 3, 2, None, 3), ([6, 4], 1, 0, None, 3))
    assert_proven(shop, cost=6.6, tardiness=0, flow_time=110)


@pytest.mark.parametrize("limit", [{}, {"max_k": 1.2}], ids=str)
def test_a_k_that_costs_nothing_to_raise_is_not_searched_for(limit):
    for seed in range(15):
        shop = seeded_shop(seed) | {"alpha": 0} | limit
        for job in shop["jobs"]:
            job["early_weight"] = 0
        root = JobShopEngine(problem_of(shop)).root(math.inf)
        assert root.least_k == root.most_k
        assert_proven(*with_optima(shop))


@pytest.mark.parametrize("seeds", SEEDS, ids=str)
def test_no_bound_is_above_the_optimum(seeds):
    """The prices aim well above it, so no incumbent holds them back."""
    first_shares, shares = [], []
    for seed in seeds:
        for goal, least in goals(seed):
            rest, cells = goal.rest, (3, 16, 50, 200)[seed % 4]
            span = first_schedule(goal.problem).ends.max() * (0.4, 1, 1.3)[seed % 3]
            relaxation = Relaxation(rest, goal.costs, goal.limits(rest), span, cells)
            prices = np.zeros((len(rest.machines), cells))
            bound = relaxation.tuned(prices, 2 * least + 1, 60, Budget(math.inf)).bound
            assert max(bound, goal.first_bound) <= least + 1e-12, seed
            if least > 1e-9 and cells == 200:
                shares.append(bound / least)
                first_shares.append(goal.first_bound / least)
    assert np.mean(shares) > np.mean(first_shares) + 0.05
