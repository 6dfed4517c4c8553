"""Plans with routings and downtime, made without a search."""

import random

import duedate
from tests.unit.output.plan_results import in_turn


def two_orders(ids="AB", machines=("Saw", "Mill"), steps=(10, 20, 10, 20), **keywords):
    """A: Saw 0-2, waits 1, Mill 3-10 with a pause from 5 to 8. B: Saw 2-5, Mill 10-12, waits 4.

    B is promised for 15, and so is 1 late.
    """
    jobs = duedate.Jobs(
        [2, 4, 3, 2],
        ids=[ids[0], ids[0], ids[1], ids[1]],
        operations=steps,
        machines=[[name] for name in machines * 2],
        waits=[1, 0, 0, 4],
        promised_dates=[None, None, 15, 15],
        other_columns={"Customer": ["Acme", "Acme", "Bolt", "Bolt"], "Task": list("wxyz")},
        unit="hours",
    )
    shop = {"machines": [{"name": machines[0]}, {"name": machines[1], "down": [[5, 8]]}]}
    return in_turn(jobs, shop=shop, sequences=[[0, 2], [1, 3]], **keywords)._plan


def routed_book(count, steps, machines):
    """Each operation has one machine, and every seventh machine is down for a while."""
    dice, rows = random.Random(0), range(count * steps)
    jobs = duedate.Jobs(
        [dice.randint(1, 9) for _ in rows],
        ids=[f"WO-{row // steps}" for row in rows],
        operations=[row % steps for row in rows],
        machines=[f"M{dice.randrange(machines)}" for _ in rows],
    )
    shop = [{"name": f"M{each}", "down": [[20, 30]] * (each % 7 == 0)} for each in range(machines)]
    return in_turn(jobs, shop={"machines": shop})._plan
