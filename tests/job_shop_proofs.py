"""Drive a job shop's provers without a run or a local search, on shops with every feature."""

import random

import numpy as np

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.job_shop.engine import JobShopEngine
from duedate_worker.engines.protocol import OpenNode
from tests import job_shops


def varied_shop(seed):
    """A seeded shop that is small enough for the oracle, with the further keys that it takes."""
    dice = random.Random(f"varied {seed}")
    jobs, steps, machines = dice.choice([(3, 3, 2), (3, 3, 3), (4, 2, 2), (5, 1, 2), (6, 1, 1)])
    scale = dice.choice([1, 1, 0.1, 1 / 3])
    shop = job_shops.seeded_shop(seed, jobs, steps, machines, scale)
    if dice.random() < 0.3:
        shop["speeds"] = [dice.choice([0.5, 1, 1.5]) for _ in range(machines)]
    if dice.random() < 0.3:
        shop["free_from"] = [dice.randint(0, 9) * scale for _ in range(machines)]
    if dice.random() < 0.3:  # A short operation can then save a long set-up.
        shop["setups"] = [[dice.choice([0, 1, 2, 25]) * scale for _ in range(3)] for _ in range(3)]
        for job in shop["jobs"]:
            job["families"] = [dice.randrange(3) for _ in job["families"]]
    is_regular = dice.random() < 0.3
    for job in shop["jobs"]:
        job["late_weight"] *= dice.random() < 0.9
        job["early_weight"] *= not is_regular
    if dice.random() < 0.25:
        shop["frozen"] = _frozen(shop, dice)
    return shop | dice.choice([{}, {}, {"k": dice.choice([0, 1.5])}, {"max_k": 1.2}])


def _frozen(shop, dice):
    frozen = [[] for _ in range(shop["machines"])]
    for number in dice.sample(range(len(shop["jobs"])), 2):
        job = shop["jobs"][number]
        for step in range(job["running"], dice.randint(1, len(job["operations"]))):
            frozen[dice.choice(job["operations"][step])[0]].append([number, step])
    return frozen


def problem_of(shop, **keywords):
    problem = job_shops.problem_of(shop, k=shop.get("k"), max_k=shop.get("max_k"), **keywords)
    if "frozen" not in shop:
        return problem
    first = problem.operations.first
    lists = [[first[job] + step for job, step in own] for own in shop["frozen"]]
    return problem.with_frozen([np.array(each, dtype=np.int64) for each in lists])


def score(problem, schedule):
    return problem.objective.score(schedule.completion_times(problem))


def first_schedule(problem):
    return JobShopEngine(problem).first_schedules().as_listed


def prove(prover, best, cost, seconds=1e6):
    """Explore all nodes, each by way of JSON. Return the best schedule, the bound and the units."""
    nodes, bounds, units = [prover.root(cost)], [], 0
    while nodes:
        node = OpenNode.model_validate_json(nodes.pop().model_dump_json())
        prover.require_readable(node)
        found = prover.explore(node, best, Budget(seconds))
        nodes += found.open
        bounds += [] if found.closed_bound is None else [found.closed_bound]
        best, units = found.schedule, units + 1
    return best, min(bounds), units
