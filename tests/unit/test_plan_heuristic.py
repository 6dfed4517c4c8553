"""The local search of `plan` and its first schedules, on budgets in moves."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from duedate_worker.engines.allowance import Moves
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.comparing import best_of, score_of
from duedate_worker.engines.operations.engine import OperationsEngine
from duedate_worker.engines.operations.heuristic import annealing
from duedate_worker.engines.operations.heuristic.dispatching import (
    first_schedules,
)
from duedate_worker.engines.operations.heuristic.improve import improve_plan
from duedate_worker.engines.operations.heuristic.operation_arrays import OperationArrays
from duedate_worker.engines.operations.heuristic.parameters import TUNING
from duedate_worker.engines.operations.heuristic.random_moves import move_tables
from duedate_worker.engines.operations.heuristic.regions import Region
from duedate_worker.engines.operations.heuristic.steadiness import steadied
from duedate_worker.engines.operations.heuristic.working_plan import WorkingPlan
from duedate_worker.model.check import broken_rule
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem
from duedate_worker.model.score import Score
from duedate_worker.model.timing import timed


def shop(seed, jobs, machines, longest=20):
    """Every feature by chance."""
    rng = np.random.default_rng([seed, jobs])

    def maybe(value, otherwise):
        return value if rng.random() < 0.6 else otherwise

    times = maybe(rng.integers(1, longest, jobs), rng.uniform(0.1, longest, jobs))
    span = times.sum() / machines
    eligible = maybe(rng.random((jobs, machines)) < 0.6, np.ones((jobs, machines), bool))
    eligible[np.arange(jobs), rng.integers(machines, size=jobs)] = True
    running = np.arange(jobs) < maybe(1, 0)
    eligible[running] = np.arange(machines) == 0
    releases = maybe(rng.uniform(-0.3, 0.8, jobs) * span, np.zeros(jobs))
    releases[0] = 0
    problem = Problem.checked(
        times,
        late_weights=maybe(rng.integers(0, 5, jobs), 1),
        release_times=releases,
        promised_dates=np.where(rng.random(jobs) < 0.6, rng.uniform(0.2, 1.5, jobs) * span, np.nan),
        machines=Machines.checked(
            jobs,
            tuple(map(str, range(machines))),
            speeds=maybe(rng.choice([1, 1.5], machines), 1),
            free_from=maybe(0, rng.uniform(0, 9, machines)),
            setups=maybe(rng.integers(0, 12, (3, 3)) * (1 - np.eye(3)), np.zeros((3, 3))),
            families=rng.integers(3, size=jobs),
            eligible=eligible,
            running=running,
        ),
        margin=1,
    )
    frozen = np.array([jobs - 1])
    own = eligible[frozen[0]].argmax()
    return problem.with_frozen([frozen[: int(each == own) * seed % 2] for each in range(machines)])


def identical_machines(times, machines, **dates):
    names = tuple(map(str, range(machines)))
    return Problem.checked(times, machines=Machines.checked(len(times), names), margin=1, **dates)


def improved(problem, moves, seed=0, start=None):
    start = start or first_schedules(problem).as_listed
    return improve_plan(problem, start, seed, Moves(moves)).schedule


def lists(schedule):
    return [sequence.tolist() for sequence in schedule.sequences]


def optimum(problem):
    """Try every machine for every job, and every order of them."""
    shop, best = problem.shop, Score(np.inf, np.inf)
    choices = [np.flatnonzero(row) for row in shop.eligible]
    for turns in itertools.permutations(range(len(problem))):
        for machines in itertools.product(*choices):
            ready = problem.releases.copy()
            clocks, families = shop.free_from.copy(), shop.first_families.copy()
            sequences = [[] for _ in shop.names]
            for job in turns:
                on, family = machines[job], shop.families[job]
                start = max(clocks[on] + shop.setups[families[on], family], ready[job])
                ready[job] = clocks[on] = start + problem.processing_times[job] / shop.speeds[on]
                families[on] = family
                sequences[on].append(job)
            pairs = zip(sequences, problem.pinned, strict=True)
            if all(own[: len(pinned)] == pinned.tolist() for own, pinned in pairs):
                score = problem.objective.score(ready)
                best = score if score.beats(best) else best
    return best


@pytest.mark.parametrize("seed", range(20))
def test_a_tiny_shop_gets_its_optimum(seed):
    problem = shop(seed, 5, 2)
    found = improved(problem, 100_000)
    assert broken_rule(problem, found, may_wait=False) is None
    assert score_of(problem, found) == pytest.approx(optimum(problem))


@pytest.mark.parametrize("seed", range(10))
def test_every_schedule_keeps_the_rules_and_the_search_gains(seed):
    problem = shop(seed, 150, 1 + seed % 5, longest=5 + 10 * (seed % 3))
    first = first_schedules(problem)
    found = improved(problem, 400_000, seed)
    for schedule in (*first, found):
        assert broken_rule(problem, schedule, may_wait=False) is None
    assert score_of(problem, found).beats(score_of(problem, first.as_listed))


@pytest.mark.parametrize("seed", range(10))
def test_the_costs_that_moves_add_up_to_are_those_of_the_plan(seed):
    problem = shop(seed, 30, 1 + seed % 4)
    arrays, start = OperationArrays.of(problem), first_schedules(problem).as_listed
    plan = WorkingPlan.of(arrays, start.sequences)
    annealing.restore(arrays, plan)
    region = Region.whole(arrays, plan, np.array(list(map(len, problem.pinned))))
    tables = move_tables(np.random.default_rng(seed), TUNING.mix, 30)
    annealing.anneal(arrays, plan, region, tables, annealing.Step(50.0, 2.0, 0.0, 20_000))
    costs = plan.totals[["tardiness", "flow_time"]][0].tolist()
    afresh = WorkingPlan.of(arrays, plan.sequences())
    annealing.restore(arrays, afresh)
    ends = afresh.operation_ends()
    assert not np.allclose(ends, start.ends)
    assert plan.operation_ends() == pytest.approx(ends)
    assert costs == pytest.approx(problem.objective.score(ends), abs=1e-6)


def test_one_machine_without_promises_gets_the_weighted_shortest_first():
    times, weights = np.random.default_rng(0).uniform(1, 50, (2, 200))
    problem = Problem.checked(times, late_weights=weights, margin=1)
    order = np.argsort(times / weights).tolist()
    assert lists(first_schedules(problem).by_due_date) == [order]
    assert lists(improved(problem, 3_000_000)) == [order]


def test_a_seed_and_a_number_of_moves_decide_the_plan():
    problem = shop(3, 200, 4)
    one, again, other = (lists(improved(problem, 300_000, seed)) for seed in (1, 1, 2))
    assert one == again != other


def test_a_start_that_can_only_be_equalled_is_returned_itself():
    problem = identical_machines([0.1, 0.1, 0.2, 0.2, 0.7, 0.7], 2, promised_dates=[9] * 6)
    start = first_schedules(problem).as_listed
    assert improved(problem, 100_000, start=start) is start


def test_a_spent_budget_or_a_wholly_frozen_shop_returns_the_start():
    problem = identical_machines([3, 2, 1], 1, promised_dates=[9, 9, 1])
    start = first_schedules(problem).as_listed
    assert OperationsEngine(problem).improve(start, 0, Budget(0)).schedule is start
    assert improved(problem.with_frozen(start.sequences), 1_000, start=start) is start


def test_no_gain_in_flow_time_buys_any_tardiness():
    problem = identical_machines(
        [100, 1], 1, promised_dates=[100.999, np.nan], late_weights=[1e-6, 1e6]
    )
    assert lists(improved(problem, 50_000)) == [[0, 1]]


def test_equal_machines_and_equal_jobs_keep_their_places():
    problem = identical_machines([1, 2, 5, 5, 5, 3, 4], 2, promised_dates=np.arange(50, 57))
    earlier = [np.array([0, 1, 3, 2]), np.array([5, 6, 4])]
    shuffled = timed(problem, [np.array([5, 6, 2]), np.array([1, 0, 4, 3])])
    assert lists(steadied(problem, shuffled, earlier)) == [[1, 0, 3, 2], [5, 6, 4]]


def test_equal_jobs_stay_exchanged_where_a_promise_needs_it():
    problem = identical_machines([5, 5], 1, promised_dates=[10, 5])
    assert lists(improved(replace(problem, given_sequences=[np.arange(2)]), 10_000)) == [[1, 0]]


@pytest.mark.parametrize("seed", range(30))
def test_steadying_keeps_the_rules_and_costs_nothing(seed):
    problem = shop(seed, 40, 1 + seed % 4, longest=3)
    listed, _, other = first_schedules(problem)
    steady = steadied(problem, other, listed.sequences)
    assert broken_rule(problem, steady, may_wait=False) is None
    assert best_of(problem, steady, other) is steady


def test_the_older_kernels_are_needed_only_if_the_first_plan_is_late():
    def needs_them(promises):
        problem = identical_machines([3, 2, 4], 2, promised_dates=promises)
        return any("parallel" in name for name in OperationsEngine(problem).kernels("improve"))

    assert needs_them([3, 2, 4])
    assert not needs_them([9, 9, 4])
