"""Makes a graph count the jobs of a few more kinds, so that no path repeats or omits them.

Each vertex is copied once for every tally with which it can be reached. This is the step of
successive sublimation (Tanaka, Fujikuma and Araki, Journal of Scheduling 12, 2009).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.maths.arrays import Ints
from duedate_worker.search.compiler import kernel
from duedate_worker.search.exact.graph import Graph, Indices, Paths
from duedate_worker.search.exact.lines import UNREACHABLE

_VERTICES_A_SLICE = 2**16
_FULL = -1


class _Source(NamedTuple):
    graph: Graph
    prices: Ints
    remainders: Ints
    limit: int
    """Less the price of all the jobs."""
    successors: Ints
    """By kind and tally: the tally after one more job of that kind; −1 if there is none left."""


class _Draft(NamedTuple):
    graph: Graph
    tallies: Indices
    first_copy: Indices
    """The copies of vertex v are those from first_copy[v] up to first_copy[v + 1]."""


def count_kinds(
    paths: Paths, chosen: Ints, prices: Ints, limit: int, arcs: int, check: Callable[[], None]
) -> Graph | None:
    """Return the paths below `limit` that run the chosen kinds in full; None if over `arcs`."""
    successors = _successors(paths.counts, chosen)
    paid = int(prices @ paths.counts)
    source = _Source(paths.graph, prices, paths.remainders(prices), limit - paid, successors)
    vertices = len(paths.graph.kinds)
    tallies, first_copy = np.empty(arcs // 2, np.uint32), np.empty(vertices + 1, np.uint32)
    tallies[0], first_copy[:2] = 0, (0, 1)
    draft = _Draft(Graph.with_room(arcs), tallies, first_copy)
    for start in range(1, vertices, _VERTICES_A_SLICE):
        check()
        if not _copy(source, draft, start, min(start + _VERTICES_A_SLICE, vertices)):
            return None
    return draft.graph.cut_to(first_copy[-1])


def _successors(counts: Ints, chosen: Ints) -> Ints:
    """A tally is a number with one digit for each chosen kind."""
    tallies = np.arange(np.prod(counts[chosen] + 1))
    successors = np.tile(tallies, (len(counts), 1))
    stride = 1
    for kind in chosen:
        full = tallies // stride % (counts[kind] + 1) == counts[kind]
        successors[kind] = np.where(full, -1, tallies + stride)
        stride *= counts[kind] + 1
    return successors


@kernel
def _copy(source: _Source, draft: _Draft, start: int, stop: int) -> bool:
    """Add the copies of these vertices. False if they do not fit."""
    (kinds, costs, first_arc, tails, _), prices, remainders, limit, successors = source
    new, tallies, first_copy = draft
    complete = successors.shape[1] - 1
    sizes, seen = np.zeros(complete + 1, dtype=np.int64), np.empty(complete + 1, dtype=np.int64)
    slots = np.empty(complete + 1, dtype=np.int64)
    for vertex in range(start, stop):
        kind, is_sink = kinds[vertex], vertex == len(kinds) - 1
        cost = 0 if is_sink else costs[vertex] - prices[kind]
        room = limit - remainders[vertex] - cost
        found = 0
        if is_sink:
            seen[0], found = complete, 1
        for arc in range(first_arc[vertex], first_arc[vertex + 1]):
            for tail in range(first_copy[tails[arc]], first_copy[tails[arc] + 1]):
                tally = tallies[tail]
                if new.reach[tail] < room and (
                    tally == complete if is_sink else successors[kind, tally] >= 0
                ):
                    if sizes[tally] == 0 and not is_sink:
                        seen[found] = tally
                        found += 1
                    sizes[tally] += 1
        copy = int(first_copy[vertex])
        if copy + found > len(tallies):
            return False
        for index in range(found):
            tally = seen[index]
            slots[tally] = copy
            new.kinds[copy], new.costs[copy], new.reach[copy] = kind, costs[vertex], UNREACHABLE
            new.first_arc[copy + 1] = new.first_arc[copy] + sizes[tally]
            tallies[copy] = successors[kind, tally]
            copy += 1
        first_copy[vertex + 1] = copy
        if new.first_arc[copy] > len(new.tails):
            return False
        for arc in range(first_arc[vertex], first_arc[vertex + 1]):
            for tail in range(first_copy[tails[arc]], first_copy[tails[arc] + 1]):
                tally = tallies[tail]
                if sizes[tally] > 0 and new.reach[tail] < room:
                    copy = slots[tally]
                    sizes[tally] -= 1
                    new.tails[new.first_arc[copy] + sizes[tally]] = tail
                    new.reach[copy] = min(new.reach[copy], new.reach[tail] + cost)
    return True
