"""`Jobs`, `Shop` and `solve`, for a shop that is built in code."""

import pytest

import duedate
from tests import shops
from tests.shop_inputs import arguments_of


def lanes_of(result, count):
    machines = result.assigned_machines
    return [
        [job for job in result.order.tolist() if machines[job] == str(machine + 1)]
        for machine in range(count)
    ]


@pytest.mark.parametrize("idle", [False, True])
def test_solve_prices_its_plan_as_the_oracle_does(idle):
    for seed in range(30):
        shop = shops.random_shop(seed, 7, 1 + seed % 3, idle=idle, digits=seed % 2)
        jobs, keywords = arguments_of(shop)
        result = duedate.solve(jobs, **keywords)
        lanes = lanes_of(result, len(shop["speeds"]))
        assert all(lane == sorted(lane) for lane in lanes)
        assert all(at in shop["eligible"][job] for at, lane in enumerate(lanes) for job in lane)
        assert result.cost == pytest.approx(shops.plan_cost(shop, lanes))
