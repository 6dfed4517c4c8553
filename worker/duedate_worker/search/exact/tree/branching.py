"""Splits a node in two or more: on k, or on when a job ends."""

import itertools
import math
from dataclasses import replace

import numpy as np

from duedate_worker.maths.problem import Problem
from duedate_worker.search.exact.ends.attempt import Attempt
from duedate_worker.search.exact.ends.lines import Penalties
from duedate_worker.search.exact.tree.incumbent import Incumbent
from duedate_worker.search.exact.tree.nodes import Node, parts

_OFF_THE_GRID = 1 + 1e-10
"""Moves a cut off any completion time, so that rounding cannot put a job on either side of it."""
_RINGS = 1 + 0.012 * 2.4 ** np.arange(6)
_BEARABLE = 0.5
"""The lines may lose this share of what the incumbent has to spare, as other orders have less."""
_APART = 1e-6
_FINEST_PIECE, _MOST_PIECES = 0.008, 12


def fan_out(node: Node, best_k: float) -> list[Node]:
    """Split a wide interval unseen, the more finely the nearer to the incumbent's k."""
    rings = [best_k, *(best_k * _RINGS).tolist(), *(best_k / _RINGS).tolist()]
    edges = sorted({node.lo, node.hi, *(k for k in rings if node.lo < k < node.hi)})
    return [Node(node.bound, lo, hi, node.cuts) for lo, hi in itertools.pairwise(edges)]


def split_evenly(node: Node) -> list[Node]:
    """Split into pieces of equal relative width, in rising order: more for a wider gap."""
    start = max(node.lo, node.hi / 16)
    fitting = math.log(node.hi / start) / _FINEST_PIECE
    count = max(math.ceil(min(fitting, _MOST_PIECES * (1 - node.bound / node.scale))), 2)
    inner = np.geomspace(start, node.hi, count + 1)[:-1].tolist()
    return parts(replace(node, effort=0), inner)


def split_afresh(node: Node, pieces: int) -> list[Node]:
    """Split into equal pieces that have no prices."""
    edges = np.unique(np.linspace(node.lo, node.hi, pieces + 1)).tolist()
    return [Node(node.bound, *ends, node.cuts, node.effort) for ends in itertools.pairwise(edges)]


def split_on_k(node: Node, attempt: Attempt, best_k: float) -> list[Node]:
    """Split at a breakpoint, whose line is then exact on both sides: the incumbent's if it can."""
    points, misses = attempt.misses()
    worst = float(points[misses.argmax()]) if misses.any() else (node.lo + node.hi) / 2
    k = best_k if node.lo < best_k < node.hi else worst
    edges = {k}
    width = node.hi - node.lo
    for lo, hi in ((node.lo, k), (k, node.hi)):
        # Halve what is still most of the interval, and both parts of a hopeless one.
        if hi - lo > 0.85 * width or node.bound < 0.8 * node.scale:
            edges.add(lo + (hi - lo) / 2)
    return parts(node, edges)


@np.errstate(all="ignore")
def split_for(node: Node, best: Incumbent) -> list[Node]:
    """Split where the lines would make the incumbent look cheaper than it is, or nearly so.

    Such an interval cannot be closed, and bounding it would only find that out at the very end.
    """
    powers, falls, rises, bases, quoted, slope = Penalties.of(best.problem)
    points = (best.problem.completion_times(best.order) - bases) / powers
    edges = {node.lo, node.hi}
    for far in (node.lo, node.hi):
        near = min(max(best.k, node.lo), node.hi)
        while near != far:
            edges.add(near)
            off = near * quoted - points
            spare = slope * near + np.maximum(rises * off, -falls * off).sum() - best.target
            shares = (points - near) / (far - near)
            inside = quoted & (shares > _APART) & (shares < 1 - _APART)
            ranking = shares[inside].argsort()
            stops, bends = points[inside][ranking], (falls + rises)[inside][ranking]
            stops, bends = np.append(stops, far), np.append(bends, 0.0)
            widths = np.abs(stops - near)
            misses = (bends * widths).cumsum() - (bends * widths**2).cumsum() / widths
            near = float(stops[max((misses <= _BEARABLE * spare).sum() - 1, 0)])
    return parts(node, edges) if len(edges) > 2 else [node]


def split_on_time(node: Node, attempt: Attempt, problem: Problem, horizon: float) -> list[Node]:
    """Make a job that the witness repeats end either by some time or after it.

    Jobs of one kind may be taken to run in the order of their numbers. So if the middle one ends
    by that time, all before it do; and if it does not, none after it does.
    """
    kinds, lengths = attempt.kinds, problem.processing_times[attempt.kinds.samples]
    opens = np.maximum(kinds.after, problem.earliest_ends[kinds.samples])
    closes = np.minimum(kinds.by, horizon)
    surplus = np.bincount(attempt.path, minlength=len(lengths)) - kinds.counts
    kind = int(np.argmax((closes - opens) * np.where(surplus > 0, lengths / lengths.max(), 1e-3)))
    ends = attempt.completion[attempt.path == kind]
    time = float(ends[(len(ends) - 1) // 2 :][:2].mean()) if surplus[kind] > 0 else math.nan
    margin = (closes[kind] - opens[kind]) / 16  # On a rough grid, a witness may outlive its cut.
    if not opens[kind] + margin < time < closes[kind] - margin:
        time = float(opens[kind] + closes[kind]) / 2
    jobs = np.flatnonzero(kinds.of_job == kind).tolist()
    middle = (len(jobs) - 1) // 2
    return [
        replace(node, cuts=(*node.cuts, *((job, time * _OFF_THE_GRID, ends_by) for job in some)))
        for some, ends_by in ((jobs[: middle + 1], True), (jobs[middle:], False))
    ]
