"""Searches on one machine with a fixed or capped k, through a real server and real workers."""

import numpy as np
import pytest

import duedate
from tests import shops


@pytest.fixture(scope="module")
def cluster(service):
    with duedate.Cluster(service.url) as cluster:
        yield cluster


@pytest.mark.parametrize("method", ["publish", "enumerate", "exact", "auto"])
def test_every_method_proves_the_optimum_of_brute_force(cluster, method):
    for seed in range(16):
        shop = shops.one_machine_with_limited_k(seed)
        rule = {name: shop[name] for name in ("exponent", "alpha", "early_weights", "late_weights")}
        limit = {"k": shop.get("fixed_k"), "max_k": shop.get("max_k")}
        result = cluster.search(shop["processing_times"], **rule, **limit, method=method)
        least = pytest.approx(shops.optimum(shop), rel=1e-9, abs=1e-9)
        assert (result.status, result.cost, result.lower_bound) == ("optimal", least, least), seed
        assert shops.plan_cost(shop, [result.order]) == least
        assert result.cost <= result.dispatch_cost * (1 + 1e-9)


@pytest.mark.parametrize("limit", [{"k": 3}, {"max_k": 1e6}])
def test_more_jobs_than_a_shop_may_have_are_searched_without_the_dispatch_rule(cluster, limit):
    times = np.random.default_rng(0).integers(1, 101, 10_001)
    result = cluster.search(times, **limit, method="heuristic", time_limit=0.1)
    assert sorted(result.order) == list(range(10_001))
    assert result.dispatch_cost is None


def test_the_limit_on_jobs_is_that_of_one_machine(cluster):
    with pytest.raises(duedate.InputError, match="100,000"):
        cluster.search(np.arange(1, 100_002), k=3)


def test_a_search_with_a_closed_form_can_still_be_looked_up(cluster):
    result = cluster.search([3, 1, 2], k=0)
    status = cluster.status(result.run_id)
    assert (status.state, status.result.status, status.cost) == ("finished", "optimal", 10)
