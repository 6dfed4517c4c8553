"""Splitting a node: the parts cover it, and each is a step forward."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from duedate_worker.maths.problem import Problem
from duedate_worker.search.budget import Budget
from duedate_worker.search.exact.ends.attempt import Attempt
from duedate_worker.search.exact.ends.kinds import Kinds
from duedate_worker.search.exact.ends.lines import End, Penalties, line_cost
from duedate_worker.search.exact.tree.branching import split_for, split_on_time
from duedate_worker.search.exact.tree.incumbent import Incumbent
from duedate_worker.search.exact.tree.nodes import Node


def under_the_lines(best, node):
    """The incumbent's cost at the cheaper end of the node."""
    penalties = Penalties.of(best.problem)
    points = best.problem.completion_times(best.order) / penalties.powers
    hinges = list(zip(points, penalties.falls, penalties.rises, strict=True))
    ends = [End(k, node.lo, node.hi, best.cost, 2.0**44, 1e9, 2.0**50) for k in (node.lo, node.hi)]
    return min(end.cost(penalties, sum(line_cost(end, *each) for each in hinges)) for end in ends)


@pytest.mark.parametrize("seed", range(6))
def test_no_part_makes_the_incumbent_look_cheaper_than_it_is(seed):
    rng = np.random.default_rng(seed)
    problem = Problem.checked(rng.uniform(1, 9, 40), seed % 3, 0.2, *rng.uniform(1, 5, (2, 40)))
    best = Incumbent(problem, rng.permutation(40))
    node = Node(0.0, best.k / 2, best.k * 2, prices=((0.0,) * 40,) * 2)
    pieces = split_for(node, best)
    assert (pieces[0].lo, pieces[-1].hi) == (node.lo, node.hi)
    assert all(one.hi == other.lo for one, other in itertools.pairwise(pieces))
    assert under_the_lines(best, node) < best.target
    assert all(under_the_lines(best, piece) >= best.target for piece in pieces)
    assert all(split_for(piece, best) == [piece] for piece in pieces)


def test_a_witness_that_outlives_its_cut_is_not_cut_there_again():
    problem, node = Problem.checked([1.0, 2.0, 3.0]), Node(0.0, 1.0, 2.0)
    for _ in range(3):
        kinds = Kinds.of(problem, node.cuts)
        attempt = Attempt(Penalties.of(problem), kinds, End(*[1.0] * 7), Budget(1), 0, 0, None)
        attempt.witness(np.array([0, 0, 0, 2]), np.array([2.0, 3.0, 3.0, 6.0]))
        earlier, _ = split_on_time(node, attempt, problem, 6.0)
        assert Kinds.of(problem, earlier.cuts).by[0] < 0.95 * kinds.by[0]
        node = replace(node, cuts=earlier.cuts)
