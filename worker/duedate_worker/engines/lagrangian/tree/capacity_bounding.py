"""Bounds a node of one machine by rents, on buckets only as fine as it needs for now."""

import math
import time
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from duedate_worker.arrays import Floats
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.capacity.relaxation import CapacityRelaxation
from duedate_worker.engines.lagrangian.subproblems.strategy import candidate_limit
from duedate_worker.engines.lagrangian.subproblems.subproblem import (
    LARGE_ERROR,
    SLIGHT_ERROR,
    Interrupted,
)
from duedate_worker.engines.lagrangian.tree.nodes import (
    JOBS_IN_STAGES,
    TOP_EFFORT,
    Node,
    equal_parts,
)
from duedate_worker.engines.lagrangian.tree.polishing import polish
from duedate_worker.engines.lagrangian.tree.upper_bound import UpperBound

_MOST_BUCKETS_PER_JOB = 64
_BUCKETS_PER_JOB_FOR_PRICES, _JOBS_PER_FINER_BUCKET = 2, 64
_BUCKETS_PER_JOB_FOR_ORDERS = 0.25
_WORTH_AN_ORDER, _POLISHING_SHARE = 0.002, 0.3
_MOST_PIECES = 4
_NARROWEST = 1e-9
_NEGLIGIBLE = 1e-4


class CapacityOutcome(NamedTuple):
    node: Node
    """With its new bound."""
    left: list[Node]
    """What more rents should be tried on: the node again, or its pieces. Else it needs walks."""
    multipliers: tuple[Floats, ...] = ()


def bound_by_capacity(
    node: Node, best: UpperBound, has_grid: bool, budget: Budget
) -> CapacityOutcome:
    """Rents are not saved, so a node that outlasts its time goes back for three times as much."""
    problem, jobs, started = best.problem, len(best.problem), time.monotonic()
    is_large = jobs >= JOBS_IN_STAGES
    start, left_open = node.bound, 1 / 8 if is_large else 0.0
    is_timed = is_large and not has_grid and node.effort < TOP_EFFORT
    seconds = budget.seconds / 2 * 3**node.effort if is_timed else math.inf
    finest = jobs / _JOBS_PER_FINER_BUCKET if is_large else _BUCKETS_PER_JOB_FOR_PRICES
    finest = min(finest if has_grid else math.inf, _MOST_BUCKETS_PER_JOB)
    lost, gained = (LARGE_ERROR, 1 / 16) if has_grid else (SLIGHT_ERROR, 1 / 32)
    relaxation = CapacityRelaxation(
        problem, candidate_limit(budget.memory_bytes), partial(_check, budget)
    )
    pieces, at_ends, multipliers = 1, -math.inf, tuple[Floats, ...]()
    try:
        for bound, loss, multipliers in relaxation.refinements(node.lo, node.hi):
            node = replace(node, bound=max(node.bound, bound))
            # Each halving of the buckets gains about as much as all later ones will.
            gain, at_ends, buckets = (
                abs(bound + loss - at_ends),
                bound + loss,
                len(multipliers[0]) / jobs,
            )
            is_promising = at_ends + gain < (1 - _WORTH_AN_ORDER) * best.target
            if is_large and is_promising and buckets >= _BUCKETS_PER_JOB_FOR_ORDERS:
                share = _POLISHING_SHARE * (time.monotonic() - started)
                polish(best, relaxation.order(node.lo, multipliers[0]), share, budget)
            target = best.target
            if bound >= (aim := target - left_open * (target - start)):
                return CapacityOutcome(node, [node])
            gap = target - bound
            is_wide = loss > max(lost * gap, _NEGLIGIBLE * target) and at_ends > node.bound
            pieces = _pieces(node, loss, abs(gap - loss - gain) or gap) if is_wide else 1
            if pieces > 1 and gain < min(loss / 2, aim - bound):
                break
            if buckets >= finest or (buckets >= 2 and gain < gained * gap):
                break
            if has_grid and buckets >= 2 and at_ends + 2 * gain < start:
                break
            if time.monotonic() - started > seconds:
                node = replace(node, effort=node.effort + 1)
                return CapacityOutcome(node, [node])
    except Interrupted:
        return CapacityOutcome(node, [node])
    if pieces > 1:
        return CapacityOutcome(node, equal_parts(node, pieces))
    return CapacityOutcome(replace(node, effort=0), [], multipliers)


def _check(budget: Budget) -> None:
    if budget.cancelled():
        raise Interrupted


def _pieces(node: Node, loss: float, bearable: float) -> int:
    if node.hi - node.lo <= _NARROWEST * node.hi:
        return 1
    return max(math.ceil(min(loss / bearable, _MOST_PIECES)), 2)
