"""Which engine a problem gets, and what that engine can do."""

import itertools

import pytest

from duedate_worker.engines.protocol import Enumerator, Prover
from duedate_worker.engines.registry import engine_for
from duedate_worker.engines.sequencing.cases import is_papers_case
from duedate_worker.messages.units import Orders
from duedate_worker.model.machines import Machines
from duedate_worker.model.operations import Operations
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
        ({"machines": Machines.checked(2, running=[True, False])}, "RunningWorkEngine"),
    ],
)
def test_each_problem_gets_an_engine_that_can_prove_and_enumerate(features, name):
    engine = engine_for(Problem.checked([1, 2], **features))
    assert type(engine).__name__ == name
    assert isinstance(engine, Prover)
    assert isinstance(engine, Enumerator)


def test_compact_batches_are_for_the_papers_case_and_no_other():
    """The messages may not import the engines' test, so they have their own."""
    choices = {
        "machines": [
            Machines.checked(2, ("Lathe",)),
            Machines.checked(2, ("Lathe", "Mill")),
            Machines.checked(2, speeds=2),
            Machines.checked(2, free_from=1),
            Machines.checked(2, setups=[[1]]),
            Machines.checked(2, running=[True, False]),
        ],
        "release_times": [[0, 0], [-1, 0], [0, 1]],
        "promised_dates": [[3, None], [3, 3]],
        "k": [0],
        "max_k": [5],
        "idle": [True],
        "margin": [0, 1],
        "routings": [Operations.checked([1, 1], [1, 2], waits=[0, 1])],
    }
    held = []
    for values in itertools.product(*([None, *each] for each in choices.values())):
        features = dict(zip(choices, values, strict=True))
        if features["idle"] and features["routings"]:
            continue
        problem = Problem.checked([1, 2], alpha=1, **features)
        assert Orders.can_hold(problem) == is_papers_case(problem), values
        held.append(Orders.can_hold(problem))
    assert 0 < sum(held) < len(held)
