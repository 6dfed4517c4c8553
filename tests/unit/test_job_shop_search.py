"""The local search for job shops and its first schedules, on budgets in moves."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

import duedate
from duedate_worker.engines.allowance import Moves
from duedate_worker.engines.budget import Budget, Fleet
from duedate_worker.engines.comparing import score_of
from duedate_worker.engines.job_shop.engine import JobShopEngine
from duedate_worker.engines.job_shop.heuristic import annealing, sharing
from duedate_worker.engines.job_shop.heuristic.dispatching import first_schedules
from duedate_worker.engines.job_shop.heuristic.improve import improve_plan
from duedate_worker.engines.job_shop.heuristic.outlook import Age, Forecaster
from duedate_worker.engines.job_shop.heuristic.parameters import TUNING
from duedate_worker.engines.job_shop.heuristic.population import Member, Population
from duedate_worker.engines.job_shop.heuristic.prices import Step
from duedate_worker.engines.job_shop.heuristic.random_moves import move_tables
from duedate_worker.engines.job_shop.heuristic.shop_arrays import ShopArrays, is_plain
from duedate_worker.engines.job_shop.heuristic.timing import load
from duedate_worker.engines.job_shop.heuristic.working_plan import WorkingPlan
from duedate_worker.model.check import broken_rule
from duedate_worker.model.score import Score
from duedate_worker.model.timing import timed
from tests import reference
from tests.job_shops import problem_of, seeded_shop

OBJECTIVES = [{"margin": 1}, {}, {"k": 1.5}, {"max_k": 1}]


def improved(problem, moves, seed=0, start=None, fleet=None):
    start = start or first_schedules(problem).as_listed
    return improve_plan(problem, start, seed, Moves(moves), fleet).schedule


def lists(schedule):
    return [sequence.tolist() for sequence in schedule.sequences]


def with_frozen_work(problem):
    """Freeze what starts first in a dispatched plan."""
    plan = first_schedules(problem).by_due_date
    is_frozen = (plan.starts < np.quantile(plan.starts, 0.2)) & ~problem.shop.running
    return problem.with_frozen([each[is_frozen[each]] for each in plan.sequences])


def one_step_jobs(times, promises, weights=None):
    jobs = [
        {"operations": [[[0, time]]], "promised": promise, "late_weight": weight}
        for time, promise, weight in zip(times, promises, weights or itertools.repeat(1))  # noqa: B905
    ]
    return problem_of({"machines": 1, "jobs": jobs, "down": [[[500, 501]]]}, margin=1)


def test_the_small_public_shops_get_their_optima():
    for shop in reference.job_shops("small"):
        paper, plan = problem_of(shop), problem_of(shop, margin=1)
        best = shop["weighted_tardiness"], shop["weighted_flow_time"]
        for problem, optimum in (paper, (shop["cost"], None)), (plan, best):
            scores = (score_of(problem, improved(problem, moves)) for moves in (200_000, 5_000_000))
            assert any(score == pytest.approx(optimum) for score in scores), shop["name"]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(12))
def test_every_schedule_is_timed_as_the_model_does_and_the_search_gains(seed, objective):
    shop = seeded_shop(seed, 20, 1 + seed % 4, 1 + seed % 5, scale=0.1 if seed % 2 else 1)
    problem = problem_of(shop, **objective)
    problem = with_frozen_work(problem) if seed % 3 else problem
    first = first_schedules(problem)
    found = improved(problem, 60_000, seed)
    for schedule in (*first, found):
        assert broken_rule(problem, schedule, may_wait=False) is None
    assert found.ends == pytest.approx(timed(problem, found.sequences).ends, rel=1e-14)
    assert score_of(problem, found).beats(score_of(problem, first.as_listed))


@pytest.mark.parametrize("objective", [{"margin": 1}, {"k": 2}])
@pytest.mark.parametrize("seed", range(16))
def test_at_no_temperature_every_move_gains_and_leaves_the_right_times(seed, objective):
    problem = problem_of(seeded_shop(seed, 12, 4, 3), **objective)
    shop, plan, start = ShopArrays.of(problem), WorkingPlan.of(problem), first_schedules(problem)[0]
    plan.best_order[:], plan.best_machines[:] = start.ends.argsort(), start.machines
    load(shop, plan)
    tables = move_tables(np.random.default_rng(seed), TUNING.mix._replace(anywhere=0.3))
    kernel = annealing.anneal_plain if is_plain(problem) else annealing.anneal
    flow_share, costs = 0.25 * problem.puts_promises_first, []
    for _ in range(150):
        kernel(shop, plan, tables, Step(0.0, flow_share, 0.0, 1e9, 3))
        cost, flow_time = problem.objective.score(plan.completion_times())
        assert plan.totals["cost"][0] == pytest.approx(cost)
        costs.append(cost + flow_share * (flow_time or 0))
    assert np.diff(costs).max() < 1e-9
    assert costs[-1] < costs[0]
    machines = plan.nodes["machine"][plan.order]
    afresh = timed(problem, [plan.order[machines == each].astype(int) for each in range(3)])
    assert plan.nodes["end"][: len(plan.order)].tolist() == afresh.ends.tolist()


def test_a_seed_and_a_number_of_moves_decide_the_plan():
    problem = problem_of(seeded_shop(3, 40, 5, 4), margin=1)
    one, again, other = (lists(improved(problem, 100_000, seed)) for seed in (1, 1, 2))
    assert one == again != other


def test_the_start_itself_is_returned_unless_it_is_beaten():
    problem = one_step_jobs([0.1, 0.1, 0.2, 0.2, 0.7, 0.7], [9] * 6)
    start = first_schedules(problem).as_listed
    assert improved(problem, 50_000, start=start) is start
    late = one_step_jobs([3, 2, 1], [9, 9, 1])
    start = first_schedules(late).as_listed
    assert JobShopEngine(late).improve(start, 0, Budget(0)).schedule is start
    assert improved(late.with_frozen(start.sequences), 1_000, start=start) is start


def test_no_gain_in_flow_time_buys_any_tardiness():
    problem = one_step_jobs([100, 1], [100.999, None], [1e-6, 1e6])
    assert lists(improved(problem, 50_000)) == [[0, 1]]


def test_a_job_that_would_be_early_is_delayed():
    jobs = [
        {"operations": [[[0, 2]], [[1, 2]]], "promised": 14},
        {"operations": [[[0, 10]]], "promised": 12, "early_weight": 0},
    ]
    problem = problem_of({"machines": 2, "jobs": jobs})
    assert lists(improved(problem, 20_000)) == [[2, 0], [1]]


def test_a_new_job_goes_into_a_gap_of_the_earlier_plan_and_delays_nothing():
    jobs = [
        {"operations": [[[0, 5]], [[1, 9]]], "promised": 14},
        {"operations": [[[0, 1]], [[1, 1]]], "promised": 15},
        {"operations": [[[1, 4]], [[0, 2]]]},
    ]
    earlier = [np.array([0, 2, 5]), np.array([1, 3, 4])]
    problem = replace(problem_of({"machines": 2, "jobs": jobs}, margin=1), given_sequences=earlier)
    listed, loaded, _ = first_schedules(problem)
    assert listed.completion_times(problem).tolist() == [14, 15, 21]
    assert loaded.completion_times(problem).tolist() == [14, 15, 8]


def test_a_population_keeps_the_best_plans_that_are_apart():
    def member(cost, end):
        return Member(Score(cost), None, np.zeros(1), np.array([end]))

    population = Population(member(5, 10))
    for cost, end in [(6, 11), (7, 20), (8, 30), (9, 40), (4, 19)]:
        population.offer(member(cost, end), size=3, spacing=2)
    assert [each.score.cost for each in population.members] == [4, 5, 8]


def test_a_slice_goes_on_with_the_populations_of_others_and_ignores_a_malformed_one():
    problem, first = problem_of(seeded_shop(5, 15, 4, 3), margin=1), Fleet()
    best = improved(problem, 300_000, fleet=first)
    stored = json.loads(first.own_population)
    malformed = [{**stored, "plans": [plan]} for plan in ("", "AAAA", stored["plans"][0][::-1])]
    assert not sharing.inherited(problem, ["{", *map(json.dumps, malformed)]).layouts
    second = Fleet(populations=("{", first.own_population))
    assert not score_of(problem, best).beats(score_of(problem, improved(problem, 1, fleet=second)))
    assert sharing.inherited(problem, [second.own_population]).age.moves > 300_000


def test_more_workers_or_more_time_give_a_larger_population_and_longer_rounds():
    problem = problem_of(seeded_shop(0, 50, 6, 5), margin=1)

    def outlook(workers, seconds_after):
        fleet, age = Fleet(workers, seconds_after), Age(10**8, 20)
        return Forecaster(problem, fleet, age, TUNING).outlook(0, 0)

    least = outlook(1, 0.0)
    for more in outlook(4, 0.0), outlook(1, 60.0), outlook(1, None):
        assert more.members > least.members
        assert more.round_moves > least.round_moves


@pytest.mark.parametrize("method", ["enumerate", "publish"])
def test_the_methods_that_list_all_orders_refuse_routings_by_name(method):
    jobs = duedate.Jobs([4, 3], ids=["A", "A"], operations=[10, 20], machines=["Saw", "Mill"])
    with pytest.raises(duedate.InputError, match=f"{method} cannot be used with routings"):
        duedate.search(jobs, method=method)
