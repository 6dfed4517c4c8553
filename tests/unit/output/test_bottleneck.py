import pytest

import duedate
from duedate.output.bottleneck import bottleneck
from duedate.output.loads import machine_workloads
from tests.facts import assert_names
from tests.job_shops import arguments_of, seeded_shop
from tests.unit.output.plan_results import book, in_turn
from tests.unit.output.routed_plans import two_orders
from tests.unit.output.shop_plans import printed, read

LATHES = [{"name": "L1", "group": "Lathes"}, {"name": "L2", "group": "Lathes"}]


def found(plan):
    return bottleneck(plan, machine_workloads(plan.result))


def turned(lathe, machines):
    """L1 turns A and B from 0 to 10, L2 has nothing, and the mill works for 8 of the 14 hours."""
    jobs = duedate.Jobs([5, 4, 5, 4], ids="AABB", operations=[1, 2] * 2, machines=[lathe, "M"] * 2)
    shop = {"machines": [*machines, {"name": "M"}]}
    return in_turn(jobs, shop=shop, sequences=[[0, 2], [], [1, 3]])._plan


def test_load_counts_against_the_time_that_a_machine_is_up():
    saw, mill = machine_workloads(two_orders().result)
    assert (saw.load, mill.load) == pytest.approx((5 / 12, 6 / 9))
    assert (mill.down, mill.waits.tolist(), saw.queue, mill.queue) == (3, [3, 0], 2, 5)


def test_a_machine_with_less_work_but_fewer_hours_is_the_bottleneck():
    jobs = duedate.Jobs([6, 4], ids="AB", machines=["Mill", "Oven"], release_times=[2, 0])
    shop = {"machines": [{"name": "Mill"}, {"name": "Oven", "down": [[1, 5]]}]}
    centre = found(in_turn(jobs, shop=shop)._plan).centre
    assert (centre.name, centre.load) == ("Oven", 1)


def test_a_busy_machine_is_no_bottleneck_while_another_could_do_its_work():
    assert found(turned("Lathes", LATHES)).centre.name == "M"
    assert found(turned("L1", LATHES)).centre.name == "L1"


def test_a_reader_is_told_if_jobs_wait_elsewhere():
    assert found(turned("Lathes", LATHES)).queues == (
        "No job waits there; they wait longest at Lathes (L1 and L2), for 5 in all."
    )
    ungrouped = turned("L1;L2", [{"name": "L1"}, {"name": "L2"}])
    assert "longest at L1 and L2," in found(ungrouped).queues


def test_the_longest_queue_is_named_even_if_the_bottleneck_could_take_its_work():
    jobs = duedate.Jobs([20, 3, 3], ids="ABC", machines=["Saw", "Saw;Laser", "Saw;Laser"])
    shop = {"machines": [{"name": "Saw"}, {"name": "Laser", "down": [[10, 11]]}]}
    assert_names(found(in_turn(jobs, shop=shop, sequences=[[0], [1, 2]])._plan).queues, "Laser", 3)


@pytest.mark.parametrize("for_plan", [True, False])
def test_the_terminal_and_the_report_name_it(for_plan):
    plan = two_orders(for_plan=for_plan)
    lines = printed(plan)
    assert "Bottleneck: Mill, busy 67% of the time that it is up." in lines
    assert "Down: Mill from 5 h to 8 h." in lines
    assert "Bottleneck: Mill Busy 67% of the time that it is up. Jobs wait there for 5 h" in read(
        plan
    )


def test_a_shop_without_routings_or_downtime_names_none():
    assert found(in_turn(book(), machines=2)._plan) is None


@pytest.mark.parametrize("seed", range(30))
def test_a_machines_time_adds_up(seed):
    jobs, shop = arguments_of(seeded_shop(seed, 5, 3, 3, scale=0.1))
    result = duedate.solve(jobs, shop=shop)
    for machine, each in zip(shop["machines"], machine_workloads(result), strict=True):
        finish = each.finish or 0
        down = sum(min(to, finish) - min(since, finish) for since, to in machine.get("down", ()))
        assert each.waits.sum() + each.busy + down == pytest.approx(finish)
        assert each.busy <= each.up + 1e-9
