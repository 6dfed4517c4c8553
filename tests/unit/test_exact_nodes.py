"""What a planner relies on: nodes as messages, the root's range, grids and notes."""

import itertools
import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pydantic import TypeAdapter

from duedate_worker.engines.budget import DEFAULT_MEMORY_BYTES, Budget
from duedate_worker.engines.lagrangian.subproblems.grid import exact_grid, rounded_grid
from duedate_worker.engines.lagrangian.subproblems.minorants import (
    Minorants,
    least_minorant_cost,
    minorant_cost,
    most_minorant_cost,
)
from duedate_worker.engines.lagrangian.tree.caveat import caveat
from duedate_worker.engines.lagrangian.tree.explore import explore
from duedate_worker.engines.lagrangian.tree.nodes import Node, root
from duedate_worker.engines.sequencing.orders import as_schedule
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem
from tests import oracles
from tests.exact_driver import finish, steps, use_counting_clock

PROBLEM = Problem.checked([33, 8, 61, 17, 90, 45, 8, 72, 26, 54], exponent=0.5, alpha=0.2)
LISTED = np.arange(len(PROBLEM))


@pytest.fixture(autouse=True)
def counting_clock(monkeypatch):
    use_counting_clock(monkeypatch)


def test_a_planner_does_not_import_numba():
    code = "import sys, duedate.run.request; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_root_holds_the_best_k_of_every_order():
    times, early, late = [5, 2, 9, 4], [1, 3, 0, 2], [2, 1, 4, 1]
    node = root(Problem.checked(times, 2, 0.5, early, late), math.inf)
    for order in itertools.permutations(range(4)):
        k, _ = oracles.best_k(times, oracles.completion_of(times, order), 2, 0.5, early, late)
        assert node.lo <= k <= node.hi


def test_nodes_are_small_and_survive_json():
    adapter = TypeAdapter(Node)
    for state in steps(PROBLEM, budget=lambda: Budget(0.0)):
        for node in state.open:
            assert adapter.validate_json(adapter.dump_json(node)) == node
            assert len(adapter.dump_json(node)) < 1000


def test_the_first_unit_splits_the_root():
    assert len(next(steps(PROBLEM, budget=lambda: Budget(0.0))).open) >= 2


def test_a_unit_prunes_with_the_order_that_the_run_shares():
    best = finish(PROBLEM)
    budget = Budget(1.0, shared_best=lambda: as_schedule(PROBLEM, best.order))
    found = explore(PROBLEM, replace(root(PROBLEM, best.cost), bound=best.cost), LISTED, budget)
    assert found.open == ()
    assert found.order.tolist() == best.order.tolist()


def test_a_cancelled_unit_hands_its_node_back():
    node = root(PROBLEM, math.inf)
    found = explore(PROBLEM, node, LISTED, Budget(1.0, cancelled=lambda: True))
    assert [(left.lo, left.hi) for left in found.open] == [(node.lo, node.hi)]
    assert found.closed_bound is None


@pytest.mark.parametrize(
    "fault",
    [
        {"lo": 1e9},
        {"lo": -1.0},
        {"hi": math.inf},
        {"bound": math.nan},
        {"effort": 99},
        {"prices": ((1.0,), (1.0,))},
        {"end_bounds": (0.0,)},
        {"cuts": ((10, 5.0, True),)},
        {"cuts": ((-1, 5.0, True),)},
    ],
)
def test_a_node_that_does_not_fit_is_refused(fault):
    with pytest.raises(InputError, match="node"):
        explore(PROBLEM, replace(root(PROBLEM, math.inf), **fault), LISTED, Budget(1.0))


def test_an_incumbent_that_is_no_order_is_refused():
    with pytest.raises(InputError, match="0 to 9"):
        explore(PROBLEM, root(PROBLEM, math.inf), np.zeros_like(LISTED), Budget(1.0))


@pytest.mark.parametrize(
    ("times", "ticks"),
    [
        ([600, 900, 1500], [2, 3, 5]),
        ([0.1 + 0.2, 1.25, 0.05], [6, 25, 1]),
        ([20 / 60, 45 / 60, 7 / 60], [20, 45, 7]),
        ([math.pi, 3 * math.pi], [1, 3]),
    ],
)
def test_the_grid_has_the_longest_tick_that_divides_every_time(times, ticks):
    assert exact_grid(np.array(times, dtype=float), 1000).ticks.tolist() == ticks


@pytest.mark.parametrize("times", [[1, math.pi], [1, 1 + 1e-12], [1, 1000], [1e-300, 1e300]])
def test_there_is_no_grid_if_it_would_be_too_long(times):
    assert exact_grid(np.array(times, dtype=float), 1000) is None


def test_a_rounded_grid_brackets_every_completion_time():
    rng = np.random.default_rng(0)
    times = 10 ** rng.uniform(-3, 2, 30)
    grid = rounded_grid(times, 300)
    for _ in range(200):
        order = rng.permutation(30)
        ticks, completion = np.cumsum(grid.ticks[order]), np.cumsum(times[order])
        assert (grid.earliest[ticks] <= completion).all()
        assert (completion <= grid.latest[ticks]).all()


def test_minorants_are_under_the_hinge_and_a_range_of_them_lies_within_its_limits():
    rng = np.random.default_rng(1)
    for _ in range(3000):
        (lo, hi), (first, last) = np.sort(rng.uniform(0, 10, (2, 2)))
        fall, rise, scale = 10 ** rng.uniform(-2, 2, 3)
        point, k = rng.uniform(first, last), rng.uniform(lo, hi)
        endpoints = [Minorants(at, lo, hi, scale, 2.0**30, scale / 10, 2.0**50) for at in (lo, hi)]
        costs = [minorant_cost(minorants, point, fall, rise) for minorants in endpoints]
        hinge = max(fall * (point - k), rise * (k - point))
        assert np.interp(k, (lo, hi), costs) / 2**30 * scale <= hinge
        for minorants, cost in zip(endpoints, costs, strict=True):
            assert least_minorant_cost(minorants, first, last, fall, rise) <= cost
            assert most_minorant_cost(minorants, first, last, fall, rise) >= cost


@pytest.mark.parametrize(
    ("times", "memory", "has_note", "rounding_helps"),
    [
        (np.arange(1000) % 100 + 1, DEFAULT_MEMORY_BYTES, False, False),
        (np.sqrt(np.arange(1, 63)), DEFAULT_MEMORY_BYTES, False, False),
        (np.sqrt(np.arange(1, 201)), DEFAULT_MEMORY_BYTES, True, True),
        (np.sqrt(np.arange(1, 201)), 1, True, False),
        (np.arange(1, 5001), DEFAULT_MEMORY_BYTES, True, False),
        (np.sqrt(np.arange(1, 5001)), DEFAULT_MEMORY_BYTES, True, False),
    ],
)
def test_a_note_promises_no_bound_and_blames_the_grid_only_if_rounding_helps(
    times, memory, has_note, rounding_helps
):
    note = caveat(Problem.checked(times), memory) or ""
    assert f"{len(times):,} jobs" in note if has_note else not note
    assert ("grid" in note) == ("rounding" in note) == rounding_helps
    assert "bound" not in note
