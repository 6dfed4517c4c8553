"""The warm-ups of the search over sets: two, so that two processes can share the compiling."""

import math

from duedate_worker.engines.budget import Budget

# Imported for its own sake, so that a worker has it before its pool forks.
from duedate_worker.engines.operations.proof import exploring  # noqa: F401
from duedate_worker.engines.operations.proof.passes import SetSearch
from duedate_worker.engines.operations.proof.prices import Sought, untuned
from duedate_worker.engines.operations.proof.small_shop import SmallShop
from duedate_worker.engines.operations.remainder import Remainder
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem


def sets() -> None:
    shop = _small_shop()
    SetSearch(shop, untuned(shop, 0.0)).best(Sought(0.0, 99.0), 99, Budget(math.inf))


def pseudo_schedules() -> None:
    relaxation = untuned(_small_shop(), 0.0).main
    relaxation.solve(relaxation.prices)


def _small_shop() -> SmallShop:
    machines = Machines.checked(2, ("1", "2"), speeds=[1, 1.1])
    problem = Problem.checked([2, 3], machines=machines, margin=1)
    return SmallShop.of(Remainder.of(problem), with_flow_time=True)
