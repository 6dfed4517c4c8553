"""The warm-ups of a job shop's proofs: two, so that two processes can share the compiling."""

import numpy as np

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.job_shop.proof.exploring import Unit
from duedate_worker.engines.job_shop.proof.goal import Goal
from duedate_worker.engines.job_shop.proof.nodes import TreeNode
from duedate_worker.engines.job_shop.proof.relaxation import Relaxation
from duedate_worker.model.problem import Problem


def search() -> None:
    goal = _goal()
    Unit(goal, goal.rest.schedule([0, 1]), Budget(1)).explore(
        TreeNode(bound=0, least_k=0, most_k=1)
    )


def prices() -> None:
    goal = _goal()
    Relaxation(goal.rest, goal.costs, goal.limits(goal.rest), 5.0, 4).solve(np.zeros((1, 4)))


def _goal() -> Goal:
    return Goal(Problem.checked([2, 3]))
