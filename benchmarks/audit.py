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

from benchmarks import proofs
from benchmarks.measuring import row, table
from duedate_worker.engines.budget import DEFAULT_MEMORY_BYTES, Budget
from duedate_worker.engines.lagrangian.ends import reach
from duedate_worker.engines.lagrangian.relaxations import (
    layers,
    sequencing,
    subsets,
    tightening,
    walks,
)
from duedate_worker.engines.lagrangian.tree import explore, narrowing, renting
from duedate_worker.model.problem import Problem
from tests.exact_driver import State, hand_graphs_down, least_by_sets, near_miss, steps, stop_tuning
from tests.shops import optimum, problem_of, random_shop
from tests.unit import test_exact, test_exact_narrowing
from tests.unit.test_shop_exact import enumerated, mixed_shop

COUNT = 150
MOST_UNITS, CRAMPED_UNITS = 5000, 200
"""A search that takes more is unfinished. That is a fault, unless it was given next to no room."""
TIMES = (*test_exact.TIMES.values(), *proofs.TIMES.values())
COLUMNS = ("Problems", "Reached", "Proven", "Wrong proofs", "Bounds too high", "Unfinished")

Random = np.random.Generator
Solved = tuple[Problem, float]
Name = tuple[object, str]


def _book(random: Random, jobs: int, k: float | None = None) -> Problem:
    times = TIMES[random.integers(len(TIMES))](random, jobs)
    exponent, alpha = random.choice([0, 0.5, 1, 1, 1.5, 2]), random.choice([0, 0, 0.2, 3])
    sorts = random.integers(len(test_exact.WEIGHTS), size=2) * (random.random() < 0.75)
    early, late = (test_exact.WEIGHTS[sort](random, jobs) for sort in sorts)
    fixed = None if k is None else k * times.sum() / np.mean(times**exponent)
    return Problem.checked(times, exponent, alpha, early, late, k=fixed)


def book(random: Random) -> Solved:
    problem = _book(random, int(random.choice([2, 4, 5, 6, 7, 7, 7, 8])))
    return problem, test_exact.brute_force(problem)


def longer_book(random: Random) -> Solved:
    problem = _book(random, int(random.integers(11, 16)), random.uniform(0.1, 0.8))
    return problem, least_by_sets(problem)


def book_of_short_jobs(random: Random) -> Solved:
    """Their breakpoints are few enough to try each as k. Some books have a limit on it."""
    jobs = int(random.integers(9, 14))
    limits = {"max_k": random.uniform(1, 20)} if random.random() < 0.25 else {}
    problem = test_exact_narrowing.book(random, jobs, **limits)
    return problem, least_by_sets(problem)


def short_jobs_with_dates(random: Random) -> Solved:
    problem = test_exact_narrowing.book_with_dates(random, int(random.integers(9, 12)))
    return problem, least_by_sets(problem)


def promised_book(random: Random) -> Solved:
    seed, digits = int(random.integers(2**32)), int(random.choice([0, 1, 9]))
    features = {"weights", "k", random.choice(["promises", "promises", "all promised"])}
    drawn = random_shop(seed, int(random.integers(2, 7)), 1, features, digits=digits)
    return problem_of(drawn), optimum(drawn)


def shop(places: int, **options: Any) -> Callable[[Random], Solved]:
    """The plain oracle is too slow for the larger ones, which the product enumerates."""

    def draw(random: Random) -> Solved:
        drawn = mixed_shop(int(random.integers(2**32)), places, **options)
        problem, is_small = problem_of(drawn), places <= (5 if options["idle"] else 7)
        return problem, optimum(drawn) if is_small else enumerated(problem)

    return draw


class Sort(NamedTuple):
    draw: Callable[[Random], Solved]
    stage: Name
    settings: dict[Name, Any]
    tunes: bool = True
    hands_down: bool = False
    proves: bool = True
    memory_bytes: int = DEFAULT_MEMORY_BYTES
    units: int = MOST_UNITS


RENTS = {(explore, "_JOBS_FOR_RENTS"): 1, (explore, "_MANY_JOBS"): 1}
STAGED_RENTS = RENTS | {(renting, "JOBS_IN_STAGES"): 1, (explore, "JOBS_IN_STAGES"): 1}
LARGE = {(sequencing, "_MANY_CELLS"): 0, (sequencing, "_FEW_KINDS"): 0}
NO_GRID = {(reach, "_MOST_CELLS"): 0}
ROUGH = {
    (reach, "_FEW_JOBS_ON_ONE_MACHINE"): 0,
    (reach, "_FINE_TICKS_A_JOB"): 20,
    (reach, "exact_grid"): lambda *_: None,
}
TWO_ENDS = {(narrowing, "_MOST_NOISE"): 0}
COARSE = {(reach, "_COARSE_TICKS_A_JOB"): 1.5}
NO_SETS = {(reach, "_MOST_JOBS_IN_A_MASK"): 0}
CRAMPED = {(tightening, "_MOST_VERTICES"): 50, (layers, "_MOST_WIDTH"): 4}
SHOP_GRAPHS = {(reach, "_FEW_JOBS_IN_A_SHOP"): 0, (reach, "_MOST_JOBS_IN_PARTITIONS"): 0}

WALK, DROP, RENT = (sequencing, "_walk"), (walks, "_prune"), (explore, "rent")
GRAPH, WATCH, GUIDE = (
    (tightening, "Paths"),
    (tightening, "sublimate"),
    (subsets.Outlook, "of_paths"),
)
ALONE, LANES = (explore, "_explore_by_rents"), (explore, "explore_partitions")
MIDDLE, HEIR = (narrowing, "pursue"), (tightening.Tightening, "after_graph")
SORTS = {
    "Up to 8 jobs": Sort(book, DROP, {}),
    "Up to 8 jobs, in the least memory": Sort(book, WALK, {}, memory_bytes=1),
    "Rents, then walks": Sort(book, RENT, RENTS),
    "Rents, walks and graphs in stages": Sort(book, RENT, STAGED_RENTS | LARGE, tunes=False),
    "Rents alone": Sort(book, ALONE, STAGED_RENTS | NO_GRID, proves=False),
    "Rents, then rough walks": Sort(book, WALK, RENTS | ROUGH | NO_SETS, proves=False),
    "Graphs": Sort(book, GRAPH, {}, tunes=False),
    "Rough graphs and sets": Sort(book, GUIDE, RENTS | ROUGH, tunes=False),
    "Rough graphs and sets, cramped": Sort(
        book, GUIDE, ROUGH | CRAMPED, tunes=False, units=CRAMPED_UNITS
    ),
    "Promises: rents alone": Sort(promised_book, ALONE, RENTS | NO_GRID, proves=False),
    "Promises: rough graphs and sets": Sort(promised_book, GUIDE, RENTS | ROUGH, tunes=False),
    "Up to 15 jobs, fixed k": Sort(longer_book, DROP, RENTS),
    "Up to 15 jobs: sublimation": Sort(longer_book, WATCH, {}, tunes=False),
    "Up to 15 jobs: rough graphs and sets": Sort(longer_book, GUIDE, RENTS | ROUGH),
    "Graphs at two ends": Sort(book, GRAPH, TWO_ENDS, tunes=False),
    "Graphs handed down": Sort(book, HEIR, {}, tunes=False, hands_down=True),
    "Promises: graphs handed down": Sort(
        short_jobs_with_dates, HEIR, {}, tunes=False, hands_down=True
    ),
    "Up to 13 jobs, from the middle": Sort(book_of_short_jobs, MIDDLE, STAGED_RENTS),
    "Up to 13 jobs, from the middle of a coarse grid": Sort(book_of_short_jobs, MIDDLE, COARSE),
    "Up to 13 jobs: graphs handed down": Sort(
        book_of_short_jobs, HEIR, {}, tunes=False, hands_down=True
    ),
    "Shops": Sort(shop(7, idle=False), WALK, {}),
    "Shops with idle time": Sort(shop(5, idle=True), LANES, {}),
    "Shops: graphs": Sort(shop(8, idle=False, digits=[0]), GRAPH, SHOP_GRAPHS, tunes=False),
    "Shops with idle time: graphs": Sort(
        shop(8, idle=True, digits=[0], always=["all promised"]), GRAPH, SHOP_GRAPHS, tunes=False
    ),
}


def _searches(sort: Sort, problem: Problem, least: float) -> Iterator[list[State]]:
    """Start from a poor order, and then from a near miss, which any bound too high would prove."""

    def search(order: list[int] | None) -> list[State]:
        states = steps(problem, order, lambda: Budget(0.0, sort.memory_bytes))
        return list(itertools.islice(states, sort.units))

    yield (first := search(None))
    if miss := near_miss(problem, first[-1].order, least):
        yield search(miss)


def audit(sort: Sort, problem: Problem, least: float) -> dict[str, bool]:
    calls, stage = itertools.count(), getattr(*sort.stage)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(*sort.stage, lambda *args: (next(calls), stage(*args))[1])
        for module in (explore, renting):  # The heuristic would hide faults.
            patch.setattr(module, "_POLISHING_SHARE", 0.0)
        for name, value in sort.settings.items():
            patch.setattr(*name, value)
        if not sort.tunes:
            stop_tuning(patch)
        if sort.hands_down:
            hand_graphs_down(patch)
        searches = list(_searches(sort, problem, least))
    ends = [states[-1] for states in searches]
    proven = [end.cost for end in ends if end.proven]
    highest = max(state.bound for states in searches for state in states)
    verdicts = (
        True,
        next(calls) > 0,
        len(proven) == len(ends),
        not all(math.isclose(cost, least, rel_tol=1e-9, abs_tol=1e-11) for cost in proven),
        highest > least * (1 + 1e-11) + 1e-11,
        any(end.open or (sort.proves and not end.proven) for end in ends),
    )
    return dict(zip(COLUMNS, map(bool, verdicts), strict=True))


def main(count: int = COUNT, seed: int = 0, only: str = "") -> None:
    faults = []
    table("Sort", *COLUMNS)
    for name in (name for name in SORTS if only in name):
        sort, totals = SORTS[name], Counter[str]()
        fatal = COLUMNS[3:] if sort.units == MOST_UNITS else COLUMNS[3:-1]
        for index in range(count):
            random = np.random.default_rng([seed, index, *name.encode()])
            verdicts = audit(sort, *sort.draw(random))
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
