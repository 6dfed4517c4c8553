"""Compile the exact search's kernels for shops, or load them from the cache."""

import math

import numpy as np

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations.graph import SizeLimit
from duedate_worker.engines.lagrangian.relaxations.partitions import bound_by_partitions
from duedate_worker.engines.lagrangian.relaxations.shop_adjacent_pairs import ShopAdjacentPairs
from duedate_worker.engines.lagrangian.relaxations.shop_pseudo_schedules import ShopPseudoSchedules
from duedate_worker.engines.lagrangian.relaxations.shop_subsets import search_shop_sets
from duedate_worker.engines.lagrangian.subproblems.job_types import JobTypes
from duedate_worker.engines.lagrangian.subproblems.minorants import Minorants, Penalties
from duedate_worker.engines.lagrangian.subproblems.shop_grid import ShopTimes, rounded_shop_grid
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.engines.lagrangian.subproblems.table import ShopCostTable, tabulate
from duedate_worker.model.problem import Problem


def warm_up() -> None:
    problem = Problem.checked([1, 2], release_times=[0, 1])
    times, minorants = ShopTimes.of(problem, 1.0), Minorants(1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 9.0)
    subproblem = Subproblem(
        Penalties.of(problem), JobTypes.of(problem), minorants, Budget(math.inf), 0, 9, np.zeros(2)
    )
    table, prices = tabulate(rounded_shop_grid(times, 8), subproblem), np.zeros(2, dtype=np.int64)
    assert isinstance(table, ShopCostTable)
    ShopPseudoSchedules(table).relax(prices)
    ShopAdjacentPairs(table, prices, 9, lambda: None).graph(9, SizeLimit(500, 1000))
    search_shop_sets(subproblem, table, problem, 10**6)
    bound_by_partitions(times, 0.0, 1.0, 9.0, lambda: None)
