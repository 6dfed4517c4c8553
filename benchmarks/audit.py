"""The exact search against enumeration: no bound may be above the optimum, and no proof wrong.

`python -m benchmarks.audit --count 500 --seed 1` audits more problems, or others. Most rows lower
the search's thresholds, so that a few jobs take the ways that many do. "Reached" counts the
problems that came to the stage which the row is for.
"""

import argparse
import itertools
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pytest

from benchmarks import plan_audit, proofs
from benchmarks.measuring import row, table
from duedate_worker.engines.budget import DEFAULT_MEMORY_BYTES, Budget
from duedate_worker.engines.lagrangian.relaxations import (
    layers,
    pseudo_schedules,
    stages,
    subsets,
    successive_sublimation,
)
from duedate_worker.engines.lagrangian.subproblems import strategy
from duedate_worker.engines.lagrangian.tree import (
    capacity_bounding,
    expansion,
    explore,
    midpoint_bounding,
)
from duedate_worker.model.problem import Problem
from tests.exact_driver import State, hand_graphs_down, least_by_sets, near_miss, steps, stop_tuning
from tests.shops import optimum, problem_of, random_shop
from tests.unit import test_exact, test_exact_midpoint
from tests.unit.test_shop_exact import enumerated, mixed_shop

COUNT = 150
MOST_UNITS, CRAMPED_UNITS = 5000, 200
"""A search that takes more is unfinished. That is a fault, unless it had next to no memory."""
TIMES = (*test_exact.TIMES.values(), *proofs.TIMES.values())
COLUMNS = ("Problems", "Reached", "Proven", "Wrong proofs", "Bounds too high", "Unfinished")

Random = np.random.Generator
Solved = tuple[Problem, float]
Name = tuple[object, str]


def _instance(random: Random, jobs: int, k: float | None = None) -> Problem:
    times = TIMES[random.integers(len(TIMES))](random, jobs)
    exponent, alpha = random.choice([0, 0.5, 1, 1, 1.5, 2]), random.choice([0, 0, 0.2, 3])
    sorts = random.integers(len(test_exact.WEIGHTS), size=2) * (random.random() < 0.75)
    early, late = (test_exact.WEIGHTS[each](random, jobs) for each in sorts)
    fixed = None if k is None else k * times.sum() / np.mean(times**exponent)
    return Problem.checked(times, exponent, alpha, early, late, k=fixed)


def instance(random: Random) -> Solved:
    problem = _instance(random, int(random.choice([2, 4, 5, 6, 7, 7, 7, 8])))
    return problem, test_exact.brute_force(problem)


def longer_instance(random: Random) -> Solved:
    problem = _instance(random, int(random.integers(11, 16)), random.uniform(0.1, 0.8))
    return problem, least_by_sets(problem)


def short_jobs(random: Random) -> Solved:
    """Their breakpoints are few enough to try each as k. Some instances have a limit on it."""
    jobs = int(random.integers(9, 14))
    limits = {"max_k": random.uniform(1, 20)} if random.random() < 0.25 else {}
    problem = test_exact_midpoint.instance(random, jobs, **limits)
    return problem, least_by_sets(problem)


def short_jobs_with_dates(random: Random) -> Solved:
    problem = test_exact_midpoint.instance_with_dates(random, int(random.integers(9, 12)))
    return problem, least_by_sets(problem)


def promised_instance(random: Random) -> Solved:
    seed, digits = int(random.integers(2**32)), int(random.choice([0, 1, 9]))
    features = {"weights", "k", random.choice(["promises", "promises", "all promised"])}
    drawn = random_shop(seed, int(random.integers(2, 7)), 1, features, digits=digits)
    return problem_of(drawn), optimum(drawn)


def shop(size: int, **options: Any) -> Callable[[Random], Solved]:
    """The plain oracle is too slow for the larger ones, which the product enumerates."""

    def draw(random: Random) -> Solved:
        drawn = mixed_shop(int(random.integers(2**32)), size, **options)
        problem, is_small = problem_of(drawn), size <= (5 if options["idle"] else 7)
        return problem, optimum(drawn) if is_small else enumerated(problem)

    return draw


class Scenario(NamedTuple):
    """One row: how its problems are drawn, the stage that it is for, and what it patches."""

    draw: Callable[[Random], Solved]
    stage: Name
    settings: dict[Name, Any]
    tunes: bool = True
    hands_down: bool = False
    proves: bool = True
    memory_bytes: int = DEFAULT_MEMORY_BYTES
    units: int = MOST_UNITS


CAPACITY = {(expansion, "JOBS_FOR_CAPACITY_BOUND"): 1, (expansion, "_JOBS_TO_SPLIT_AT_ONCE"): 1}
STAGED_CAPACITY = CAPACITY | {
    (capacity_bounding, "JOBS_IN_STAGES"): 1,
    (expansion, "JOBS_IN_STAGES"): 1,
}
LARGE = {(stages, "_MANY_CELLS"): 0, (stages, "_FEW_TYPES"): 0}
NO_GRID = {(strategy, "_MOST_CELLS"): 0}
ROUNDED = {
    (strategy, "_FEW_JOBS_ON_ONE_MACHINE"): 0,
    (strategy, "_FINE_TICKS_PER_JOB"): 20,
    (strategy, "exact_grid"): lambda *_: None,
}
ENDPOINTS = {(midpoint_bounding, "_MOST_NOISE"): 0}
COARSE = {(strategy, "_COARSE_TICKS_PER_JOB"): 1.5}
NO_SETS = {(strategy, "_MOST_JOBS_IN_A_MASK"): 0}
CRAMPED = {(successive_sublimation, "_MOST_VERTICES"): 50, (layers, "_MOST_WIDTH"): 4}
SHOP_GRAPHS = {(strategy, "_FEW_JOBS_IN_A_SHOP"): 0, (strategy, "_MOST_JOBS_IN_PARTITIONS"): 0}

PSEUDO_SCHEDULES, PRUNING, CAPACITY_BOUND = (
    (stages, "_tune_prices"),
    (pseudo_schedules, "_prune"),
    (expansion, "bound_by_capacity"),
)
GRAPH, SUBLIMATION, GUIDED_SETS = (
    (successive_sublimation, "GraphRelaxation"),
    (successive_sublimation, "sublimate"),
    (subsets.CompletionBounds, "of_graph"),
)
CAPACITY_ALONE, PARTITIONS = (explore, "_explore_without_grid"), (explore, "explore_partitions")
MIDPOINT, INHERITED = (
    (midpoint_bounding, "bound_subproblem"),
    (successive_sublimation.SuccessiveSublimation, "from_parent_graph"),
)
SCENARIOS = {
    "Up to 8 jobs": Scenario(instance, PRUNING, {}),
    "Up to 8 jobs, in the least memory": Scenario(instance, PSEUDO_SCHEDULES, {}, memory_bytes=1),
    "Capacity bound, then pseudo-schedules": Scenario(instance, CAPACITY_BOUND, CAPACITY),
    "Capacity bound, pseudo-schedules and graphs in stages": Scenario(
        instance, CAPACITY_BOUND, STAGED_CAPACITY | LARGE, tunes=False
    ),
    "Capacity bound alone": Scenario(
        instance, CAPACITY_ALONE, STAGED_CAPACITY | NO_GRID, proves=False
    ),
    "Capacity bound, then a rounded grid": Scenario(
        instance, PSEUDO_SCHEDULES, CAPACITY | ROUNDED | NO_SETS, proves=False
    ),
    "Graphs": Scenario(instance, GRAPH, {}, tunes=False),
    "Rounded graphs and sets": Scenario(instance, GUIDED_SETS, CAPACITY | ROUNDED, tunes=False),
    "Rounded graphs and sets, cramped": Scenario(
        instance, GUIDED_SETS, ROUNDED | CRAMPED, tunes=False, units=CRAMPED_UNITS
    ),
    "Promises: capacity bound alone": Scenario(
        promised_instance, CAPACITY_ALONE, CAPACITY | NO_GRID, proves=False
    ),
    "Promises: rounded graphs and sets": Scenario(
        promised_instance, GUIDED_SETS, CAPACITY | ROUNDED, tunes=False
    ),
    "Up to 15 jobs, fixed k": Scenario(longer_instance, PRUNING, CAPACITY),
    "Up to 15 jobs: sublimation": Scenario(longer_instance, SUBLIMATION, {}, tunes=False),
    "Up to 15 jobs: rounded graphs and sets": Scenario(
        longer_instance, GUIDED_SETS, CAPACITY | ROUNDED
    ),
    "Graphs at two endpoints": Scenario(instance, GRAPH, ENDPOINTS, tunes=False),
    "Graphs handed down": Scenario(instance, INHERITED, {}, tunes=False, hands_down=True),
    "Promises: graphs handed down": Scenario(
        short_jobs_with_dates, INHERITED, {}, tunes=False, hands_down=True
    ),
    "Up to 13 jobs, at the midpoint": Scenario(short_jobs, MIDPOINT, STAGED_CAPACITY),
    "Up to 13 jobs, at the midpoint of a coarse grid": Scenario(short_jobs, MIDPOINT, COARSE),
    "Up to 13 jobs: graphs handed down": Scenario(
        short_jobs, INHERITED, {}, tunes=False, hands_down=True
    ),
    "Shops": Scenario(shop(7, idle=False), PSEUDO_SCHEDULES, {}),
    "Shops with idle time": Scenario(shop(5, idle=True), PARTITIONS, {}),
    "Shops: graphs": Scenario(shop(8, idle=False, digits=[0]), GRAPH, SHOP_GRAPHS, tunes=False),
    "Shops with idle time: graphs": Scenario(
        shop(8, idle=True, digits=[0], always=["all promised"]), GRAPH, SHOP_GRAPHS, tunes=False
    ),
}


def _searches(scenario: Scenario, problem: Problem, least: float) -> Iterator[list[State]]:
    """Start from a poor order, and then from a near miss, which any bound too high would prove."""

    def search(order: list[int] | None) -> list[State]:
        states = steps(problem, order, lambda: Budget(0.0, scenario.memory_bytes))
        return list(itertools.islice(states, scenario.units))

    yield (first := search(None))
    if miss := near_miss(problem, first[-1].order, least):
        yield search(miss)


def audit(scenario: Scenario, problem: Problem, least: float) -> dict[str, bool]:
    calls, stage = itertools.count(), getattr(*scenario.stage)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(*scenario.stage, lambda *args: (next(calls), stage(*args))[1])
        for module in (expansion, capacity_bounding):  # The heuristic would hide faults.
            patch.setattr(module, "_POLISHING_SHARE", 0.0)
        for name, value in scenario.settings.items():
            patch.setattr(*name, value)
        if not scenario.tunes:
            stop_tuning(patch)
        if scenario.hands_down:
            hand_graphs_down(patch)
        searches = list(_searches(scenario, problem, least))
    ends = [states[-1] for states in searches]
    proven = [end.cost for end in ends if end.proven]
    highest = max(state.bound for states in searches for state in states)
    verdicts = (
        True,
        next(calls) > 0,
        len(proven) == len(ends),
        not all(math.isclose(cost, least, rel_tol=1e-9, abs_tol=1e-11) for cost in proven),
        highest > least * (1 + 1e-11) + 1e-11,
        any(end.open or (scenario.proves and not end.proven) for end in ends),
    )
    return dict(zip(COLUMNS, map(bool, verdicts), strict=True))


def main(count: int = COUNT, seed: int = 0, only: str = "") -> None:
    faults = []
    table("Scenario", *COLUMNS)
    for name in (name for name in (*SCENARIOS, *plan_audit.SCENARIOS) if only in name):
        scenario, totals = SCENARIOS.get(name), Counter[str]()
        fatal = COLUMNS[3:-1] if scenario and scenario.units < MOST_UNITS else COLUMNS[3:]
        for index in range(count):
            random = np.random.default_rng([seed, index, *name.encode()])
            if scenario:
                verdicts = audit(scenario, *scenario.draw(random))
            else:
                verdicts = dict(zip(COLUMNS, plan_audit.audit(name, random), strict=True))
            totals.update(column for column in COLUMNS if verdicts[column])
            faults += [f"{name}, problem {index}: {each}" for each in fatal if verdicts[each]]
        row(name, *(totals[column] for column in COLUMNS))
    if faults:
        sys.exit("\n".join([f"Faults with the seed {seed}:", *faults]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.audit")
    parser.add_argument("--count", type=int, default=COUNT, help="problems a row")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="run the rows whose name has this text")
    main(**vars(parser.parse_args()))
