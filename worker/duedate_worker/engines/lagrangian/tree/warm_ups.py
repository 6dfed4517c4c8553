"""The exact search's warm-ups, one for each means of proof. `kernel_choice.py` picks from them."""

import math

import numpy as np

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.relaxations.adjacent_pairs import AdjacentPairs
from duedate_worker.engines.lagrangian.relaxations.bundle import (
    BundleSettings,
    RelaxedSolution,
    maximise_dual,
)
from duedate_worker.engines.lagrangian.relaxations.graph import Graph, GraphRelaxation, SizeLimit
from duedate_worker.engines.lagrangian.relaxations.initial_prices import prices_from_capacity
from duedate_worker.engines.lagrangian.relaxations.partitions import bound_by_partitions
from duedate_worker.engines.lagrangian.relaxations.pseudo_schedules import PseudoSchedules
from duedate_worker.engines.lagrangian.relaxations.shop_adjacent_pairs import ShopAdjacentPairs
from duedate_worker.engines.lagrangian.relaxations.shop_pseudo_schedules import ShopPseudoSchedules
from duedate_worker.engines.lagrangian.relaxations.shop_subsets import search_shop_sets
from duedate_worker.engines.lagrangian.relaxations.sublimation import sublimate
from duedate_worker.engines.lagrangian.relaxations.subsets import (
    CompletionBounds,
    byte_sums,
    completion_times,
    search_sets,
)
from duedate_worker.engines.lagrangian.relaxations.tracking import TrackedType
from duedate_worker.engines.lagrangian.subproblems.job_types import JobTypes
from duedate_worker.engines.lagrangian.subproblems.minorants import Minorants, Penalties
from duedate_worker.engines.lagrangian.subproblems.priorities import NO_PRIORITIES
from duedate_worker.engines.lagrangian.subproblems.shop_grid import ShopTimes, rounded_shop_grid
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.engines.lagrangian.subproblems.table import (
    BLOCK,
    CostTable,
    ShopCostTable,
    tabulate,
)

# Imported for its own sake, so that a worker has it before its pool forks.
from duedate_worker.engines.lagrangian.tree import explore  # noqa: F401
from duedate_worker.engines.lagrangian.tree.capacity_bounding import bound_by_capacity
from duedate_worker.engines.lagrangian.tree.nodes import Node
from duedate_worker.engines.lagrangian.tree.upper_bound import UpperBound
from duedate_worker.model.problem import Problem

_PRICES = np.zeros(2, dtype=np.int64)
_LIMIT = 9
_SIZE_LIMIT = SizeLimit(500, 1000)
_SPARE_BYTES = 10**6


def tables() -> None:
    _shop_table()
    prices_from_capacity(_table(), np.zeros(1))


def bundle() -> None:
    solution = RelaxedSolution(0, _PRICES, np.array([0, 0]), np.array([1, 2]))
    settings = BundleSettings(stall_steps=0, stall_gain=1.0, first_step=1.0)
    maximise_dual(lambda _: solution, _table(), np.zeros(2), _LIMIT, settings, Budget(0.0))


def capacity() -> None:
    best = UpperBound(Problem.checked([1, 9]), np.array([1, 0]))
    bound_by_capacity(Node(0.0, 1.0, 2.0), best, True, Budget(math.inf))


def pseudo_schedules() -> None:
    relaxation = PseudoSchedules(_table(), _LIMIT)
    relaxation.relax(_PRICES)
    relaxation.prune()


def sets() -> None:
    problem, table = Problem.checked([1, 2]), _table()
    bounds = CompletionBounds.of_pseudo_schedules(table, _PRICES, _LIMIT)
    durations = byte_sums(problem.processing_times)
    completion_times(durations, np.arange(2))
    search_sets(_subproblem(problem), table, bounds, durations, _SPARE_BYTES)


def graphs() -> None:
    table = _table()
    relaxation = PseudoSchedules(table, _LIMIT)
    pairs = AdjacentPairs(relaxation, table.costs, NO_PRIORITIES, _PRICES, _LIMIT, _go_on)
    _tighten(pairs.graph(_LIMIT, _SIZE_LIMIT), table)


def shop_pseudo_schedules() -> None:
    ShopPseudoSchedules(_shop_table()).relax(_PRICES)


def shop_sets() -> None:
    search_shop_sets(_subproblem(_shop()), _shop_table(), _shop(), _SPARE_BYTES)


def shop_graphs() -> None:
    table = _shop_table()
    _tighten(ShopAdjacentPairs(table, _PRICES, _LIMIT, _go_on).graph(_LIMIT, _SIZE_LIMIT), table)


def partitions() -> None:
    bound_by_partitions(ShopTimes.of(_shop(), 1.0), 0.0, 1.0, 9.0, _go_on)


def _tighten(graph: Graph | None, table: CostTable | ShopCostTable) -> None:
    assert graph, "two jobs have a graph"
    relaxation = GraphRelaxation(graph, table.counts)
    relaxation.relax(_PRICES)
    relaxation.prune(_PRICES, _LIMIT)
    bounds = relaxation.pruning_bounds(_PRICES, _LIMIT)
    sublimate(relaxation, [TrackedType(0, 0, 3)], bounds, _SIZE_LIMIT, _go_on)


def _table() -> CostTable:
    """Two jobs on one machine that cost nothing, so that no kernel is needed to fill it."""
    return CostTable(np.zeros((1, 2, BLOCK), dtype=np.int64), np.array([1, 2]), np.array([1, 1]), 3)


def _shop() -> Problem:
    return Problem.checked([1, 2], release_times=[0, 1])


def _shop_table() -> ShopCostTable:
    table = tabulate(rounded_shop_grid(ShopTimes.of(_shop(), 1.0), 8), _subproblem(_shop()))
    assert isinstance(table, ShopCostTable)
    return table


def _subproblem(problem: Problem) -> Subproblem:
    penalties, types = Penalties.of(problem), JobTypes.of(problem)
    minorants = Minorants(1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 9.0)
    return Subproblem(penalties, types, minorants, Budget(math.inf), 0, _LIMIT, np.zeros(2))


def _go_on() -> None:
    """Stands for the check whether a unit should stop."""
