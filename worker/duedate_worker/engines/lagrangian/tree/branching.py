"""Splits a node in two or more: on k, or on when a job ends."""

import math
from dataclasses import replace

import numpy as np

from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.engines.lagrangian.tree.nodes import Node, parts
from duedate_worker.model.problem import Problem
from duedate_worker.model.timing import earliest_ends

_OFF_THE_GRID = 1 + 1e-10
"""Moves a cut off any completion time, so that rounding cannot put a job on either side of it."""
_SPLIT_RATIOS = 1 + 0.012 * 2.4 ** np.arange(6)
"""The first split is at the incumbent's k, and at that times and over each of these."""
_FINEST_PIECE = 0.008
"""The least relative width of a piece of an even split."""
_MOST_PIECES = 12
_WIDEST_RATIO = 16
"""An even split covers only k above `hi` over this. All below that is one more piece."""
_LOPSIDED = 0.85
"""After a split at a breakpoint, a part with over this share of the width is halved too."""
_WEAK_BOUND = 0.8
"""Both parts are halved if the node's bound is below this share of the incumbent's cost."""
_CUT_MARGIN = 1 / 16
"""A cut stays this share of a job's time window away from the window's edges."""


def split_around(node: Node, best_k: float) -> list[Node]:
    """Split a wide interval before it is bounded, most finely near the incumbent's k."""
    edges = [best_k, *(best_k * _SPLIT_RATIOS).tolist(), *(best_k / _SPLIT_RATIOS).tolist()]
    return parts(replace(node, effort=0), edges)


def split_evenly(node: Node) -> list[Node]:
    """Split into pieces of equal relative width, in rising order: more for a wider gap."""
    start = max(node.lo, node.hi / _WIDEST_RATIO)
    fitting = math.log(node.hi / start) / _FINEST_PIECE
    count = max(math.ceil(min(fitting, _MOST_PIECES * (1 - node.bound / node.scale))), 2)
    inner = np.geomspace(start, node.hi, count + 1)[:-1].tolist()
    return parts(replace(node, effort=0), inner)


def split_on_k(node: Node, subproblem: Subproblem, best_k: float) -> list[Node]:
    """Split at a breakpoint, whose minorant is then exact on both sides.

    That is the incumbent's k if it lies inside, and else the breakpoint with the largest error.
    """
    points, errors = subproblem.minorant_errors()
    worst = float(points[errors.argmax()]) if errors.any() else (node.lo + node.hi) / 2
    k = best_k if node.lo < best_k < node.hi else worst
    edges = {k}
    width = node.hi - node.lo
    for lo, hi in ((node.lo, k), (k, node.hi)):
        if hi - lo > _LOPSIDED * width or node.bound < _WEAK_BOUND * node.scale:
            edges.add(lo + (hi - lo) / 2)
    return parts(node, edges)


def split_on_time(
    node: Node, subproblem: Subproblem, problem: Problem, horizon: float
) -> list[Node]:
    """Split on whether a job that the cheapest path repeats ends by some time, or after it.

    Jobs of one type may be taken to run in the order of their numbers. So if the middle one ends by
    that time, all before it do; and if it does not, none after it does.
    """
    types, lengths = subproblem.types, problem.processing_times[subproblem.types.representatives]
    earliest = np.maximum(types.after, earliest_ends(problem)[types.representatives])
    latest = np.minimum(types.by, horizon)
    surplus = np.bincount(subproblem.path, minlength=len(lengths)) - types.counts
    job_type = int(
        np.argmax((latest - earliest) * np.where(surplus > 0, lengths / lengths.max(), 1e-3))
    )
    ends = subproblem.completion[subproblem.path == job_type]
    time = float(ends[(len(ends) - 1) // 2 :][:2].mean()) if surplus[job_type] > 0 else math.nan
    # On a rounded grid a path may break a cut by a little, and must not be cut there again.
    margin = (latest[job_type] - earliest[job_type]) * _CUT_MARGIN
    if not earliest[job_type] + margin < time < latest[job_type] - margin:
        time = float(earliest[job_type] + latest[job_type]) / 2
    jobs = np.flatnonzero(types.of_job == job_type).tolist()
    middle = (len(jobs) - 1) // 2
    return [
        replace(node, cuts=(*node.cuts, *((job, time * _OFF_THE_GRID, ends_by) for job in some)))
        for some, ends_by in ((jobs[: middle + 1], True), (jobs[middle:], False))
    ]
