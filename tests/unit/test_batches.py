"""Batches: their compact forms, and the sieve before the plain solver."""

import itertools
import math

import numpy as np
import pytest

from duedate_worker import InputError
from duedate_worker.batches.permutations import orders_from
from duedate_worker.batches.sieve import sift_schedules
from duedate_worker.batches.tails import Tails, back_to_back
from duedate_worker.kernels import loading
from duedate_worker.messages.units import Batch, Orders, Unit
from duedate_worker.model.problem import Problem
from duedate_worker.units.batches import solve_batch
from tests import oracles


@pytest.fixture
def solve(monkeypatch):
    def solve(work, problem, sieve):
        monkeypatch.setattr(loading, "_ready", {loading.SIEVE} if sieve else set())
        return solve_batch(Unit.loads(Unit(serial=0, work=work).dumps()).work, 0, problem)

    return solve


def random_problem(random, jobs, **shop):
    times = [[2, 2, 3], [0.1, 0.2, 0.3], [1e-6, 1, 1e6], random.uniform(1, 99, 99)][
        random.integers(4)
    ]
    early, late = random.choice(
        [[1, 1, 1], [0, 1, 2], [0.3, 1, 1e5]][random.integers(3)], (2, jobs)
    )
    rule = random.choice([-1, 0, 0.5, 1, 2]), random.choice([0, 0, 0.2, 1000])
    return Problem.checked(random.choice(times, jobs), *rule, early, late, **shop)


@pytest.mark.parametrize(
    ("jobs", "first", "count"),
    [(1, 0, 1), (5, 0, 120), (9, 40_319, 40_322), (12, 10**8, 50_000), (300, 40_000, 400)],
)
def test_tails_spell_out_the_orders_from_a_rank(jobs, first, count):
    tails = Tails.from_rank(jobs, first, count)
    assert np.array_equal(tails.orders(), orders_from(jobs, first, count))
    assert len(tails.jobs) < 3 * (count + jobs)


@pytest.mark.parametrize("seed", range(60))
def test_every_form_of_a_batch_has_one_report_with_the_sieve_or_without(solve, seed):
    random = np.random.default_rng(seed)
    jobs, top = random.choice([1, 2, 5, 6, 17, 260]), random.choice([1, 7, 500])
    problem = random_problem(random, jobs)
    orders = orders_from(jobs, 0, min(200, math.factorial(jobs)))
    orders = np.concatenate([orders, orders[-1:], random.permuted(orders, axis=1)])
    common = {"first": 9, "top": top, "names": list(map(str, range(len(orders))))}
    lengths, tails = Tails.of(orders)
    forms = (
        Orders(lengths=lengths, tails=tails, **common),
        Batch(completion_times=back_to_back(problem.processing_times, orders), **common),
    )
    reports = {solve(form, problem, sieve).dumps() for form in forms for sieve in (False, True)}
    assert len(reports) == 1


@pytest.mark.parametrize("seed", range(40))
def test_the_sieve_keeps_the_best_with_releases_promises_and_limits_on_k(solve, seed):
    random = np.random.default_rng(seed)
    promises = np.where(random.random(6) < seed % 4 / 3, random.integers(-5, 30, 6), np.nan)
    limit = [{}, {"k": 1.5}, {"max_k": 2}][seed % 3]
    dates = {"release_times": random.integers(-5, 5, 6), "promised_dates": promises}
    problem = random_problem(random, 6, **dates, **limit)
    batch = Batch(first=0, completion_times=random.integers(5, 40, (300, 6), np.uint16), top=5)
    assert solve(batch, problem, sieve=True).dumps() == solve(batch, problem, sieve=False).dumps()


def test_the_sieve_keeps_ties_among_costs_that_underflow(solve):
    problem = Problem.checked([1, 1], early_weights=1e-322, late_weights=1e-322)
    batch = Batch(first=0, completion_times=np.array([[1.0, 3.0], [1.0, 2.0]]))
    assert solve(batch, problem, sieve=True).dumps() == solve(batch, problem, sieve=False).dumps()


def test_the_sieve_leaves_only_the_best_orders_of_brute_force():
    times, orders = [2, 7, 7, 6, 3], list(itertools.permutations(range(5)))
    costs = [oracles.order_cost(times, order, alpha=0.2) for order in orders]
    problem = Problem.checked(times, alpha=0.2)
    kept = sift_schedules(problem, back_to_back(problem.processing_times, np.array(orders)), 3)
    assert kept.tolist() == [row for row, cost in enumerate(costs) if cost <= sorted(costs)[2]]


@pytest.mark.parametrize(
    ("first", "loaded"), [(0, []), (loading.WORTH_A_SIEVE // 2, [[loading.SIEVE]])]
)
def test_a_worker_loads_the_sieve_only_in_a_long_run(solve, monkeypatch, first, loaded):
    calls = []
    monkeypatch.setattr(loading, "warm_up", calls.append)
    solve(Batch(first=first, completion_times=np.ones(2)), Problem.checked([1, 2]), sieve=False)
    assert calls == loaded


@pytest.mark.parametrize("sieve", [False, True])
@pytest.mark.parametrize(
    ("lengths", "tails"),
    [
        ([2], [0, 1]),
        ([3, 2], [0, 1, 2, 2]),
        ([3, 4], [0, 1, 2, 0, 1, 2, 0]),
        ([3], [0, 1, 3]),
        ([3], [0, 1, 1]),
        ([3, 2], [0, 1, 2, 2, 0]),
    ],
)
def test_tails_that_are_no_orders_are_refused(solve, lengths, tails, sieve):
    work = Orders(first=0, lengths=np.array(lengths, np.uint8), tails=np.array(tails, np.uint8))
    with pytest.raises(InputError, match="must list each job once"):
        solve(work, Problem.checked([1, 2, 3]), sieve)


def test_orders_are_refused_in_a_shop_and_as_doubles(solve):
    work = Orders(first=0, lengths=np.array([1], np.uint8), tails=np.array([0], np.uint8))
    with pytest.raises(InputError, match="must hold completion times"):
        solve(work, Problem.checked([1], release_times=[5]), sieve=False)
    with pytest.raises(InputError, match="expected one of u1:"):
        Unit.loads(Unit(serial=0, work=work).dumps().replace("u1:AA==", "AAAAAAAAAAA="))
