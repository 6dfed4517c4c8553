"""A shop that plans every morning, and in which nothing goes wrong, keeps every promise."""

import random
from datetime import date, timedelta

import pytest

import duedate

HOURS_A_DAY, ROUNDING = 8, 1e-9
SPEEDS = {"Lathe 1": 1.25, "Lathe 2": 1.0, "Mill": 0.7}
SETUPS = {"steel": {"brass": 2.5, "alloy": 0.25}, "alloy": {"brass": 0.5}}
"""By way of alloy, the change from steel to brass is quicker."""
CALENDAR = {"hours": {"mon-fri": ["07:00-11:00", "12:00-16:00"]}, "timezone": "Europe/Berlin"}
MORNINGS = [day for n in range(15) if (day := date(2027, 3, 22) + timedelta(n)).weekday() < 5]
"""The clocks change on the first weekend."""


class Floor:
    """The open orders and the machines' states. It carries out each plan to the letter."""

    def __init__(self, seed):
        self.random, self.count = random.Random(seed), 0
        self.orders = {}
        self.machines = {name: {"name": name, "speed": speed} for name, speed in SPEEDS.items()}

    def take_orders(self):
        draw = self.random
        for _ in range(draw.randint(2, 4)):
            self.count += 1
            self.orders[f"SO-{self.count}"] = {
                "processing_times": draw.choice([draw.randint(1, 12), draw.uniform(0.2, 14)]),
                "late_weights": draw.randint(1, 9),
                "release_times": draw.choice([0, 0, -3, draw.uniform(0, 12)]),
                "machines": draw.sample(sorted(SPEEDS), draw.randint(1, 3)),
                "families": draw.choice(["steel", "brass", "alloy"]),
                "running": False,
            }

    def export(self, morning):
        ids = self.random.sample(sorted(self.orders), len(self.orders))
        columns = {name: [self.orders[job][name] for job in ids] for name in self.orders[ids[0]]}
        return duedate.Jobs(**columns, ids=ids, unit="hours", start=f"{morning} 07:00")

    def shop(self):
        setups = {"default": 1, "from": SETUPS}
        return duedate.Shop(machines=self.machines.values(), setups=setups, calendar=CALENDAR)

    def work_for_a_day(self, plan):
        for name, machine in self.machines.items():
            free = machine.get("free_from", 0)
            for row in [row for row in plan.to_records() if row["assigned_machine"] == name]:
                order = self.orders[row["id"]]
                order["release_times"] -= HOURS_A_DAY
                if free < HOURS_A_DAY:  # Its set-up has begun, at least.
                    ready = free + row["changeover"] - HOURS_A_DAY
                    machine.update(family=order["families"], free_from=max(0, ready))
                free = row["completion_time"]
                if free <= HOURS_A_DAY:
                    del self.orders[row["id"]]
                elif row["start_time"] < HOURS_A_DAY:
                    left = (free - HOURS_A_DAY) * machine["speed"]
                    order.update(processing_times=left, machines=[name], running=True)
            if machine.get("free_from", 0) == free:  # It had no job.
                machine["free_from"] = max(0, free - HOURS_A_DAY)


@pytest.mark.parametrize(
    ("seed", "suffix", "options"),
    [
        (1, ".csv", {"margin": 0}),
        pytest.param(2, ".xlsx", {"margin": 0}, marks=pytest.mark.slow),
        pytest.param(3, ".json", {"margin": 0, "freeze": "4 h"}, marks=pytest.mark.slow),
        pytest.param(4, ".xlsx", {"margin": 0, "whole_days": True}, marks=pytest.mark.slow),
        pytest.param(5, ".csv", {"margin": 1e-3}, marks=pytest.mark.slow),
        pytest.param(6, ".json", {"margin": 0.5, "exponent": 0.5}, marks=pytest.mark.slow),
        (7, ".xlsx", {"margin": 3}),
    ],
)
def test_no_promise_is_ever_missed(service, held_clock, tmp_path, seed, suffix, options):
    floor, told, earlier, running_seen = Floor(seed), {}, None, 0
    with duedate.Cluster(service.url) as cluster:
        for morning in MORNINGS:
            floor.take_orders()
            keywords = options | {"promises": earlier} | ({} if earlier else {"freeze": None})
            plan = cluster.plan(
                floor.export(morning), shop=floor.shop(), time_limit=0.3, **keywords
            )
            assert (plan.weighted_tardiness, plan.warnings) == (0, [])
            for row in plan.to_records():
                order = floor.orders[row["id"]]
                assert row["due_at"] == told.setdefault(row["id"], row["due_at"])
                assert row["completion_time"] <= row["due_date"] + ROUNDING
                assert row["lateness"] <= 0
                if order["running"]:
                    place = row["assigned_machine"], row["start_time"], row["changeover"]
                    assert place == (order["machines"][0], 0, 0)
                    running_seen += 1
            plan.save(earlier := tmp_path / f"{morning}{suffix}")
            floor.work_for_a_day(plan)
    assert running_seen
