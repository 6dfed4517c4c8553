"""A problem as the arrays that the kernels read, and the rules that time and cost one operation."""

from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from duedate_worker.arrays import Floats, Ints, Records
from duedate_worker.kernels.compiler import inner_kernel
from duedate_worker.model.problem import Problem
from duedate_worker.model.promises_first import PromisesFirst

Record: TypeAlias = Any

_OPERATION = np.dtype(
    [
        ("release", np.float64),
        ("weight", np.float64),
        ("promise", np.float64),
        ("deadline", np.float64),  # Infinite if its lateness costs nothing.
        ("family", np.int64),
    ]
)


class OperationArrays(NamedTuple):
    """All that a search reads and never changes."""

    operations: Records
    """After the real ones comes one for each machine, which gives it its first family."""
    durations: Floats
    """By kind of machine, then by operation. Infinite where it may not run."""
    kinds: Ints
    """Each machine's. Machines of one kind run the same operations, in the same times."""
    setups: Floats
    free_from: Floats

    @classmethod
    def of(cls, problem: Problem) -> Self:
        shop, steps, objective = problem.shop, problem.operations, problem.objective
        assert isinstance(objective, PromisesFirst)
        operations = np.zeros(len(steps) + len(shop), _OPERATION)
        operations["family"] = np.append(shop.families, shop.first_families)
        operations["release"][: len(steps)] = problem.releases
        operations["weight"][: len(steps)] = objective.late_weights
        operations["promise"][: len(steps)] = objective.bases
        operations["deadline"][: len(steps)] = objective.deadlines
        operations["deadline"][operations["weight"] == 0] = np.inf

        durations = np.where(shop.eligible.T, steps.times / shop.speeds[:, None], np.inf)
        seen: dict[bytes, int] = {}
        alike = [seen.setdefault(row.tobytes(), machine) for machine, row in enumerate(durations)]
        examples, kinds = np.unique(alike, return_inverse=True)
        return cls(
            operations,
            np.ascontiguousarray(durations[examples]),
            kinds,
            np.array(shop.setups, order="C"),
            np.array(shop.free_from),
        )


@inner_kernel
def end_of(
    shop: OperationArrays, operation: int, machine: int, set_up: float, arrival: float
) -> float:
    """When an operation ends, if the machine is set up for it and its job is there by then."""
    return float(max(set_up, arrival) + shop.durations[shop.kinds[machine], operation])


@inner_kernel
def tardiness_of(operation: Record, end: float) -> float:
    """The weighted tardiness that an operation causes by ending then."""
    return operation.weight * (end - operation.promise) if end > operation.deadline else 0.0
