"""The warm-ups of the local search."""

import numpy as np

# Imported for its own sake, so that a worker has it before its pool forks.
from duedate_worker.engines.job_shop.heuristic import improve  # noqa: F401
from duedate_worker.engines.job_shop.heuristic.annealing import anneal, anneal_plain
from duedate_worker.engines.job_shop.heuristic.parameters import TUNING
from duedate_worker.engines.job_shop.heuristic.prices import Step
from duedate_worker.engines.job_shop.heuristic.random_moves import move_tables
from duedate_worker.engines.job_shop.heuristic.shop_arrays import ShopArrays
from duedate_worker.engines.job_shop.heuristic.timing import load
from duedate_worker.engines.job_shop.heuristic.working_plan import WorkingPlan
from duedate_worker.engines.move_tables import MoveTables
from duedate_worker.kernels.compiler import compile_for
from duedate_worker.model.problem import Problem


def annealing() -> None:
    compile_for(anneal, *_arguments())


def plain_annealing() -> None:
    compile_for(anneal_plain, *_arguments())


def loading() -> None:
    compile_for(load, *_arguments()[:2])


def _arguments() -> tuple[ShopArrays, WorkingPlan, MoveTables, Step]:
    problem = Problem.checked([2, 3], margin=1)
    tables = move_tables(np.random.default_rng(0), TUNING.mix)
    return ShopArrays.of(problem), WorkingPlan.of(problem), tables, Step(1.0, 1.0, 0.0, 0.0, 1)
