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

SEEDS = [range(first, first + 50) for first in range(0, 300, 50)]


@cache
def solved(seed):
    """A shop, its least cost for `search`, and its two for `plan`."""
    shop = varied_shop(seed)
    completions = oracle.all_completions(shop)
    return shop, oracle.least_cost(shop, completions), *oracle.best_plan(shop, completions)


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
    assert (*score(problem, best), bound) == close_to((tardiness, flow_time, flow_time)), shop[
        "name"
    ]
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
