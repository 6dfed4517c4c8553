"""Seeded shops for the proofs of `plan`, and both of its searches run in one process."""

import heapq
import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.operations.proof import exploring, prices, prover
from duedate_worker.engines.protocol import OpenNode
from duedate_worker.engines.registry import engine_for
from duedate_worker.model import dispatch
from duedate_worker.model.check import broken_rule
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed
from tests import plan_oracle, shops


def mixed_shop(seed, jobs, machines=None, digits=(0, 0, 1, 9)):
    """A shop with each feature by chance, in the format of `tests/plan_oracle.py`."""
    rng = np.random.default_rng([seed, 1])
    machines = machines or int(rng.choice([1, 1, 2, 2, 3, 4]))
    features = {each for each in sorted(shops.FEATURES - {"k"}) if rng.random() < 0.55}
    features |= {rng.choice(["promises", "all promised", ""])}
    options = {"longest": int(rng.choice([3, 12, 60])), "digits": int(rng.choice(digits))}
    shop = shops.random_shop(seed, jobs, machines, features, **options)
    if "late_weights" in shop and rng.random() < 0.5:
        shop["late_weights"] = rng.choice([0, 1, 1, 2.5], jobs).tolist()
    if "setups" in shop and rng.random() < 0.5:  # Some jobs are then bridges.
        factors = rng.choice([0, 1, 12], np.shape(shop["setups"]))
        shop["setups"] = (factors * np.add(shop["setups"], rng.integers(2))).tolist()
    if "promised_dates" in shop and rng.random() < 0.5:
        later = sum(shop["processing_times"]) // (2 * machines)
        shop["promised_dates"] = [date and date + later for date in shop["promised_dates"]]
    if rng.random() < 0.3:
        _repeat_jobs(shop, rng.integers(rng.integers(jobs) + 1, size=jobs))
    if rng.random() < 0.35:
        _pin_jobs(shop, rng)
    if rng.random() < 0.2:  # Promises that some plan keeps but for rounding.
        ends = first_plan(problem_of(shop)).ends * (1 - rng.choice([0, 1e-13], jobs))
        dates = shop.get("promised_dates", [None] * jobs)
        shop["promised_dates"] = np.where(rng.random(jobs) < 0.7, ends, dates).tolist()
    return shop


def _repeat_jobs(shop, originals):
    columns = ["processing_times", "late_weights", "release_times", "promised_dates"]
    for name in shop.keys() & {*columns, "eligible", "families"}:
        shop[name] = [shop[name][job] for job in originals]


def _pin_jobs(shop, rng):
    jobs, machines = len(shop["processing_times"]), len(shop["speeds"])
    eligible = shop.setdefault("eligible", [list(range(machines))] * jobs)
    shop["running"], shop["frozen"], busy = [], [[] for _ in range(machines)], set()
    for job in rng.permutation(jobs)[: rng.integers(1, 4)].tolist():
        machine = int(rng.choice(eligible[job]))
        if machine in busy or shop.get("release_times", [0] * jobs)[job] > 0 or rng.random() < 0.4:
            shop["frozen"][machine].append(job)
        else:
            shop["running"].append(job)
            eligible[job], busy = [machine], busy | {machine}


def problem_of(shop):
    """The problem of `plan` for a shop in the format of `tests/plan_oracle.py`."""
    plain = shops.problem_of(shop | {"early_weights": None, "idle": False})
    old, running = plain.shop, np.isin(np.arange(len(plain)), shop.get("running", []))
    columns = ("speeds", "free_from", "first_families", "setups", "families", "eligible")
    arrays = {name: getattr(old, name) for name in columns}
    problem = Problem.checked(
        shop["processing_times"],
        late_weights=shop.get("late_weights"),
        release_times=shop.get("release_times"),
        promised_dates=shop.get("promised_dates"),
        machines=Machines.checked(len(plain), old.names, running=running, **arrays),
        margin=1,
    )
    return problem.with_frozen(as_sequences(shop["frozen"])) if "frozen" in shop else problem


def as_sequences(plan):
    return [np.array(lane, dtype=np.int64) for lane in plan]


def first_plan(problem):
    return timed(problem, dispatch.as_listed(problem))


def near_miss(shop):
    """The best plan one move from the optimum that is worse: a bound too high would prove it."""
    (least, plan), problem, misses = plan_oracle.best_plan(shop), problem_of(shop), []
    slots = [(machine, at) for machine, lane in enumerate(plan) for at in range(len(lane) + 1)]
    for job, (machine, at) in itertools.product(range(len(problem)), slots):
        moved = [[other for other in lane if other != job] for lane in plan]
        moved[machine].insert(at, job)
        costs = plan_oracle.plan_costs(shop, moved)
        if not np.allclose(costs, least, rtol=1e-8, atol=0):
            misses.append(((round(costs[0], 7), costs[1]), moved))
    schedules = (timed(problem, as_sequences(moved)) for _, moved in sorted(misses))
    return next((each for each in schedules if not broken_rule(problem, each, False)), None)


class Proof(NamedTuple):
    """The end of a search for one cost."""

    schedule: Schedule
    cost: float
    bound: float
    highest_bound: float
    """Of all along the way, and not capped by the cost."""

    @property
    def proven(self):
        return self.bound >= self.cost * (1 - 1e-9)


def prove(problem, start=None, budget=lambda: Budget(1.0), most_units=500):
    """Search for the tardiness and, if it is proven, the flow time, without any local search."""
    engine = engine_for(problem)
    first = _search(problem, engine, 0, start or first_plan(problem), budget, most_units)
    if not first.proven:
        return [first]
    second = engine.among_ties(first.cost)
    return [first, _search(problem, second, 1, first.schedule, budget, most_units)]


def _search(problem, prover, which, best, budget, most_units):
    cost, serial = problem.objective.score(best.ends)[which], itertools.count()
    heap, closed = [(prover.first_bound(), next(serial), prover.root(cost))], np.inf
    highest = bound = heap[0][0]
    for _ in range(most_units):
        if not heap or heap[0][0] >= cost * (1 - 5e-10):
            break
        node = OpenNode.model_validate_json(heapq.heappop(heap)[-1].model_dump_json())
        found = prover.explore(node, best, replace(budget(), shared_best=lambda best=best: best))
        assert broken_rule(problem, found.schedule, may_wait=False) is None
        best, cost = found.schedule, problem.objective.score(found.schedule.ends)[which]
        closed = min(closed, np.inf if found.closed_bound is None else found.closed_bound)
        for each in found.open:
            prover.require_readable(each)
            heapq.heappush(heap, (each.bound, next(serial), each))
        bound = min(closed, heap[0][0] if heap else np.inf)
        highest = max(highest, bound)
    return Proof(best, cost, min(bound, cost), highest)


def verdicts(proofs, least):
    """Are both values proven, is any proof wrong, and was any bound above the `least` values?"""
    pairs = list(zip(proofs, least, strict=False))
    return (
        len(proofs) == 2 and proofs[1].proven,
        any(own.proven and abs(own.cost - cost) > 1e-9 * cost + 1e-11 for own, cost in pairs),
        any(own.highest_bound > cost * (1 + 1e-11) + 1e-11 for own, cost in pairs),
    )


AS_IF_LARGE = {(exploring, "_QUICK_LABELS"): 0, (exploring, "_FEW_JOBS"): 0}
"""Settings with which a few jobs take the ways that many do."""
ON_SHORT_GRIDS = AS_IF_LARGE | {
    (prices, "_COARSE_STEPS"): 0,
    (prices, "_FINE_STEPS"): 0,
    (prices, "_LEAST_TICKS"): 12,
}
BY_THE_DERIVED_PROBLEM = {(prover, "_MOST_LATE_JOBS_IN_SETS"): 0, (prover, "MOST_JOBS"): 0}
CRAMPED = {(exploring, "_QUICK_LABELS"): 40, (exploring, "_FEW_JOBS"): 0}
"""With a budget of next to no memory."""
