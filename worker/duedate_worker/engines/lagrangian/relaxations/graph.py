"""A graph whose paths include a best order, unless no order costs less than some limit.

A vertex is a job of some kind that ends at some tick. Vertices are numbered in order of time,
from a source, 0, to a sink, the last; neither is a job. A shop has more vertices that are no
job, and their kind is the number of kinds.
"""

from collections.abc import Callable
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.ends.lines import UNREACHABLE
from duedate_worker.engines.lagrangian.relaxations.ascent import Relaxed
from duedate_worker.kernels.compiler import kernel

Indices: TypeAlias = NDArray[np.uint32]

_WORTH_PRUNING = 0.5


class Room(NamedTuple):
    vertices: int
    arcs: int

    @classmethod
    def within(cls, most_bytes: int, most_vertices: int, arcs_a_vertex: int) -> Self:
        """The bytes are for a graph and its successor at once."""
        vertices = min(most_bytes // (80 + 8 * arcs_a_vertex), most_vertices)
        return cls(vertices, vertices * arcs_a_vertex)


class Graph(NamedTuple):
    kinds: Indices
    ends: Indices
    costs: Ints
    first_arc: Indices
    """The arcs into vertex v are those from first_arc[v] up to first_arc[v + 1]."""
    tails: Indices
    """The vertex that each arc leaves."""
    reach: Ints
    """The cheapest way from the source through each vertex, at the last prices used."""

    @classmethod
    def with_room(cls, room: Room) -> Self:
        """Allocate a graph that holds only its source."""
        vertices, arcs = room
        graph = cls(
            kinds=np.empty(vertices, dtype=np.uint32),
            ends=np.empty(vertices, dtype=np.uint32),
            costs=np.empty(vertices, dtype=np.int64),
            first_arc=np.empty(vertices + 1, dtype=np.uint32),
            tails=np.empty(arcs, dtype=np.uint32),
            reach=np.empty(vertices, dtype=np.int64),
        )
        for column in graph:
            column[:2] = 0
        return graph

    def with_sink(self, sink: int, tails: Ints, horizon: int) -> "Graph | None":
        """Finish a graph of `sink` vertices so far; None if there is no room left."""
        start = int(self.first_arc[sink])
        stop = start + len(tails)
        if sink >= len(self.kinds) or stop > len(self.tails):
            return None
        self.tails[start:stop], self.first_arc[sink + 1] = tails, stop
        self.kinds[sink], self.ends[sink], self.costs[sink] = 0, horizon, 0
        return self.cut_to(sink + 1)

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self)

    def copy(self) -> "Graph":
        return Graph._make(column.copy() for column in self)

    def cut_to(self, vertices: int) -> "Graph":
        return Graph(
            self.kinds[:vertices],
            self.ends[:vertices],
            self.costs[:vertices],
            self.first_arc[: vertices + 1],
            self.tails[: self.first_arc[vertices]],
            self.reach[:vertices],
        )


class Pricing(NamedTuple):
    """What it takes to tell whether a way to a vertex can still end below a limit."""

    prices: Ints
    remainders: Ints
    """The cheapest way to the end, from just after each vertex."""
    limit: int
    """The limit, less the price of all the jobs."""


class Paths:
    """The relaxation that allows every path of a graph."""

    def __init__(self, graph: Graph, counts: Ints) -> None:
        self.graph = graph
        self.counts = counts
        self._path, self._ends = np.empty((2, graph.ends[-1]), dtype=np.int64)

    def relax(self, prices: Ints) -> Relaxed:
        start = _forwards(self.graph, np.append(prices, 0), self._path, self._ends)
        bound = int(self.graph.reach[-1]) + int(prices @ self.counts)
        return Relaxed(bound, prices, self._path[start:].copy(), self._ends[start:].copy())

    def pruning(self, limit: int) -> Callable[[Ints], Relaxed]:
        """Like `relax`, but it prunes the graph whenever the gap to `limit` has shrunk enough."""
        pruned_gap = None

        def relax(prices: Ints) -> Relaxed:
            nonlocal pruned_gap
            found = self.relax(prices)
            gap = limit - found.bound
            pruned_gap = pruned_gap or gap
            if 0 < gap < _WORTH_PRUNING * pruned_gap:
                self.prune(prices, limit)
                pruned_gap = gap
            return found

        return relax

    def pricing(self, prices: Ints, limit: int) -> Pricing:
        remainders = np.full(len(self.graph.kinds), UNREACHABLE, dtype=np.int64)
        with_no_job = np.append(prices, 0)
        _backwards(self.graph, with_no_job, remainders)
        return Pricing(with_no_job, remainders, limit - int(prices @ self.counts))

    def prune(self, prices: Ints, limit: int) -> None:
        """Delete every arc and vertex that is on no path cheaper than `limit`."""
        renamed = np.zeros(len(self.graph.kinds), dtype=np.int32)
        self.graph = self.graph.cut_to(_prune(self.graph, self.pricing(prices, limit), renamed))


@kernel
def _forwards(graph: Graph, prices: Ints, path: Ints, ends: Ints) -> int:
    """Fill in `reach`; write the cheapest path at the end of `path`, and return where it starts."""
    kinds, _, costs, first_arc, tails, reach = graph
    sink = len(kinds) - 1
    for vertex in range(1, sink + 1):
        least, arc, stop = UNREACHABLE, first_arc[vertex], first_arc[vertex + 1]
        while arc < stop:  # Most vertices have too few arcs for a vectorised loop to pay.
            least = min(least, reach[tails[arc]])
            arc += 1
        reach[vertex] = least + costs[vertex] - prices[kinds[vertex]]
    reach[sink] = least
    position, vertex = len(path), _cheapest_tail(graph, sink)
    while vertex > 0:
        if kinds[vertex] < len(prices) - 1:
            position -= 1
            path[position], ends[position] = kinds[vertex], graph.ends[vertex]
        vertex = _cheapest_tail(graph, vertex)
    return position


@kernel
def _cheapest_tail(graph: Graph, vertex: int) -> int:
    least, cheapest = UNREACHABLE, 0
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        if graph.reach[graph.tails[arc]] < least:
            least, cheapest = graph.reach[graph.tails[arc]], graph.tails[arc]
    return cheapest


@kernel
def _backwards(graph: Graph, prices: Ints, remainders: Ints) -> None:
    kinds, _, costs, first_arc, tails, _ = graph
    sink = len(kinds) - 1
    remainders[sink] = 0
    for vertex in range(sink, 0, -1):
        cost = 0 if vertex == sink else remainders[vertex] + costs[vertex] - prices[kinds[vertex]]
        for arc in range(first_arc[vertex], first_arc[vertex + 1]):
            remainders[tails[arc]] = min(remainders[tails[arc]], cost)


@kernel
def _prune(graph: Graph, pricing: Pricing, renamed: NDArray[np.int32]) -> int:
    """Move what is kept to the front of the arrays, and return the number of vertices."""
    kinds, ends, costs, first_arc, tails, reach = graph
    prices, remainders, limit = pricing
    sink = len(kinds) - 1
    vertices, arcs, stop = 1, 0, first_arc[1]
    for vertex in range(1, sink + 1):
        start, stop = stop, first_arc[vertex + 1]
        cost = 0 if vertex == sink else costs[vertex] - prices[kinds[vertex]]
        room, least = limit - remainders[vertex] - cost, UNREACHABLE
        for arc in range(start, stop):
            tail = renamed[tails[arc]]
            if tail >= 0 and reach[tail] < room:
                tails[arcs], least = tail, min(least, reach[tail])
                arcs += 1
        renamed[vertex] = -1
        if least < UNREACHABLE or vertex == sink:
            renamed[vertex], first_arc[vertices + 1] = vertices, arcs
            kinds[vertices], ends[vertices] = kinds[vertex], ends[vertex]
            costs[vertices], reach[vertices] = costs[vertex], least + cost
            vertices += 1
    return vertices
