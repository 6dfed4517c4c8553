"""Large job shops with every feature: a plan beside forward loading, and how the effort grows."""

import csv
import random
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import duedate
from benchmarks.bench import Bench
from benchmarks.measuring import fastest, largest_process, row, table
from duedate_worker.model.forward_loading import forward_loaded
from duedate_worker.model.timing import completion_times

TIME_LIMIT = 10
_START = "2027-03-01 06:00"
_GROUPS, _MACHINES, _STEPS, _FAMILIES = 20, 50, 10, 6


def large(bench: Bench) -> None:
    limit, shop = bench.limit(TIME_LIMIT), _shop()
    headers = "Seconds", "Largest process, MB", "Tardiness, below forward loading's", "Flow time"
    table(f"500 orders, {limit:g} s", *headers)
    with tempfile.TemporaryDirectory() as folder:
        for name, longest_promise in ("Tight promises", 500), ("Loose promises", 1500):
            orders = _orders(Path(folder), 500, longest_promise)
            jobs = duedate.read(orders, routings=True, start=_START, for_shop=shop)
            with largest_process() as megabytes:
                result = bench.cluster.plan(jobs, shop=shop, time_limit=limit)
            problem = result._problem
            loaded = forward_loaded(problem, np.argsort(problem.processing_times, kind="stable"))
            baseline = problem.objective.score(completion_times(problem, loaded))
            row(
                name,
                f"{result.seconds:.2f}",
                f"{megabytes():.0f}",
                f"{1 - result.weighted_tardiness / baseline.cost:.1%}",
                f"{result.weighted_flow_time / baseline.second_cost - 1:+.1%}",
            )


def growth(_: Bench) -> None:
    with tempfile.TemporaryDirectory() as folder:
        few, many = (_seconds(Path(folder), orders) for orders in (500, 5000))
    table("Step", "5,000 operations, s", "50,000, s", "Ratio")
    for step in few:
        row(step, f"{few[step]:.2f}", f"{many[step]:.2f}", f"{many[step] / few[step]:.1f}")


def _seconds(folder: Path, count: int) -> dict[str, float]:
    orders, shop = _orders(folder, count, count), _shop()

    def read() -> duedate.Jobs:
        return duedate.read(orders, routings=True, start=_START, for_shop=shop)

    jobs = read()
    seconds = {"Read": fastest(read, 2), "Time": fastest(lambda: duedate.solve(jobs, shop=shop), 2)}
    result = duedate.solve(jobs, shop=shop)
    for kind in "csv", "json", "xlsx", "html":
        began = time.perf_counter()
        result.save(folder / f"plan-{count}.{kind}")
        seconds[f"Write {kind}"] = time.perf_counter() - began
    return seconds


def _shop() -> dict[str, Any]:
    """Two or three machines to a group. Every fifth works one shift, and every third is down."""
    dice, machines = random.Random(0), []
    for number in range(_MACHINES):
        machine = {"name": f"M{number}", "group": f"G{number % _GROUPS}"}
        machine |= {"speed": dice.choice([0.8, 1, 1.25]), "free_from": dice.choice([0, 0, 2])}
        if number % 5 == 4 and number >= _GROUPS:
            machine["hours"] = {"mon-fri": ["06:00-14:00"]}
        if number % 3 == 0:
            machine["down"] = [[start, start + 8] for start in dice.sample(range(400), 3)]
        machines.append(machine)
    families = [f"F{family}" for family in range(_FAMILIES)]
    setups = {
        old: {new: dice.randint(1, 4) / 4 for new in families if new != old} for old in families
    }
    calendar = {"hours": {"mon-fri": ["06:00-22:00"]}}
    return {"machines": machines, "setups": {"from": setups}, "calendar": calendar}


def _orders(folder: Path, count: int, longest_promise: int) -> Path:
    """Two orders in three are promised, and one operation in five has a slower alternative."""
    dice, path = random.Random(count), folder / f"orders-{count}.csv"
    headers = "id operation machine hours family wait running release_time promised late_weight"
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(headers.split())
        for order in range(count):
            is_running = order < _GROUPS
            promise = dice.randint(100, longest_promise) if order % 3 else ""
            of_order = 0 if is_running else dice.randint(0, 80), promise, dice.randint(1, 4)
            for step in range(1, _STEPS + 1):
                group, other = (f"G{each}" for each in dice.sample(range(_GROUPS), 2))
                hours, runs = dice.randint(2, 32) / 4, is_running and step == 1
                choices = [(f"M{order}" if runs else group, hours)]
                choices += [(other, hours + 2)] * (not runs and dice.random() < 0.2)
                facts = f"F{dice.randrange(_FAMILIES)}", dice.choice([0, 0, 0, 4]), "yes" * runs
                writer.writerows([f"W{order}", step, *each, *facts, *of_order] for each in choices)
    return path
