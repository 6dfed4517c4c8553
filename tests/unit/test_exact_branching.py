"""Splitting a node: the parts cover it, and each is a step forward."""

from dataclasses import replace

import numpy as np
import pytest

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.subproblems.job_types import JobTypes
from duedate_worker.engines.lagrangian.subproblems.minorants import Minorants, Penalties
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.engines.lagrangian.tree.branching import split_on_time
from duedate_worker.engines.lagrangian.tree.nodes import Node, parts
from duedate_worker.model.problem import Problem


@pytest.mark.parametrize("prices", [(), ((0.0, 8.0), (4.0, 0.0))])
def test_parts_cover_a_node_and_keep_its_bound_and_cuts(prices):
    node = Node(5.0, 1.0, 2.0, ((0, 3.0, True),), prices=prices)
    pieces = parts(node, [0.5, 1.75, 1.0, 1.25, 1.75, 9.0])
    assert [(piece.lo, piece.hi) for piece in pieces] == [(1, 1.25), (1.25, 1.75), (1.75, 2)]
    assert {(piece.bound, piece.cuts) for piece in pieces} == {(5.0, node.cuts)}
    assert pieces[1].prices == (prices and ((1.0, 6.0), (3.0, 2.0)))


def test_a_path_that_breaks_its_cut_is_not_cut_there_again():
    problem, node = Problem.checked([1.0, 2.0, 3.0]), Node(0.0, 1.0, 2.0)
    for _ in range(3):
        types = JobTypes.of(problem, node.cuts)
        subproblem = Subproblem(
            Penalties.of(problem), types, Minorants(*[1.0] * 7), Budget(1), 0, 0, None
        )
        subproblem.record_path(np.array([0, 0, 0, 2]), np.array([2.0, 3.0, 3.0, 6.0]))
        earlier, _ = split_on_time(node, subproblem, problem, 6.0)
        assert JobTypes.of(problem, earlier.cuts).by[0] < 0.95 * types.by[0]
        node = replace(node, cuts=earlier.cuts)
