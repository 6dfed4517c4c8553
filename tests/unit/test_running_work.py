"""Running work under the paper's cost, against an oracle that shares none of the product's code."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from duedate_worker import limits
from duedate_worker.engines.budget import DEFAULT_MEMORY_BYTES, Budget
from duedate_worker.engines.lagrangian.subproblems import strategy
from duedate_worker.engines.lagrangian.tree import expansion
from duedate_worker.engines.protocol import OpenNode
from duedate_worker.engines.registry import engine_for
from duedate_worker.errors import InputError
from duedate_worker.model.check import broken_rule
from duedate_worker.model.timing import timed
from tests import reference
from tests.exact_driver import use_counting_clock
from tests.facts import naming
from tests.shops import (
    FEATURES,
    optimum,
    plan_cost,
    plans,
    problem_of,
    random_shop,
    with_running_work,
)

LIMITS_ON_K = ("", "max_k", "fixed_k")
CLOSE = {"rel": 1e-9, "abs": 1e-11}


@pytest.fixture(autouse=True)
def counting_clock(monkeypatch):
    use_counting_clock(monkeypatch)


@pytest.fixture(autouse=True)
def unaided(monkeypatch):
    """Keep the heuristic from finding the schedules that the exact search should."""
    monkeypatch.setattr(expansion, "_POLISHING_SHARE", 0.0)


def busy_shop(seed, most_jobs, *, idle, digits=(0, 0, 1, 9), limit=None):
    """Any mix of features. Seeds take turns at a free, a capped and a fixed k."""
    rng = np.random.default_rng([seed, most_jobs])
    features = {feature for feature in sorted(FEATURES - {"k"}) if rng.random() < 0.6}
    sizes = {"longest": int(rng.choice([3, 20])), "digits": int(rng.choice(digits))}
    jobs, machines = most_jobs - int(rng.integers(3)), int(rng.integers(1, 4))
    shop = random_shop(seed, jobs, machines, features, idle=idle, **sizes)
    if "setups" in shop and rng.random() < 0.3:
        shop["setups"] = np.add(shop["setups"], np.eye(len(shop["setups"]))).tolist()
    if limit := LIMITS_ON_K[seed % 3] if limit is None else limit:
        work = np.array(shop["processing_times"])
        last_on_time = work.sum() / machines / np.mean(work ** shop["exponent"])
        shop[limit] = float(np.ceil(last_on_time * rng.uniform(0.2, 1.5) * 4) / 4)
    return with_running_work(shop, seed)


def checked_cost(problem, schedule):
    assert broken_rule(problem, schedule, may_wait=problem.idle) is None
    return problem.objective.evaluate(schedule.ends).cost


def search(problem, units=2000):
    """Search best first, as a run does. Returns the last cost, and the bound after each unit."""
    engine = engine_for(problem)
    best = engine.first_schedules().as_listed
    cost = closed = checked_cost(problem, best)
    nodes, bounds = [engine.root(cost)], [engine.first_bound()]
    while nodes and len(bounds) <= units:
        nodes.sort(key=lambda node: -node.bound)
        node = OpenNode(**json.loads(nodes.pop().model_dump_json()))
        engine.require_readable(node)
        found = engine.explore(node, best, Budget(0.0, shared_best=lambda best=best: best))
        best, cost = found.schedule, checked_cost(problem, found.schedule)
        closed = min(closed, math.inf if found.closed_bound is None else found.closed_bound)
        nodes += found.open
        bounds.append(min(cost, closed, *(node.bound for node in nodes)))
        if bounds[-1] >= cost * (1 - 1e-9):
            break
    return cost, bounds


def assert_proves(problem, least):
    cost, bounds = search(problem)
    assert max(bounds) <= least * (1 + 1e-9) + 1e-11
    assert cost == pytest.approx(least, **CLOSE)
    assert bounds[-1] >= cost * (1 - 1e-9)


def enumerated(problem, ranges=1):
    engine = engine_for(problem)
    edges = sorted({engine.count() * part // ranges for part in range(ranges + 1)})
    found = [
        engine.scan(engine.cursor(first), stop - first, Budget(math.inf))
        for first, stop in itertools.pairwise(edges)
    ]
    assert sum(each.evaluated for each in found) == engine.count()
    best = min(found, key=lambda each: each.cost)
    assert checked_cost(problem, best.schedule) == pytest.approx(best.cost, **CLOSE)
    return best.cost


@pytest.mark.parametrize(
    ("idle", "jobs", "count"),
    [
        (False, 5, 30),
        (True, 4, 45),
        pytest.param(False, 6, 300, marks=pytest.mark.slow),
        pytest.param(True, 5, 300, marks=pytest.mark.slow),
    ],
)
def test_the_search_and_enumeration_equal_the_oracle(idle, jobs, count):
    for seed in range(count):
        shop = busy_shop(seed, jobs, idle=idle)
        problem, least = problem_of(shop), optimum(shop)
        assert enumerated(problem, ranges=3) == pytest.approx(least, **CLOSE), seed
        assert_proves(problem, least)


@pytest.mark.parametrize("idle", [False, True])
def test_every_plan_is_listed_once_at_its_best_times(idle):
    for seed in range(18):
        shop = busy_shop(seed, 4, idle=idle)
        problem = problem_of(shop)
        engine, listed = engine_for(problem), []
        for _, block in engine.listing(0, engine.count()):
            if block:
                listed.append(tuple(tuple(lane[0].tolist()) for lane in block.sequences))
                cost = problem.objective.evaluate(block.completion_times[0]).cost
                assert cost == pytest.approx(plan_cost(shop, listed[-1]), **CLOSE), seed
        assert sorted(listed) == sorted(plans(shop))


@pytest.mark.parametrize("idle", [False, True])
def test_local_search_finds_the_optimum_and_leaves_running_work_alone(idle):
    for seed in range(9):
        problem = problem_of(busy_shop(seed, 7, idle=idle))
        engine = engine_for(problem)
        best = engine.first_schedules().as_listed
        for turn in range(3):
            best = engine.improve(best, turn, Budget(0.05)).schedule
        assert checked_cost(problem, best) == pytest.approx(enumerated(problem), **CLOSE), seed


@pytest.fixture
def as_if_large(monkeypatch):
    """Treat small shops as large ones are: by graphs on an exact grid, else pseudo-schedules."""
    for name in ("_FEW_JOBS_IN_A_SHOP", "_MOST_JOBS_IN_SETS", "_MOST_JOBS_IN_PARTITIONS"):
        monkeypatch.setattr(strategy, name, 0)


@pytest.mark.slow
@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize(("idle", "limit"), [(False, None), (True, "fixed_k")])
def test_graphs_equal_enumeration(idle, limit):
    for seed in range(45):
        shop = busy_shop(seed, 7, idle=idle, digits=[0], limit=limit) | {"exponent": 1}
        assert_proves(problem_of(shop), enumerated(problem_of(shop)))


@pytest.mark.slow
@pytest.mark.usefixtures("as_if_large")
def test_the_bound_of_a_large_shop_with_idle_time_holds_and_is_close():
    shares = []
    for seed in range(20):
        problem = problem_of(busy_shop(seed, 7, idle=True, limit=LIMITS_ON_K[seed % 2]))
        least, (_, bounds) = enumerated(problem), search(problem, units=30)
        assert max(bounds) <= least * (1 + 1e-9) + 1e-11, seed
        shares.append(bounds[-1] / least if least else 1)
    assert np.median(shares) > 0.9


def test_a_quoted_running_job_does_not_wait_for_its_date():
    """If it could, k = 5 would cost only its price, 0.1 · 2 · 5."""
    shop = {"processing_times": [1, 2], "speeds": [1, 1], "idle": True, "alpha": 0.1}
    shop |= {"running": [0], "eligible": [[0], [1]], "free_from": [0, 8]}
    problem = problem_of(shop)
    schedule = timed(problem, [np.array([0]), np.array([1])])
    assert schedule.ends.tolist() == [1, 10]
    assert problem.objective.evaluate(schedule.ends) == (5, 1 + 4)
    assert_proves(problem, 5)


@pytest.mark.parametrize("idle", [False, True])
@pytest.mark.parametrize("dates", [[None, None], [9, None], [9, 1]])
def test_a_shop_in_which_every_job_is_running_has_one_plan(dates, idle):
    shop = {"processing_times": [3, 4], "speeds": [1, 2, 1], "idle": idle, "alpha": 0.5}
    shop |= {"running": [0, 1], "eligible": [[2], [1]], "promised_dates": dates}
    problem = problem_of(shop)
    engine = engine_for(problem)
    assert engine.closed_form().ends.tolist() == [3, 2]
    assert engine.count() == 1
    assert enumerated(problem) == pytest.approx(optimum(shop))


def test_a_running_job_on_each_of_the_most_machines():
    count = limits.MACHINES
    shop = random_shop(0, count + 2, count, {"weights"}, longest=9)
    eligible = [*([machine] for machine in range(count)), [0, count - 1], [count - 1]]
    shop |= {"running": range(count), "eligible": eligible}
    problem = problem_of(shop)
    engine = engine_for(problem)
    best = engine.improve(engine.first_schedules().as_listed, 0, Budget(0.05)).schedule
    assert engine.count() == (count + 1) * count
    assert checked_cost(problem, best) == pytest.approx(enumerated(problem), **CLOSE)
    assert engine.first_bound() <= checked_cost(problem, best)


def test_a_vast_cost_of_running_work_hides_no_better_plan():
    shop = with_running_work(random_shop(3, 5, 2, {"weights", "all promised"}), 3)
    shop["promised_dates"][shop["running"][0]] = -1e7
    assert_proves(problem_of(shop), optimum(shop))


def test_it_proves_each_reference_shop():
    shops = reference.shops_of_single_operations()
    assert (len(shops), any(shop["running"] for shop in shops)) == (16, True)
    for shop in shops:
        assert_proves(problem_of(shop), shop["cost"])


def test_frozen_work_is_only_for_plan():
    problem = problem_of(with_running_work(random_shop(0, 3, 1), 0))
    with pytest.raises(InputError, match="no engine"):
        engine_for(replace(problem, frozen=[np.flatnonzero(~problem.shop.running)]))


def test_a_caveat_counts_the_running_jobs_too():
    shop = random_shop(0, 14, 2, {"weights"}, idle=True) | {"running": [0]}
    shop |= {"eligible": [[0]] + [[0, 1]] * 13, "promised_dates": [5] + [None] * 13}
    assert "14 jobs" in engine_for(problem_of(shop)).caveat(DEFAULT_MEMORY_BYTES).reason


@pytest.mark.parametrize("fields", [{}, {"reduced_bound": "low"}, {"reduced_bound": None}])
def test_a_malformed_node_is_refused(fields):
    engine = engine_for(problem_of(with_running_work(random_shop(0, 3, 1), 0)))
    with pytest.raises(InputError, match=naming("malformed node")):
        engine.require_readable(OpenNode(bound=1, lo=0, hi=1, **fields))
