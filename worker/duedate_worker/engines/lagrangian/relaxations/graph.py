"""The graph of successive sublimation: shortest paths in it, and pruning by a cost limit.

Its paths include a best order, unless no order costs less than the limit. A vertex is a job of some
type that ends at some tick. Vertices are numbered in order of time, from a source, 0, to a sink,
the last; neither is a job. A shop has more vertices that are no job, and their type is the number
of types.
"""

from collections.abc import Callable
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.relaxations.bundle import RelaxedSolution
from duedate_worker.engines.lagrangian.subproblems.minorants import UNREACHABLE
from duedate_worker.kernels.compiler import kernel

Indices: TypeAlias = NDArray[np.uint32]

_WORTH_PRUNING = 0.5
"""While prices are tuned, prune whenever the gap has shrunk to this share."""


class SizeLimit(NamedTuple):
    """The most vertices and arcs that a graph may have."""

    vertices: int
    arcs: int

    @classmethod
    def within(cls, most_bytes: int, most_vertices: int, arcs_per_vertex: int) -> Self:
        """The limit at which a graph and its successor together fit into `most_bytes`."""
        vertices = min(most_bytes // (80 + 8 * arcs_per_vertex), most_vertices)
        return cls(vertices, vertices * arcs_per_vertex)


class Graph(NamedTuple):
    """An acyclic graph as arrays. Costs lie on the vertices, and arcs are grouped by head."""

    types: Indices
    ends: Indices
    costs: Ints
    first_arc: Indices
    """The arcs into vertex v are those from first_arc[v] up to first_arc[v + 1]."""
    tails: Indices
    """The vertex that each arc leaves."""
    distances: Ints
    """The cheapest way from the source up to and with each vertex, at the last prices used."""

    @classmethod
    def allocate(cls, size_limit: SizeLimit) -> Self:
        """Allocate a graph that holds only its source."""
        vertices, arcs = size_limit
        graph = cls(
            types=np.empty(vertices, dtype=np.uint32),
            ends=np.empty(vertices, dtype=np.uint32),
            costs=np.empty(vertices, dtype=np.int64),
            first_arc=np.empty(vertices + 1, dtype=np.uint32),
            tails=np.empty(arcs, dtype=np.uint32),
            distances=np.empty(vertices, dtype=np.int64),
        )
        for column in graph:
            column[:2] = 0
        return graph

    def with_sink(self, sink: int, tails: Ints, horizon: int) -> "Graph | None":
        """Finish a graph of `sink` vertices so far; None if there is no room left."""
        start = int(self.first_arc[sink])
        stop = start + len(tails)
        if sink >= len(self.types) or stop > len(self.tails):
            return None
        self.tails[start:stop], self.first_arc[sink + 1] = tails, stop
        self.types[sink], self.ends[sink], self.costs[sink] = 0, horizon, 0
        return self.cut_to(sink + 1)

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self)

    def copy(self) -> "Graph":
        return Graph._make(column.copy() for column in self)

    def cut_to(self, vertices: int) -> "Graph":
        return Graph(
            self.types[:vertices],
            self.ends[:vertices],
            self.costs[:vertices],
            self.first_arc[: vertices + 1],
            self.tails[: self.first_arc[vertices]],
            self.distances[:vertices],
        )


class PruningBounds(NamedTuple):
    """What it takes to tell whether a way to a vertex can still end below a limit."""

    prices: Ints
    costs_to_go: Ints
    """The cheapest way to the end, from just after each vertex."""
    limit: int
    """The limit, less the sum of all the jobs' prices."""


class GraphRelaxation:
    """The relaxation that allows every path of a graph."""

    def __init__(self, graph: Graph, counts: Ints) -> None:
        self.graph = graph
        self.counts = counts
        self._path, self._ends = np.empty((2, graph.ends[-1]), dtype=np.int64)

    def relax(self, prices: Ints) -> RelaxedSolution:
        start = _forwards(self.graph, np.append(prices, 0), self._path, self._ends)
        bound = int(self.graph.distances[-1]) + int(prices @ self.counts)
        return RelaxedSolution(bound, prices, self._path[start:].copy(), self._ends[start:].copy())

    def pruning(self, limit: int) -> Callable[[Ints], RelaxedSolution]:
        """Like `relax`, but it prunes the graph whenever the gap to `limit` has shrunk enough."""
        pruned_gap = None

        def relax(prices: Ints) -> RelaxedSolution:
            nonlocal pruned_gap
            found = self.relax(prices)
            gap = limit - found.bound
            pruned_gap = pruned_gap or gap
            if 0 < gap < _WORTH_PRUNING * pruned_gap:
                self.prune(prices, limit)
                pruned_gap = gap
            return found

        return relax

    def pruning_bounds(self, prices: Ints, limit: int) -> PruningBounds:
        costs_to_go = np.full(len(self.graph.types), UNREACHABLE, dtype=np.int64)
        with_no_job = np.append(prices, 0)
        _backwards(self.graph, with_no_job, costs_to_go)
        return PruningBounds(with_no_job, costs_to_go, limit - int(prices @ self.counts))

    def prune(self, prices: Ints, limit: int) -> None:
        """Delete every arc and vertex that is on no path cheaper than `limit`."""
        renamed = np.zeros(len(self.graph.types), dtype=np.int32)
        self.graph = self.graph.cut_to(
            _prune(self.graph, self.pruning_bounds(prices, limit), renamed)
        )


@kernel
def _forwards(graph: Graph, prices: Ints, path: Ints, ends: Ints) -> int:
    """Fill in `distances`; write the cheapest path at the end of `path`, and return its start."""
    types, _, costs, first_arc, tails, distances = graph
    sink = len(types) - 1
    for vertex in range(1, sink + 1):
        least, arc, stop = UNREACHABLE, first_arc[vertex], first_arc[vertex + 1]
        while arc < stop:  # Most vertices have too few arcs for a vectorised loop to pay.
            least = min(least, distances[tails[arc]])
            arc += 1
        distances[vertex] = least + costs[vertex] - prices[types[vertex]]
    distances[sink] = least
    position, vertex = len(path), _cheapest_tail(graph, sink)
    while vertex > 0:
        if types[vertex] < len(prices) - 1:
            position -= 1
            path[position], ends[position] = types[vertex], graph.ends[vertex]
        vertex = _cheapest_tail(graph, vertex)
    return position


@kernel
def _cheapest_tail(graph: Graph, vertex: int) -> int:
    least, cheapest = UNREACHABLE, 0
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        if graph.distances[graph.tails[arc]] < least:
            least, cheapest = graph.distances[graph.tails[arc]], graph.tails[arc]
    return cheapest


@kernel
def _backwards(graph: Graph, prices: Ints, costs_to_go: Ints) -> None:
    types, _, costs, first_arc, tails, _ = graph
    sink = len(types) - 1
    costs_to_go[sink] = 0
    for vertex in range(sink, 0, -1):
        cost = 0 if vertex == sink else costs_to_go[vertex] + costs[vertex] - prices[types[vertex]]
        for arc in range(first_arc[vertex], first_arc[vertex + 1]):
            costs_to_go[tails[arc]] = min(costs_to_go[tails[arc]], cost)


@kernel
def _prune(graph: Graph, pruning_bounds: PruningBounds, renamed: NDArray[np.int32]) -> int:
    """Move what is kept to the front of the arrays, and return the number of vertices."""
    types, ends, costs, first_arc, tails, distances = graph
    prices, costs_to_go, limit = pruning_bounds
    sink = len(types) - 1
    vertices, arcs, stop = 1, 0, first_arc[1]
    for vertex in range(1, sink + 1):
        start, stop = stop, first_arc[vertex + 1]
        cost = 0 if vertex == sink else costs[vertex] - prices[types[vertex]]
        slack, least = limit - costs_to_go[vertex] - cost, UNREACHABLE
        for arc in range(start, stop):
            tail = renamed[tails[arc]]
            if tail >= 0 and distances[tail] < slack:
                tails[arcs], least = tail, min(least, distances[tail])
                arcs += 1
        renamed[vertex] = -1
        if least < UNREACHABLE or vertex == sink:
            renamed[vertex], first_arc[vertices + 1] = vertices, arcs
            types[vertices], ends[vertices] = types[vertex], ends[vertex]
            costs[vertices], distances[vertices] = costs[vertex], least + cost
            vertices += 1
    return vertices
