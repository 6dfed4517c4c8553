"""The cost of one plan of a shop, in plain code and in the kernels, against the oracle."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from duedate_worker.batches.permutations import count_orders, order_at
from duedate_worker.batches.ranking import best_multipliers
from duedate_worker.engines.sequencing.orders import (
    as_schedule,
    as_sequences,
    dispatched_order,
    listed_order,
    time_order,
)
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays, best_k
from duedate_worker.errors import InputError
from duedate_worker.messages.units import Instance
from duedate_worker.model import check
from duedate_worker.model.dispatch import by_due_date, shortest_first
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.paper.cheng import cheng_multiplier
from tests.shops import plan_cost, problem_of, random_shop

SHOP = {
    "processing_times": [4, 2, 6],
    "release_times": [0, 9, 0],
    "promised_dates": [None, 10, None],
    "speeds": [1, 2],
    "free_from": [1, 0],
    "families": [0, 1, 0],
    "setups": [[0, 3], [1, 0]],
    "eligible": [[0], [0, 1], [0, 1]],
}
ORDER = np.array([0, 1, 3, 2])


@pytest.mark.parametrize("idle", [False, True])
def test_every_way_to_cost_a_plan_agrees_with_the_oracle(idle):
    for seed in range(150):
        shop = random_shop(seed, 1 + seed % 19, 1 + seed % 3, idle=idle, digits=seed % 4)
        problem = problem_of(shop)
        order = dispatched_order(problem, np.random.default_rng(seed).permutation(len(problem)))
        completion = time_order(problem, order)
        k, cost = problem.objective.evaluate(completion)
        floor, pieces = ShopArrays.of(problem), problem.objective.pieces(completion)
        costs = [
            cost,
            best_k(floor, order, seed % 7 / 3, floor.workspace())[1],
            problem.objective.evaluate(completion, cheng_multiplier).cost,
            best_multipliers(problem, completion[None]).cost[0],
            (pieces.intercepts + pieces.slopes * k).max(),
        ]
        right = plan_cost(shop, as_sequences(problem, order))
        assert costs == pytest.approx([right] * 5, rel=1e-9, abs=1e-9), seed
        assert check.broken_rule(problem, as_schedule(problem, order), may_wait=idle) is None
        assert check.miscalculation(problem, completion, k, cost) is None


def test_a_job_starts_after_its_release_and_its_set_up():
    assert time_order(problem_of(SHOP), np.array(ORDER)).tolist() == [5, 11, 3]


@pytest.mark.parametrize(
    ("order", "completion", "fault"),
    [
        ([0, 0, 3, 2], [5, 11, 3], "each job once"),
        ([1, 3, 2, 0], [5, 11, 3], "job 1 may not run on machine 2"),
        (ORDER, [4, 11, 3], "machine 1 is not ready for it until 1"),
        (ORDER, [5, 10, 3], "before its release at 9"),
        ([1, 0, 3, 2], [15, 11, 3], "not ready for it until 12"),
        (ORDER, [5, 11, 4], "machine 2 waits for no reason before job 3"),
    ],
)
def test_the_check_finds_each_broken_rule(order, completion, fault):
    problem = problem_of(SHOP)
    sequences = as_sequences(problem, np.array(order))
    schedule = Schedule.ending_at(problem, sequences, np.array(completion, dtype=float))
    assert fault in check.broken_rule(problem, schedule, may_wait=False)


def test_the_check_finds_a_wrong_cost_or_multiplier():
    problem, completion = problem_of(SHOP | {"max_k": 1}), np.array([5.0, 11, 3])
    assert check.miscalculation(problem, completion, 0.5, 4.0) is None
    assert "costs 4.0, not 3.9" in check.miscalculation(problem, completion, 0.5, 3.9)
    assert "out of its range" in check.miscalculation(problem, completion, 1.25, 5.5)


def test_the_dispatch_rule_takes_the_most_urgent_job_that_is_released():
    problem = Problem.checked([3, 3, 3], release_times=[0, 0, 1], promised_dates=[20, 10, 4])
    assert by_due_date(problem, problem.objective.bases)[0].tolist() == [1, 2, 0]


def test_idle_time_needs_a_reason_to_quote_short():
    with pytest.raises(InputError, match=r"--alpha.*--max-k.*--k"):
        Problem.checked([1, 2], idle=True)
    assert Problem.checked([1, 2], promised_dates=[4, 5], idle=True).objective.k_range == (0, 0)


def test_orders_are_ranked_lexicographically_on_any_number_of_machines():
    orders = sorted(set(itertools.permutations([0, 1, 2, 3, 3])))
    assert count_orders(3, 3) == len(orders)
    assert [tuple(order_at(3, 3, rank)) for rank in range(len(orders))] == orders


def test_a_shop_travels_whole_and_the_papers_case_as_version_1():
    problem = problem_of(random_shop(1, 9, 3, idle=True))
    problem = replace(problem, given_sequences=shortest_first(problem))
    text = Instance.of(problem, 1).dumps()
    back = Instance.loads(text).problem()
    assert '"version":2' in text
    assert Instance.of(back, 1).dumps() == text
    assert (
        time_order(back, listed_order(back)) == time_order(problem, listed_order(problem))
    ).all()
    plain = Instance.of(Problem.checked([1, 2], max_k=math.inf), 1).model_dump()
    assert plain["version"] == 1
    assert "shop" not in plain
