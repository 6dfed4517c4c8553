"""The second relaxation: walks in which no two neighbours would be better off swapped.

The full graph of such pairs is too large to store. A pass backwards finds the cheapest way to the
end from each job and tick; a pass forwards then keeps only the arcs that could beat a limit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.maths.arrays import Ints
from duedate_worker.search.compiler import kernel
from duedate_worker.search.exact.ends.lines import UNREACHABLE
from duedate_worker.search.exact.ends.table import Table
from duedate_worker.search.exact.relaxations.graph import Graph, Indices
from duedate_worker.search.exact.relaxations.walks import BEST, Walks, beside

_PAIRS_A_SLICE = 2**24
_FULL = -1


class _Priced(NamedTuple):
    table: Table
    prices: Ints
    remainders: Ints
    """The cheapest way to the end after each kind ends at each tick."""
    limit: int
    """Less the price of all the jobs."""


class _Draft(NamedTuple):
    graph: Graph
    first_vertex: Ints
    """The vertices that end at tick t are those from first_vertex[t] up to the next tick's."""
    runs: Indices
    """How many jobs of its kind stand in a row, up to and with each vertex."""


class Pairs:
    """`bound` is the cost of the cheapest such walk, or `limit` if that is less."""

    def __init__(self, table: Table, prices: Ints, limit: int, check: Callable[[], None]) -> None:
        self._check = check
        self._paid = int(prices @ table.counts)
        self._rows = max(1, _PAIRS_A_SLICE // len(prices) ** 2)
        walks = Walks(table)
        walks.relax(prices)
        remainders = np.empty_like(table.costs)
        remainders[-1] = 0
        self._priced = _Priced(table, prices, remainders, limit - self._paid)
        for stop in range(len(remainders) - 1, 0, -self._rows):
            check()
            _look_ahead(self._priced, walks.labels, max(0, stop - self._rows), stop)
        first = table.ticks, np.arange(len(prices))
        least = int((table.costs[first] - prices + remainders[first]).min())
        self.bound = min(limit, least + self._paid)

    def graph(self, limit: int, arcs: int) -> Graph | None:
        """Build the graph of the walks below `limit`; None if it has too many arcs."""
        priced = self._priced._replace(limit=limit - self._paid)
        ticks = len(priced.remainders)
        first_vertex = np.zeros(ticks + 1, dtype=np.int64)
        first_vertex[1] = 1
        draft = _Draft(Graph.with_room(arcs), first_vertex, np.empty(arcs // 2, dtype=np.uint32))
        for start in range(1, ticks, self._rows):
            self._check()
            if not _connect(priced, draft, start, min(start + self._rows, ticks)):
                return None
        first, sink = first_vertex[-2:].tolist()
        return draft.graph.with_sink(sink, np.arange(first, sink), ticks - 1)


@kernel
def _may_follow(costs: Ints, ticks: Ints, first: int, tick: int, second: int) -> bool:
    """May a job of another kind follow `first`, which ends at `tick`? A tie goes to the lower."""
    end = tick + ticks[second]
    kept = costs[tick, first] + costs[end, second]
    swapped = costs[end - ticks[first], second] + costs[end, first]
    return bool(kept < swapped + (first < second))


@kernel
def _look_ahead(priced: _Priced, labels: Ints, start: int, stop: int) -> None:
    """Fill in the remainders of these ticks, where a walk through them could beat the limit."""
    (costs, ticks, counts), prices, remainders, limit = priced
    values, followers = np.empty_like(prices), np.empty_like(prices)
    for tick in range(stop - 1, start - 1, -1):
        remainders[tick] = UNREACHABLE
        count = _rank_followers(priced, tick, limit - labels[tick, BEST], values, followers)
        for kind in range(len(prices) if count else 0):
            if ticks[kind] > tick:
                break
            before = beside(labels, tick - ticks[kind], kind, counts[kind])
            room = limit - (before + costs[tick, kind] - prices[kind])
            for rank in range(count):
                if values[rank] >= room:
                    break
                follower = followers[rank]
                if follower == kind and counts[kind] == 1:
                    continue
                if follower == kind or _may_follow(costs, ticks, kind, tick, follower):
                    remainders[tick, kind] = values[rank]
                    break


@kernel
def _rank_followers(priced: _Priced, tick: int, room: int, values: Ints, followers: Ints) -> int:
    """List, cheapest first, the kinds that start at `tick` and reach the end within `room`."""
    (costs, ticks, _), prices, remainders, _ = priced
    count = 0
    for kind in range(len(prices)):
        end = tick + ticks[kind]
        if end >= len(costs):
            break
        value = remainders[end, kind] + costs[end, kind] - prices[kind]
        if value < room and remainders[end, kind] < UNREACHABLE:
            rank = count
            while rank > 0 and values[rank - 1] > value:
                values[rank], followers[rank] = values[rank - 1], followers[rank - 1]
                rank -= 1
            values[rank], followers[rank] = value, kind
            count += 1
    return count


@kernel
def _connect(priced: _Priced, draft: _Draft, start: int, stop: int) -> bool:
    """Add the vertices that end at these ticks. False if they do not fit."""
    remainders, ticks = priced.remainders, priced.table.ticks
    for tick in range(start, stop):
        vertex = draft.first_vertex[tick]
        for kind in range(len(ticks)):
            if remainders[tick, kind] < UNREACHABLE and ticks[kind] <= tick:
                vertex = _add_kind(priced, draft, tick, kind, vertex)
                if vertex == _FULL:
                    return False
        draft.first_vertex[tick + 1] = vertex
    return True


@kernel
def _add_kind(priced: _Priced, draft: _Draft, tick: int, kind: int, vertex: int) -> int:
    """Add a vertex that starts a run of this kind, and one for each run that it can lengthen."""
    (costs, ticks, counts), prices, remainders, limit = priced
    (kinds, ends, own_costs, first_arc, tails, reach), first_vertex, runs = draft
    start, cost = tick - ticks[kind], costs[tick, kind] - prices[kind]
    before = range(first_vertex[start], first_vertex[start + 1])
    room, arc, least = limit - remainders[tick, kind] - cost, int(first_arc[vertex]), UNREACHABLE
    if arc + len(before) > len(tails) or vertex + len(before) >= len(kinds):
        return _FULL
    for tail in before:
        if reach[tail] >= room or (tail > 0 and kinds[tail] == kind):
            continue
        if tail == 0 or _may_follow(costs, ticks, kinds[tail], start, kind):
            tails[arc], least = tail, min(least, reach[tail])
            arc += 1
    first = vertex
    if least < UNREACHABLE:
        runs[vertex], reach[vertex], first_arc[vertex + 1] = 1, least + cost, arc
        vertex += 1
    for tail in before if counts[kind] > 1 and start > 0 else range(0):
        if kinds[tail] == kind and runs[tail] < counts[kind] and reach[tail] < room:
            tails[arc] = tail
            arc += 1
            runs[vertex], reach[vertex] = runs[tail] + 1, reach[tail] + cost
            first_arc[vertex + 1] = arc
            vertex += 1
    for added in range(first, vertex):
        kinds[added], ends[added], own_costs[added] = kind, tick, costs[tick, kind]
    return vertex
