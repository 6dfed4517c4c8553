"""A shop in which nothing goes wrong misses no promise, over a week of plans and phone calls.

The shop floor here shares no code with the product. It runs on the wall clock, a quarter of an hour
at a time, and knows the product only by the files that a planner would give and get.
"""

import csv
import random
from collections import deque
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import pytest

import duedate
from tests.unit.output.plan_results import in_turn

TICK = timedelta(minutes=15)
MONDAY, HOLIDAY = datetime(2027, 3, 1, 8), date(2027, 3, 4)
SPEEDS = {"Saw": 1, "Mill 1": 1, "Mill 2": 0.5, "Oven": 1}
OVEN_HOURS = range(11, 16)
CALENDAR = {"hours": {"mon-fri": ["08:00-12:00", "13:00-17:00"]}, "closed": [HOLIDAY]}
SETUPS = {("steel", "brass"): 3, ("brass", "steel"): 1}


def is_open(moment):
    is_working_day = moment.weekday() < 5 and moment.date() != HOLIDAY
    return is_working_day and 8 <= moment.hour < 17 and moment.hour != 12


def ticks(begin, end):
    return (begin + TICK * count for count in range(-((begin - end) // TICK)))


@dataclass
class Step:
    """Its times are in ticks."""

    number: int
    times: dict
    family: str
    wait: int
    is_running: bool = False


class Floor:
    def __init__(self, seed):
        dice = self.dice = random.Random(seed)
        self.now, self.setups = MONDAY, SETUPS if seed % 2 else {}
        begins = [MONDAY + dice.randrange(600) * TICK for _ in SPEEDS]
        self.down = {
            name: (begin, begin + dice.randint(1, 90) * TICK)
            for name, begin in zip(SPEEDS, begins, strict=True)
        }
        self.family, self.setup_left = dict.fromkeys(SPEEDS, ""), dict.fromkeys(SPEEDS, 0)
        self.orders, self.wait_left, self.told, self.done, self.lists = {}, {}, {}, {}, {}

    def is_up(self, machine, moment):
        begin, end = self.down[machine]
        has_hours = machine != "Oven" or moment.hour in OVEN_HOURS
        return is_open(moment) and has_hours and not begin <= moment < end

    def after(self, count, counts):
        """The moment at which so many ticks that count have passed."""
        moment = self.now
        while count:
            moment, count = moment + TICK, count - counts(moment)
        return moment

    def new_order(self):
        dice, name = self.dice, f"SO-{len(self.wait_left)}"
        self.wait_left[name], self.orders[name] = 0, deque()
        for number in range(1, dice.randint(1, 4) + 1):
            machines = dice.sample(list(SPEEDS), dice.choice([1, 1, 2]))
            times = {machine: 2 * dice.randint(1, 8) for machine in machines}
            family, wait = dice.choice(["steel", "brass", ""]), dice.choice([0, 0, 3, 20])
            self.orders[name].append(Step(10 * number, times, family, wait))
        return name

    def export(self, path, names):
        rows = [
            {
                "Order": name,
                "Op No": step.number,
                "Work Center": machine,
                "Minutes": 15 * time * SPEEDS[machine],
                "Wait": f"{15 * step.wait} min",
                "Family": step.family,
                "Running": "x" * step.is_running,
                "Release Date": self.after(wait, is_open) if (wait := self.wait_left[name]) else "",
            }
            for name in names
            for step in self.orders[name]
            for machine, time in step.times.items()
        ]
        self.dice.shuffle(rows)
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
        return path

    def shop(self):
        machines = {name: {"name": name, "speed": speed} for name, speed in SPEEDS.items()}
        machines["Oven"]["hours"] = {"mon-fri": ["11:00-16:00"]}
        for name, machine in machines.items():
            machine["down"] = [list(self.down[name])]
            if family := self.family[name]:
                machine["family"] = family
            if left := self.setup_left[name]:
                machine["free_from"] = self.after(left, lambda at, name=name: self.is_up(name, at))
        setups = {old: {new: f"{15 * time} min"} for (old, new), time in self.setups.items()}
        more = {"setups": {"from": setups}} if setups else {}
        return {"machines": list(machines.values()), "calendar": CALENDAR} | more

    def follow(self, result):
        """Tell the customers their dates, which never change, and hand out the work lists."""
        plan = result.to_dict()
        for job in plan["jobs"]:
            due = datetime.fromisoformat(job["due_at"])
            assert self.told.setdefault(job["id"], due) == due
        self.lists = {machine: deque() for machine in SPEEDS}
        for row in plan["operations"]:
            if row["operation"] in [str(step.number) for step in self.orders[row["id"]]]:
                start = datetime.fromisoformat(row["start_at"])
                self.lists[row["assigned_machine"]].append((row["id"], row["operation"], start))

    def work_until(self, end):
        for moment in filter(is_open, ticks(self.now, end)):
            waiting = {name for name, left in self.wait_left.items() if left}
            ready = {name: steps[0] for name, steps in self.orders.items() if steps}
            for machine, listed in self.lists.items():
                if listed and self.is_up(machine, moment):
                    name = listed[0][0]
                    self._work(machine, moment, None if name in waiting else ready[name])
            for name in waiting:
                self.wait_left[name] -= 1
            for name, steps in self.orders.items():
                if not (steps or self.wait_left[name]):
                    self.done.setdefault(name, moment + TICK)
        self.now = end

    def _work(self, machine, moment, ready):
        """A set-up is done just before the start that the work list shows."""
        name, number, start = self.lists[machine][0]
        step = next(each for each in self.orders[name] if str(each.number) == number)
        if setup := self.setups.get((self.family[machine], step.family)):
            if sum(self.is_up(machine, each) for each in ticks(moment, start)) > setup:
                return
            self.family[machine], self.setup_left[machine] = step.family, setup
        if self.setup_left[machine]:
            self.setup_left[machine] -= 1
        elif step is ready:
            self.family[machine], step.is_running = step.family, True
            step.times = {machine: step.times[machine] - 1}
            if not step.times[machine]:
                self.wait_left[name] = self.orders[name].popleft().wait
                self.lists[machine].popleft()


def a_week(seed, folder, plan):
    floor, saved = Floor(seed), None
    dice, margin = floor.dice, floor.dice.choice([0, 0, 0.5])
    for day in range(5):
        for _ in range(3):
            floor.new_order()
        export = floor.export(folder / "orders.csv", floor.orders)
        jobs = duedate.read(export, start=floor.now, for_shop=floor.shop(), routings=True)
        freeze = dice.choice([None, "3 h"]) if saved else None
        result = plan(jobs, shop=floor.shop(), promises=saved, freeze=freeze, margin=margin)
        for hours in (2, 5, 17):
            floor.follow(result)
            result.save(saved := folder / f"plan.{dice.choice(['csv', 'json'])}")
            floor.work_until(floor.now + timedelta(hours=hours))
            if hours < 17:
                enquiry = floor.export(folder / "enquiry.csv", [floor.new_order()])
                wanted = dice.choice([None, MONDAY.date() + timedelta(days=day + 1)])
                result = duedate.quote(saved, enquiry, start=floor.now, wanted=wanted)
    floor.work_until(floor.now + timedelta(days=60))
    return floor


@pytest.mark.parametrize("seed", range(4))
def test_every_order_is_done_by_the_date_that_it_was_told(seed, tmp_path):
    floor = a_week(seed, tmp_path, in_turn)
    assert floor.done.keys() == floor.told.keys() == floor.orders.keys()
    assert [name for name, done in floor.done.items() if done > floor.told[name]] == []
