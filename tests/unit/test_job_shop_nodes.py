"""The nodes of a job shop's proofs: what a large shop's carry, and which are refused."""

import math

import numpy as np
import pytest

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.job_shop.engine import JobShopEngine
from duedate_worker.engines.job_shop.proof.nodes import PriceNode
from duedate_worker.engines.protocol import OpenNode
from duedate_worker.errors import InputError
from tests import reference
from tests.job_shop_proofs import first_schedule, problem_of, prove, score
from tests.job_shops import seeded_shop

SMALL = {"machines": 2, "jobs": [{"operations": [[[0, 3]], [[1, 2]]]}] * 2}
LARGE = seeded_shop(1, jobs=40, steps=4, machines=3)


def explored(shop, node):
    problem = problem_of(shop)
    return JobShopEngine(problem).explore(node, first_schedule(problem), Budget(0))


@pytest.mark.parametrize(
    "fields",
    [
        {"moves": [[4, 0]]},
        {"moves": [[-1, 0]]},
        {"moves": [[0, 2]]},
        {"moves": [[0, 1]]},
        {"moves": [[1, 1]]},
        {"moves": [[0, 0], [0, 0]]},
        {"least_k": 2},
        {"span": 1},
    ],
    ids=str,
)
def test_a_node_that_is_no_part_of_the_search_is_refused(fields):
    with pytest.raises(InputError, match="node"):
        explored(SMALL, OpenNode(**{"bound": 0, "least_k": 0, "most_k": 1} | fields))


@pytest.mark.parametrize("prices", [np.ones((2, 16)), np.ones((3, 4096)), np.eye(3) - 0.5])
def test_prices_that_do_not_fit_the_shop_are_refused(prices):
    with pytest.raises(InputError, match="does not fit"):
        explored(LARGE, PriceNode.of(0, 100, prices, 0).as_open())


def test_only_a_large_shop_has_a_caveat():
    assert JobShopEngine(problem_of(SMALL)).caveat(10**9) is None
    assert "too large to prove" in JobShopEngine(problem_of(LARGE)).caveat(10**9).reason


def test_the_prices_of_a_large_shop_go_from_unit_to_unit_until_its_node_closes():
    problem = problem_of(LARGE, margin=1)
    engine, best = JobShopEngine(problem), first_schedule(problem)
    cost = score(problem, best).cost
    _, bound, units = prove(engine, best, cost, seconds=0)
    assert units > 1
    assert engine.first_bound() <= bound <= cost


@pytest.mark.parametrize("keywords", [{"margin": 1}, {}], ids=["plan", "search"])
def test_thirty_jobs_get_a_bound_of_two_thirds_of_the_best_known_cost(keywords):
    [shop] = (each for each in reference.job_shops("lawrence") if each["name"] == "la32-f1.6")
    problem = problem_of(shop, **keywords)
    engine = JobShopEngine(problem)
    _, bound, _ = prove(engine, engine.first_schedules().by_due_date, math.inf)
    assert 2 / 3 * shop["cost"] <= bound <= shop["cost"]


@pytest.mark.parametrize(("offset", "is_proven"), [(10, True), (1e8, False)])
def test_a_tardiness_that_rounding_could_decide_gets_no_proof_of_its_flow_time(offset, is_proven):
    dates = {"release": offset, "promised": offset + 0.3}
    jobs = [
        {"operations": [[[0, time]], [[machine, 0.1]]]} for machine, time in ((1, 0.1), (2, 0.2))
    ]
    problem = problem_of({"machines": 3, "jobs": [job | dates for job in jobs]}, margin=1)
    start = first_schedule(problem)
    tardiness, flow_time = score(problem, start)
    _, bound, _ = prove(JobShopEngine(problem).among_ties(tardiness), start, flow_time)
    assert (tardiness, flow_time) == pytest.approx((0.1, 0.6))
    assert bound == pytest.approx(0.6 if is_proven else 0.5)
