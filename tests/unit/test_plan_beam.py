"""The beam search for the least tardiness on equal machines."""

import numpy as np
import pytest

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.operations.heuristic.beam import beam_search
from duedate_worker.engines.operations.heuristic.start_prices import StartGrid
from duedate_worker.engines.operations.tardiness import TardinessProblem
from duedate_worker.engines.parallel_machines.engine import ParallelMachinesEngine
from duedate_worker.model import dispatch
from duedate_worker.model.check import broken_rule
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem
from duedate_worker.model.timing import timed

UNHURRIED = 3600


def shop(seed, jobs, *, scale=1.0, margin=None, **machines):
    """Whole numbers. Odd seeds have releases, and machines that are free at different times."""
    draw, count = np.random.default_rng(seed), 2 + seed // 2 % 2
    machines = {"free_from": seed % 2 * scale * draw.integers(9, size=count)} | machines
    return Problem.checked(
        scale * draw.integers(1, 20, jobs),
        early_weights=0,
        late_weights=draw.integers(1, 9, jobs),
        release_times=seed % 2 * scale * draw.integers(-5, 15, jobs),
        promised_dates=scale * draw.integers(-5, 3 * jobs, jobs),
        machines=Machines.checked(jobs, tuple("ABC"[:count]), **machines),
        margin=margin,
    )


def cost(problem, schedule):
    return problem.objective.score(schedule.ends).cost


def listed(problem):
    return timed(problem, dispatch.as_listed(problem))


@pytest.mark.parametrize("seed", range(24))
def test_a_beam_that_holds_every_plan_finds_the_best(seed):
    problem = shop(seed, 6, scale=(1, 0.1, 1e6)[seed % 3])
    engine, found = (
        ParallelMachinesEngine(problem),
        beam_search(problem, listed(problem), seed, Budget(UNHURRIED)),
    )
    least = engine.scan(engine.cursor(0), engine.count(), Budget(UNHURRIED)).cost
    assert broken_rule(problem, found or listed(problem), may_wait=False) is None
    assert cost(problem, found or listed(problem)) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("forward_share", [0, 0.5, 1])
def test_no_start_has_a_negative_reduced_cost_at_any_prices(seed, forward_share):
    grid, prices = StartGrid.of(shop(seed, 9)), np.random.default_rng(seed).normal(40, 60, 9)
    assert grid.reduced_costs(prices, forward_share)[0].min() >= -1e-9


def test_times_on_no_grid_are_rounded_and_still_give_a_better_plan():
    problem = shop(1, 9, free_from=[np.pi, np.e], speeds=2**0.5)
    found = beam_search(problem, listed(problem), 0, Budget(UNHURRIED))
    assert broken_rule(problem, found, may_wait=False) is None
    assert cost(problem, found) < cost(problem, listed(problem))


def test_a_cost_that_is_too_small_to_price_is_left_to_the_other_searches():
    problem = shop(0, 6, scale=1e-300)
    assert beam_search(problem, listed(problem), 0, Budget(UNHURRIED)) is None


def test_a_cancelled_search_gives_nothing():
    problem, cancelled = shop(0, 30), Budget(UNHURRIED, cancelled=lambda: True)
    assert beam_search(problem, listed(problem), 0, cancelled) is None


@pytest.mark.parametrize(
    ("machines", "suits"),
    [
        ({}, True),
        ({"speeds": [1, 2]}, False),
        ({"setups": [[1]]}, False),
        ({"eligible": [[1, job % 2] for job in range(20)]}, False),
    ],
)
def test_only_equal_machines_without_set_ups_get_a_beam(machines, suits):
    assert TardinessProblem.of(shop(0, 20, margin=1, **machines)).suits_a_beam == suits
