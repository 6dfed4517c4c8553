"""The shop heuristic's warm-ups: two, so that two processes can share the slowest compiling."""

import numpy as np

# Imported for its own sake, so that a worker has it before its pool forks.
from duedate_worker.engines.parallel_machines.heuristic import improve  # noqa: F401
from duedate_worker.engines.parallel_machines.heuristic.descent import Neighbourhood
from duedate_worker.engines.parallel_machines.heuristic.iterated_search import (
    IlsStep,
    iterated_local_search,
)
from duedate_worker.engines.parallel_machines.heuristic.move_shapes import move_tables
from duedate_worker.engines.parallel_machines.heuristic.moves import set_due_dates
from duedate_worker.engines.parallel_machines.heuristic.random_moves import metropolis
from duedate_worker.engines.parallel_machines.heuristic.reassignment import reassign_pair
from duedate_worker.engines.parallel_machines.heuristic.working_solution import WorkingSolution
from duedate_worker.engines.sequencing.orders import as_sequences, listed_order
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays, best_k
from duedate_worker.kernels.compiler import compile_for
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem


def moves() -> None:
    """These two share most of their code. To run them, it would have to wait for `timing`."""
    problem, shop, solution = _small_shop()
    tables = move_tables(np.random.default_rng(0), 2, int(solution.stops.max()))
    neighbourhood = Neighbourhood(np.array([(1, 1), (1, 0)]), 1, 1, 0.0, 0.0)
    step = IlsStep(
        neighbourhood, 1.0, np.zeros(solution.slots.shape, np.int64), listed_order(problem)
    )
    compile_for(iterated_local_search, shop, solution, tables, step, 1)
    compile_for(metropolis, shop, solution, tables, 1.0, 1)


def timing() -> None:
    problem, shop, solution = _small_shop()
    k, _ = best_k(shop, listed_order(problem), 0.0, shop.workspace())
    set_due_dates(shop, solution, k)
    reassign_pair(shop, solution, np.arange(2), np.random.default_rng(0))


def _small_shop() -> tuple[Problem, ShopArrays, WorkingSolution]:
    problem = Problem.checked([2, 3, 4, 6], machines=Machines.checked(4, ("1", "2")))
    shop = ShopArrays.of(problem)
    return problem, shop, WorkingSolution.of(shop, as_sequences(problem, listed_order(problem)))
