"""The bounds and proofs of `plan`, against brute force."""

import math
from functools import cache

import numpy as np
import pytest

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.operations.proof import exploring
from duedate_worker.engines.operations.tardiness import TardinessProblem
from duedate_worker.engines.protocol import OpenNode, TwoCostProver
from duedate_worker.engines.registry import engine_for
from duedate_worker.errors import InputError
from duedate_worker.model.check import broken_rule
from duedate_worker.model.timing import timed
from tests import exact_driver, plan_driver, plan_oracle, reference, shops
from tests.plan_driver import first_plan, mixed_shop, near_miss, problem_of, prove, verdicts

PROVEN = (True, False, False)
BRIDGED = {
    # Job 1 has no promise and no weight, but it spares job 2 a long set-up.
    "processing_times": [2, 1, 2],
    "speeds": [1],
    "late_weights": [1, 0, 1],
    "promised_dates": [2, None, 5],
    "families": [0, 1, 2],
    "setups": [[0, 0, 50], [50, 0, 0], [50, 50, 0]],
}


@pytest.fixture(autouse=True)
def seconds_per_reading(request, monkeypatch):
    exact_driver.use_counting_clock(monkeypatch, getattr(request, "param", 2e-3))


@cache
def solved(seed):
    """A shop, its two values, and two plans to start from: a poor one and a near miss."""
    shop = mixed_shop(seed, 2 + seed % 5)
    problem = problem_of(shop)
    return problem, plan_oracle.optimum(shop), (first_plan(problem), near_miss(shop))


def all_verdicts(seeds, **options):
    for seed in seeds:
        problem, least, starts = solved(seed)
        for start in starts:
            yield seed, verdicts(prove(problem, start, **options), least)


def use(monkeypatch, settings):
    for name, value in settings.items():
        monkeypatch.setattr(*name, value)


def first_bounds(problem):
    engine = engine_for(problem)
    return engine.first_bound(), engine.among_ties(0.0).first_bound()


def test_the_engine_of_a_plan_proves_two_costs():
    assert isinstance(engine_for(problem_of(BRIDGED)), TwoCostProver)


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_seeded_shops_are_proven_at_both_values(first):
    assert [each for each in all_verdicts(range(first, first + 100)) if each[1] != PROVEN] == []


@pytest.mark.parametrize("settings", [plan_driver.AS_IF_LARGE, plan_driver.ON_SHORT_GRIDS])
@pytest.mark.slow
def test_they_are_also_proven_with_prices_and_a_pass_to_a_unit(settings, monkeypatch):
    use(monkeypatch, settings)
    found = all_verdicts(range(120), budget=lambda: Budget(0.0))
    assert [each for each in found if each[1] != PROVEN] == []


def test_too_little_memory_leaves_a_valid_bound(monkeypatch):
    use(monkeypatch, plan_driver.CRAMPED)
    found = {each for _, each in all_verdicts(range(120), budget=lambda: Budget(0.0, 1))}
    assert found == {PROVEN, (False, False, False)}


@pytest.mark.parametrize("seconds_per_reading", [0.2], indirect=True)
def test_too_little_time_leaves_a_valid_bound(monkeypatch):
    use(monkeypatch, plan_driver.AS_IF_LARGE)
    found = {each for _, each in all_verdicts(range(120), budget=lambda: Budget(0.0))}
    assert found == {PROVEN, (False, False, False)}


@pytest.mark.slow
def test_the_lagrangian_search_proves_the_tardiness_of_shops_on_a_grid(monkeypatch):
    use(monkeypatch, plan_driver.BY_THE_DERIVED_PROBLEM)
    searched = 0
    for seed in range(150):
        problem, least, starts = solved(seed)
        tardiness = TardinessProblem.of(problem)
        for proofs in (prove(problem, start) for start in starts):
            assert verdicts(proofs, least)[1:] == (False, False), seed
            assert proofs[0].proven or not tardiness.is_on_a_grid, seed
        searched += least[0] > first_bounds(problem)[0] * (1 + 1e-9)
    assert searched > 30


@pytest.mark.parametrize("seed", range(12))
def test_prices_do_not_change_the_values_of_eleven_jobs(seed, monkeypatch):
    problem = problem_of(mixed_shop(seed, 11))
    monkeypatch.setattr(exploring, "_QUICK_LABELS", 10**6)
    least = [each.cost for each in prove(problem)]
    use(monkeypatch, plan_driver.AS_IF_LARGE)
    assert verdicts(prove(problem), least) == PROVEN


@pytest.mark.parametrize("seed", range(60))
def test_shops_with_more_machines_than_jobs_are_proven(seed):
    shop = mixed_shop(seed, 3 + seed % 2, machines=4 + seed % 4)
    for start in None, near_miss(shop):
        assert verdicts(prove(problem_of(shop), start), plan_oracle.optimum(shop)) == PROVEN


def test_the_public_shops_are_proven_at_both_values():
    instances = reference.shops_of_single_operations()
    assert len(instances) == 16
    for shop in instances:
        least = shop["weighted_tardiness"], shop["weighted_flow_time"]
        assert plan_oracle.optimum(shop) == least, shop["name"]
        assert verdicts(prove(problem_of(shop)), least) == PROVEN, shop["name"]


def test_sixty_jobs_of_three_types_are_proven():
    shop = {"processing_times": [3, 4, 5] * 20, "late_weights": [2, 3, 4] * 20, "speeds": [1, 1]}
    assert prove(problem_of(shop))[1].proven


def test_a_job_that_shortens_a_set_up_is_not_left_out():
    problem = problem_of(BRIDGED)
    assert TardinessProblem.of(problem).jobs.tolist() == [0, 1, 2]
    poor = timed(problem, plan_driver.as_sequences([[0, 2, 1]]))
    assert [each.cost for each in prove(problem, poor)] == [0, 7]


def test_one_busy_machine_is_derived_as_a_bare_one_without_the_quoted_jobs():
    shop = {"processing_times": [4, 6, 2, 8], "speeds": [2], "free_from": [1], "running": [0]}
    tardiness = TardinessProblem.of(problem_of(shop | {"promised_dates": [2, 5, None, 7]}))
    assert tardiness.derived.runs_back_to_back
    assert tardiness.derived.processing_times.tolist() == [3, 4]
    assert tardiness.derived.objective.promised_dates.tolist() == [2, 4]
    assert tardiness.bound(3.0) == 1 + 3


def test_derived_schedules_come_back_as_plans_of_their_tardiness():
    for problem, _, (start, _) in map(solved, range(150)):
        if tardiness := TardinessProblem.of(problem):
            derived = tardiness.to_derived(start)
            back, cost = tardiness.from_derived(derived), tardiness.derived.objective.score
            assert broken_rule(problem, back, may_wait=False) is None
            own, before = (problem.objective.score(each.ends).cost for each in (back, start))
            assert own == pytest.approx(tardiness.bound(cost(derived.ends).cost), abs=1e-4)
            assert own <= before + 1e-9


@pytest.mark.parametrize("times", [[1, 2, 3], [math.pi, math.e, math.sqrt(2)]])
@pytest.mark.parametrize("settings", [{}, plan_driver.BY_THE_DERIVED_PROBLEM])
def test_no_bound_counts_a_job_that_is_late_by_rounding_alone(times, settings, monkeypatch):
    use(monkeypatch, settings)
    promises = (np.cumsum(times[::-1])[::-1] - 1e-10).tolist()
    shop = {"processing_times": times, "speeds": [1], "promised_dates": promises}
    first = prove(problem_of(shop))[0]
    assert first.highest_bound == 0
    assert first.cost == 0


def test_the_first_bound_holds_where_weight_over_time_overflows():
    shop = {"processing_times": [3e-200, 1e-200], "late_weights": [1e200] * 2, "speeds": [1]}
    assert first_bounds(problem_of(shop))[1] == pytest.approx(5)


@pytest.mark.parametrize(
    "shop",
    [
        {"speeds": [1.5], "late_weights": [3, 1, 0, 2.5, 7, 1], "free_from": [2]},
        {"speeds": [1, 1, 1], "free_from": [0, 4, 1]},
        {"speeds": [1, 2, 3.5]},
        {"speeds": [1, 1], "late_weights": [2, 1, 3, 1, 2, 3]},
        {"speeds": [1, 1], "late_weights": [1, 5, 2, 9, 4, 1], "processing_times": [3] * 6},
        {"speeds": [1, 2], "late_weights": [1, 5, 2, 9, 4, 1], "eligible": [[0], [1]] * 3},
        {"speeds": [1], "release_times": [0, 50, 100, 100, 150, 200]},
        {"speeds": [1], "running": [1], "frozen": [[3]]},
    ],
)
def test_the_first_bound_on_flow_time_is_tight_where_sorting_is_optimal(shop):
    shop = {"processing_times": [4, 9, 1, 7, 5.5, 2]} | shop
    assert first_bounds(problem_of(shop)) == pytest.approx(plan_oracle.optimum(shop), rel=1e-12)


@pytest.mark.parametrize("machines", [1, 2])
def test_rounding_in_a_slight_tardiness_hides_no_plan_from_the_flow_time(machines):
    """Each machine's last job is 1e-6 late in any order, but the sums round differently."""
    for seed in range(30):
        times = np.random.default_rng(seed).integers(1, 100, (machines, 4)) / 10
        shop = {"processing_times": times.ravel().tolist(), "speeds": [1] * machines}
        shop["eligible"] = [[job // 4] for job in range(times.size)]
        shop["promised_dates"] = np.repeat(times.sum(axis=1) - 1e-6, 4).tolist()
        shortest_first = np.sort(times).cumsum(axis=1).sum()
        _, flow_time = prove(problem_of(shop))
        assert flow_time.bound == pytest.approx(shortest_first, rel=1e-9), seed


def test_the_first_bound_sees_that_too_much_work_is_due():
    shop = {"processing_times": [2] * 1000, "speeds": [1, 1], "promised_dates": [990] * 1000}
    assert first_bounds(problem_of(shop))[0] == pytest.approx(10)


def test_no_time_goes_to_a_hopeless_proof():
    problem = problem_of(shops.random_shop(0, 400, 3, {"all promised", "weights"}))
    engine, start = engine_for(problem), first_plan(problem)
    assert engine.kernels("prove") == engine.kernels("improve")
    for prover in engine, engine.among_ties(1.0):
        found = prover.explore(prover.root(1e9), start, Budget(1.0))
        assert found == ((), prover.first_bound(), start, 0)


def hard_shop():
    return problem_of(shops.random_shop(0, 14, 2, {"weights", "releases", "setups"}))


def test_a_cancelled_unit_hands_its_node_back():
    problem = hard_shop()
    prover, start = engine_for(problem).among_ties(0.0), first_plan(problem)
    root = prover.root(1e9)
    found = prover.explore(root, start, Budget(1e6, cancelled=lambda: True))
    assert ([each.bound for each in found.open], found.closed_bound) == ([root.bound], None)


def test_each_unit_goes_on_from_the_prices_and_the_bound_of_the_last(monkeypatch):
    use(monkeypatch, plan_driver.AS_IF_LARGE)
    problem = hard_shop()
    prover, start = engine_for(problem).among_ties(0.0), prove(problem)[1].schedule
    [first] = prover.explore(prover.root(1e9), start, Budget(0.0)).open
    monkeypatch.setattr(exploring.prices, "tuned", None)
    [second] = prover.explore(first, start, Budget(0.0)).open
    assert prover.first_bound() < first.bound < second.bound


def test_a_worker_that_lacks_the_best_plan_still_gives_a_valid_bound():
    for problem, least, (start, _) in map(solved, range(60)):
        prover = engine_for(problem).among_ties(least[0])
        found = prover.explore(prover.root(least[1]), start, Budget(1.0))
        assert found.closed_bound <= least[1] * (1 + 1e-11)
        assert found.closed_bound == pytest.approx(least[1])


@pytest.mark.parametrize(
    "fields",
    [
        {"effort": 9},
        {"passes": -1},
        {"lo": 0},
        {"prices": [[1.0], [1.0], 0.0]},
        {"prices": [[1.0, 2, 3], ["x", 2, 3], 0.0]},
    ],
)
def test_a_malformed_node_is_refused(fields):
    problem = problem_of(BRIDGED)
    with pytest.raises(InputError, match="node"):
        engine_for(problem).explore(OpenNode(bound=0, **fields), first_plan(problem), Budget(1.0))
