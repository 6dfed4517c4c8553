"""Bounds a node by the capacity relaxation, on buckets only as fine as it needs for now."""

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
_BUCKETS_PER_JOB_FOR_PRICES = 2
"""Where pseudo-schedules follow, these buckets are fine enough to give them their first prices."""
_JOBS_PER_FINER_BUCKET = 64
"""With many jobs, that number of buckets per job is instead the jobs over this."""
_BUCKETS_PER_JOB_TO_JUDGE = 2
"""On coarser buckets, a small gain says little about the gains to come."""
_BUCKETS_PER_JOB_FOR_ORDERS = 0.25
"""On coarser buckets, the multipliers suggest no useful order."""
_GAP_FOR_ORDERS = 0.002
"""An order is tried only if the bound will stay this share below the incumbent's cost."""
_POLISHING_SHARE = 0.3
"""Local search on that order gets this share of the time spent so far."""
_GAP_LEFT_FOR_LATER = 1 / 8
"""With many jobs, a node goes back once only this share of its gap is left."""
_LEAST_GAIN_WITH_A_GRID = 1 / 16
_LEAST_GAIN_WITHOUT_A_GRID = 1 / 32
"""Buckets are halved again only if the last halving gained this share of the gap."""
_FIRST_SLICES = 0.5
_TIME_GROWTH = 3
"""Without a grid, a large node gets `_FIRST_SLICES`, and this many times more with each effort."""
_MOST_PIECES = 4
_NARROWEST = 1e-9
"""An interval of this relative width is not split."""
_NEGLIGIBLE_LOSS = 1e-4
"""Nor is one whose width takes only this share of the incumbent's cost off its bound."""


class CapacityOutcome(NamedTuple):
    node: Node
    """With its new bound."""
    left: list[Node]
    """The node again, or its pieces, if this relaxation has more to give. Else empty."""
    multipliers: tuple[Floats, ...] = ()
    """At both endpoints, to give pseudo-schedules their first prices. Only if `left` is empty."""


def bound_by_capacity(
    node: Node, best: UpperBound, has_grid: bool, budget: Budget
) -> CapacityOutcome:
    """Refine the capacity bound until the node is closed, should be split, or gains little.

    `has_grid` says that tighter relaxations will follow. Multipliers are not stored in a node, so
    one that outlasts its time starts again later, with more.
    """
    problem, jobs, started = best.problem, len(best.problem), time.monotonic()
    is_large = jobs >= JOBS_IN_STAGES
    start, left_open = node.bound, _GAP_LEFT_FOR_LATER if is_large else 0.0
    is_timed = is_large and not has_grid and node.effort < TOP_EFFORT
    seconds = budget.seconds * _FIRST_SLICES * _TIME_GROWTH**node.effort if is_timed else math.inf
    finest = jobs / _JOBS_PER_FINER_BUCKET if is_large else _BUCKETS_PER_JOB_FOR_PRICES
    finest = min(finest if has_grid else math.inf, _MOST_BUCKETS_PER_JOB)
    loss_to_split = LARGE_ERROR if has_grid else SLIGHT_ERROR
    least_gain = _LEAST_GAIN_WITH_A_GRID if has_grid else _LEAST_GAIN_WITHOUT_A_GRID
    relaxation = CapacityRelaxation(
        problem, candidate_limit(budget.memory_bytes), partial(_check, budget)
    )
    pieces, at_endpoints, multipliers = 1, -math.inf, tuple[Floats, ...]()
    try:
        for bound, loss, multipliers in relaxation.refinements(node.lo, node.hi):
            node = replace(node, bound=max(node.bound, bound))
            # Each halving of the buckets gains about as much as all later ones will.
            gain, at_endpoints = abs(bound + loss - at_endpoints), bound + loss
            buckets = len(multipliers[0]) / jobs
            is_promising = at_endpoints + gain < (1 - _GAP_FOR_ORDERS) * best.target
            if is_large and is_promising and buckets >= _BUCKETS_PER_JOB_FOR_ORDERS:
                share = _POLISHING_SHARE * (time.monotonic() - started)
                polish(best, relaxation.order(node.lo, multipliers[0]), share, budget)
            target = best.target
            if bound >= (aim := target - left_open * (target - start)):
                return CapacityOutcome(node, [node])
            gap = target - bound
            is_wide = loss > max(loss_to_split * gap, _NEGLIGIBLE_LOSS * target)
            is_wide = is_wide and at_endpoints > node.bound
            pieces = _piece_count(node, loss, abs(gap - loss - gain) or gap) if is_wide else 1
            if pieces > 1 and gain < min(loss / 2, aim - bound):
                break  # A split gains more than finer buckets would.
            can_judge = buckets >= _BUCKETS_PER_JOB_TO_JUDGE
            if buckets >= finest or (can_judge and gain < least_gain * gap):
                break
            if has_grid and can_judge and at_endpoints + 2 * gain < start:
                break  # This bound will not reach the one that the node already has.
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


def _piece_count(node: Node, loss: float, bearable: float) -> int:
    """How many pieces it takes to bring the loss for the interval's width down to `bearable`."""
    if node.hi - node.lo <= _NARROWEST * node.hi:
        return 1
    return max(math.ceil(min(loss / bearable, _MOST_PIECES)), 2)
