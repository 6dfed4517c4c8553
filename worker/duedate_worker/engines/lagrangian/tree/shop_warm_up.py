"""Compile the exact search's kernels for shops, or load them from the cache."""

import math

import numpy as np

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.ends.attempt import Attempt
from duedate_worker.engines.lagrangian.ends.kinds import Kinds
from duedate_worker.engines.lagrangian.ends.lines import End, Penalties
from duedate_worker.engines.lagrangian.ends.shop_grid import Times, rough_shop_grid
from duedate_worker.engines.lagrangian.ends.table import ShopTable, tabulate
from duedate_worker.engines.lagrangian.relaxations.graph import Room
from duedate_worker.engines.lagrangian.relaxations.partitions import bound_by_partitions
from duedate_worker.engines.lagrangian.relaxations.shop_pairs import ShopPairs
from duedate_worker.engines.lagrangian.relaxations.shop_subsets import search_shop_sets
from duedate_worker.engines.lagrangian.relaxations.shop_walks import ShopWalks
from duedate_worker.model.problem import Problem


def warm_up() -> None:
    problem = Problem.checked([1, 2], release_times=[0, 1])
    times, end = Times.of(problem, 1.0), End(1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 9.0)
    attempt = Attempt(
        Penalties.of(problem), Kinds.of(problem), end, Budget(math.inf), 0, 9, np.zeros(2)
    )
    table, prices = tabulate(rough_shop_grid(times, 8), attempt), np.zeros(2, dtype=np.int64)
    assert isinstance(table, ShopTable)
    ShopWalks(table).relax(prices)
    ShopPairs(table, prices, 9, lambda: None).graph(9, Room(500, 1000))
    search_shop_sets(attempt, table, problem, 10**6)
    bound_by_partitions(times, 0.0, 1.0, 9.0, lambda: None)
