"""Which engine a problem gets, and what that engine can do."""

import pytest

from duedate_worker.engines.protocol import Enumerator, Prover
from duedate_worker.engines.registry import engine_for
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem


@pytest.mark.parametrize(
    ("features", "name"),
    [
        ({}, "SingleMachineEngine"),
        ({"max_k": 1e6}, "SingleMachineEngine"),
        ({"machines": Machines.checked(2, ("Lathe",))}, "SingleMachineEngine"),
        ({"machines": Machines.checked(2, ("Lathe",), speeds=2)}, "ParallelMachinesEngine"),
        ({"machines": Machines.checked(2, ("Lathe", "Mill"))}, "ParallelMachinesEngine"),
        ({"release_times": [-1, 0]}, "ParallelMachinesEngine"),
        ({"promised_dates": [3, None]}, "ParallelMachinesEngine"),
        ({"idle": True, "k": 1}, "ParallelMachinesEngine"),
    ],
)
def test_each_problem_gets_an_engine_that_can_prove_and_enumerate(features, name):
    engine = engine_for(Problem.checked([1, 2], **features))
    assert type(engine).__name__ == name
    assert isinstance(engine, Prover)
    assert isinstance(engine, Enumerator)
