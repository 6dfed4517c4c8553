"""Bounds a node of one machine by rents, on buckets only as fine as it needs for now."""

import math
from dataclasses import replace
from typing import NamedTuple

from duedate_worker.maths.arrays import Floats
from duedate_worker.maths.problem import Problem
from duedate_worker.search.budget import Budget
from duedate_worker.search.exact.ends.attempt import SLIGHT, WIDE, Interrupted
from duedate_worker.search.exact.ends.reach import room_for_places
from duedate_worker.search.exact.rents.interval import Landlord
from duedate_worker.search.exact.tree.branching import split_afresh
from duedate_worker.search.exact.tree.nodes import Node

_MOST_BUCKETS_A_JOB = 64
_BUCKETS_A_JOB_FOR_PRICES = 2
_JOBS_IN_STAGES = 250
"""From here on, a node is set aside once it is well clear of the bound that it had."""
_MOST_PIECES = 4
_NARROWEST = 1e-9
_NEGLIGIBLE = 1e-4


class Renting(NamedTuple):
    node: Node
    """With its new bound."""
    left: list[Node]
    """What more rents should be tried on: the node again, or its pieces. Else it needs walks."""
    rents: tuple[Floats, ...] = ()


def rent(problem: Problem, node: Node, target: float, has_walks: bool, budget: Budget) -> Renting:
    """The work cannot be saved halfway, so only a cancellation cuts it short."""

    def check() -> None:
        if budget.cancelled():
            raise Interrupted

    jobs, landlord = len(problem), Landlord(problem, room_for_places(budget.memory_bytes), check)
    aim = target - (target - node.bound) / 8 if jobs >= _JOBS_IN_STAGES else target
    enough = _BUCKETS_A_JOB_FOR_PRICES if has_walks and jobs < _JOBS_IN_STAGES else math.inf
    lost, gained = (WIDE, 1 / 16) if has_walks else (SLIGHT, 1 / 32)
    found, at_ends = Renting(node, []), -math.inf
    try:
        for bound, loss, rents in landlord.refinements(node.lo, node.hi):
            node = replace(node, bound=max(node.bound, bound))
            if bound >= aim:
                return Renting(node, [node])
            # Each halving of the buckets gains about as much as all later ones will.
            gain, at_ends, gap = abs(bound + loss - at_ends), bound + loss, target - bound
            found = Renting(node, [], rents)
            if (
                loss > max(lost * gap, _NEGLIGIBLE * target)
                and node.hi - node.lo > _NARROWEST * node.hi
            ):
                pieces = math.ceil(min(loss / abs(gap - loss - gain or gap), _MOST_PIECES))
                found = Renting(node, split_afresh(node, max(pieces, 2)))
                if gain < min(loss / 2, aim - bound):
                    break
            buckets = len(rents[0]) / jobs
            if buckets >= min(enough, _MOST_BUCKETS_A_JOB) or (
                buckets >= 2 and gain < gained * gap
            ):
                break
    except Interrupted:
        return Renting(node, [node])
    return found
