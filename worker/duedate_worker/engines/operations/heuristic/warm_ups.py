"""The warm-ups of the local search."""

import numpy as np

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.move_tables import MoveTables

# Imported for its own sake, so that a worker has it before its pool forks.
from duedate_worker.engines.operations.heuristic import improve  # noqa: F401
from duedate_worker.engines.operations.heuristic.annealing import (
    Step,
    anneal,
    restore,
)
from duedate_worker.engines.operations.heuristic.beam import beam_search
from duedate_worker.engines.operations.heuristic.operation_arrays import OperationArrays
from duedate_worker.engines.operations.heuristic.parameters import TUNING
from duedate_worker.engines.operations.heuristic.random_moves import move_tables
from duedate_worker.engines.operations.heuristic.regions import Region
from duedate_worker.engines.operations.heuristic.working_plan import WorkingPlan
from duedate_worker.kernels.compiler import compile_for
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem
from duedate_worker.model.timing import timed


def annealing() -> None:
    compile_for(anneal, *_arguments())


def restoring() -> None:
    compile_for(restore, *_arguments()[:2])


def beam() -> None:
    problem = Problem.checked(
        [3, 4, 5, 6, 7],
        early_weights=0,
        promised_dates=[5] * 5,
        machines=Machines.checked(5, ("1", "2")),
    )
    beam_search(problem, timed(problem, [np.arange(5), np.arange(0)]), 0, Budget(3600))


def _arguments() -> tuple[OperationArrays, WorkingPlan, Region, MoveTables, Step]:
    shop = OperationArrays.of(Problem.checked([2, 3], margin=1))
    plan = WorkingPlan.of(shop, [np.arange(2)])
    region = Region.whole(shop, plan, np.zeros(1, np.int64))
    tables = move_tables(np.random.default_rng(0), TUNING.mix, 2)
    return shop, plan, region, tables, Step(1.0, 1.0, 0.0, 1)
