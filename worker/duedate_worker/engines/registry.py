"""The list of engines, and the one function that chooses among them."""

from duedate_worker.engines.job_shop.engine import JobShopEngine
from duedate_worker.engines.operations.engine import OperationsEngine
from duedate_worker.engines.parallel_machines.engine import ParallelMachinesEngine
from duedate_worker.engines.protocol import Engine
from duedate_worker.engines.running_work.engine import RunningWorkEngine
from duedate_worker.engines.single_machine.engine import SingleMachineEngine
from duedate_worker.errors import InputError
from duedate_worker.kernels.loading import SIEVE, Kernels
from duedate_worker.model.problem import Problem

ENGINES: list[type[Engine]] = [
    JobShopEngine,
    OperationsEngine,
    RunningWorkEngine,
    SingleMachineEngine,
    ParallelMachinesEngine,
]
"""The most specialised first."""


def engine_for(problem: Problem) -> Engine:
    """Choose by the problem alone, so that a run's producer and workers always agree."""
    for engine in ENGINES:
        if engine.supports(problem):
            return engine(problem)
    raise InputError("no engine of this duedate can search such a problem")


def all_kernels() -> Kernels:
    """What a worker loads in order to be ready for any run."""
    return tuple(dict.fromkeys((SIEVE, *(each for one in ENGINES for each in one.all_kernels))))
