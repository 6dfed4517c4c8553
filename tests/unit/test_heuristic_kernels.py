"""The parts of the heuristic, each against a plain calculation."""

import itertools

import numpy as np
import pytest

from duedate_worker.engines.single_machine.heuristic.coarsening import by_similarity, grouped, split
from duedate_worker.engines.single_machine.heuristic.descent import DescentParameters, descend
from duedate_worker.engines.single_machine.heuristic.multiplier import select_k
from duedate_worker.engines.single_machine.heuristic.working_sequence import (
    move,
    order_of,
    set_due_dates,
    working_sequence,
)
from duedate_worker.engines.single_machine.job_arrays import JobArrays
from duedate_worker.model.problem import Problem
from tests import oracles


def random_jobs(rng, count, exponent=1, alpha=0):
    early, late = rng.integers(0, 5, (2, count))
    return JobArrays.of(Problem.checked(rng.integers(1, 20, count), exponent, alpha, early, late))


def cost_at(jobs, order, k):
    clock = total = 0
    for job in order:
        clock += jobs.times[job]
        lateness = clock - k * jobs.powers[job]
        total += jobs.late[job] * max(lateness, 0) + jobs.early[job] * max(-lateness, 0)
    return total


def moved(order, source, target, swap):
    order = list(order)
    if swap:
        order[source], order[target] = order[target], order[source]
    else:
        order.insert(target, order.pop(source))
    return order


def every_move(count):
    return itertools.product(range(count), range(count), (False, True))


def quoted_at_k(jobs, k):
    sequence = working_sequence(jobs, np.arange(len(jobs.times)))
    set_due_dates(sequence, k)
    sequence.radius = len(sequence)
    return sequence


@pytest.mark.parametrize("seed", range(60))
def test_the_compiled_multiplier_costs_the_least_from_any_guess(seed):
    rng = np.random.default_rng(seed)
    count, exponent, alpha = seed % 12 + 1, seed % 5 - 1, [0, 0.5, 40][seed // 20]
    jobs = random_jobs(rng, count, exponent, alpha)
    order = rng.permutation(count)
    rule = {"exponent": exponent, "alpha": alpha, "early": jobs.early, "late": jobs.late}
    best_cost = float(oracles.order_cost(jobs.times, order, **rule))
    for guess in (0.0, 1.0, rng.exponential(5), 1e9):
        k = select_k(working_sequence(jobs, order), jobs.slope, jobs.k_range, guess)
        assert jobs.slope * k + cost_at(jobs, order, k) == pytest.approx(best_cost, abs=1e-9)


@pytest.mark.parametrize("k_range", [(0.0, 0.0), (3.0, 3.0), (0.0, 0.5), (0.0, 3.0), (0.0, 1e6)])
@pytest.mark.parametrize("alpha", [0, 0.5, 400])
def test_the_compiled_multiplier_is_the_best_within_its_limits(alpha, k_range):
    jobs, order = random_jobs(np.random.default_rng(0), 9, alpha=alpha), np.arange(9)
    candidates = np.clip([0, *np.cumsum(jobs.times) / jobs.powers], *k_range)
    least = min(jobs.slope * k + cost_at(jobs, order, k) for k in candidates)
    k = select_k(working_sequence(jobs, order), jobs.slope, k_range, 1.0)
    assert k_range[0] <= k <= k_range[1]
    assert jobs.slope * k + cost_at(jobs, order, k) == pytest.approx(least)


def test_every_move_leaves_the_right_order_and_costs():
    jobs = random_jobs(np.random.default_rng(0), 6)
    for source, target, swap in every_move(6):
        sequence = quoted_at_k(jobs, 2.5)
        move(sequence, source, target, swap)
        order = moved(range(6), source, target, swap)
        assert order_of(sequence).tolist() == order
        assert sequence.cost.sum() == cost_at(jobs, order, 2.5)


@pytest.mark.parametrize("seed", range(20))
def test_the_descent_makes_the_best_move_that_a_job_has(seed):
    jobs, source = random_jobs(np.random.default_rng(seed), 20), seed
    sequence = quoted_at_k(jobs, 8.5)
    descend(sequence, DescentParameters(20, 1e-9), source, 1)
    neighbours = (moved(range(20), *each) for each in every_move(20) if each[0] == source)
    best_cost = min(cost_at(jobs, order, 8.5) for order in neighbours)
    assert cost_at(jobs, order_of(sequence), 8.5) == best_cost


def test_a_descent_in_slices_ends_where_a_whole_one_does():
    jobs = random_jobs(np.random.default_rng(0), 80)
    whole, sliced = quoted_at_k(jobs, 35.0), quoted_at_k(jobs, 35.0)
    descend(whole, DescentParameters(80, 1e-9), 0, 10**9)
    work, position = 500, 0
    while work >= 500:
        work, position = descend(sliced, DescentParameters(80, 1e-9), position, 500)
    assert order_of(sliced).tolist() == order_of(whole).tolist()
    assert not sliced.radius.any()


@pytest.mark.parametrize("due_date_splits", [0, 4])
def test_identical_jobs_are_listed_together(due_date_splits):
    jobs = JobArrays.of(Problem.checked([5, 9, 5] * 4, late_weights=[1, 1, 7] * 4))
    kinds = by_similarity(jobs, due_date_splits) % 3
    assert np.count_nonzero(np.diff(kinds)) == 2


def test_a_group_has_the_total_time_and_weights_and_the_mean_due_date_of_its_jobs():
    jobs = JobArrays.of(Problem.checked([1, 2, 3], 2, 0, [1, 2, 4], [8, 16, 32]))
    groups = grouped(jobs, np.array([2, 0, 1]), 2)
    assert np.array(groups[:4]).tolist() == [[4, 2], [5, 4], [5, 2], [40, 16]]


def test_splitting_keeps_the_order_of_the_groups_and_allows_for_a_short_one():
    assert split(np.array([1, 2, 0]), 3, 7).tolist() == [3, 4, 5, 6, 0, 1, 2]
