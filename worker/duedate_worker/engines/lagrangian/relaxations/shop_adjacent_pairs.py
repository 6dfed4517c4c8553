"""Builds a shop's first graph: the pseudo-schedules that keep the rules of `shop_dominance`.

The machines follow one another on one time axis. Beside the jobs, there is a vertex where each
machine begins, and one for each tick of a wait.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.relaxations.graph import Graph, SizeLimit
from duedate_worker.engines.lagrangian.relaxations.shop_dominance import (
    GroupCostsToGo,
    look_ahead,
    may_be_awaited,
    may_follow,
    may_rest,
)
from duedate_worker.engines.lagrangian.subproblems.minorants import UNREACHABLE
from duedate_worker.engines.lagrangian.subproblems.table import ShopCostTable
from duedate_worker.kernels.compiler import inner_kernel, kernel

_PAIRS_PER_CALL = 2**24
_NONE = -1


class _ShopDraft(NamedTuple):
    """A graph as it grows by one machine."""

    graph: Graph
    families: Ints
    """What each vertex leaves the machine set up for; `_NONE` for a wait."""
    first_vertex: Ints
    """The machine's vertices at tick t are those from first_vertex[t] up to the next tick's."""
    waits: Ints
    """The vertex of a wait until each tick, for each family."""
    offset: int
    """Where this machine's tick 0 lies on the common time axis."""
    limit: int
    """Less the sum of all the jobs' prices, and the cheapest paths of the machines to come."""


class ShopAdjacentPairs:
    """Finds the costs to go when it is made, and builds the graph in `graph`.

    `bound` is the cost of the cheapest path, or `limit` if that is less.
    """

    def __init__(
        self, table: ShopCostTable, prices: Ints, limit: int, check: Callable[[], None]
    ) -> None:
        self._table, self._check, shop = table, check, table.shop
        self._paid = int(prices @ table.counts)
        self._rows = max(1, _PAIRS_PER_CALL // (len(prices) + len(shop.setups)) ** 2)
        self._to_go = [
            GroupCostsToGo.blank(table, group, prices) for group in range(len(shop.free_from))
        ]
        for to_go in self._to_go:
            free_from = to_go.eligible.free_from
            for stop in range(len(table.costs), free_from, -self._rows):
                check()
                look_ahead(to_go, max(free_from, stop - self._rows), stop)
        self._path_costs = [
            self._to_go[group].from_the_start(shop.first_families[group]) for group in shop.groups
        ]
        self.bound = min(limit, sum(self._path_costs) + self._paid)

    def graph(self, limit: int, size_limit: SizeLimit) -> Graph | None:
        """Build the graph of the paths below `limit`; None if it does not fit."""
        table, shop, ticks = self._table, self._table.shop, len(self._table.costs)
        graph, families = Graph.allocate(size_limit), np.empty(size_limit.vertices, dtype=np.int64)
        first_vertex = np.empty(ticks + 1, dtype=np.int64)
        vertex, graph.types[0] = 0, len(table.counts)
        for machine, group in enumerate(shop.groups.tolist()):
            to_go, free_from = self._to_go[group], int(shop.free_from[group])
            slack = limit - self._paid - sum(self._path_costs[machine + 1 :])
            waits = np.full((ticks, len(shop.setups)), _NONE)
            draft = _ShopDraft(graph, families, first_vertex, waits, machine * table.stride, slack)
            families[vertex] = shop.first_families[group]
            first_vertex[: free_from + 1], first_vertex[free_from + 1] = vertex, vertex + 1
            for start in range(free_from + 1, ticks, self._rows):
                self._check()
                if not _connect(to_go, draft, start, min(start + self._rows, ticks)):
                    return None
            if not _close(table, draft):
                return None
            vertex = int(first_vertex[-1])
        return graph.with_sink(vertex + 1, np.array([vertex]), int(graph.ends[vertex]))


@kernel
def _connect(to_go: GroupCostsToGo, draft: _ShopDraft, start: int, stop: int) -> bool:
    """Add the vertices at these ticks. False if they do not fit."""
    (costs, counts, shop), (types, _, lengths, free_from, _), prices, after_job, _, waiting = to_go
    graph, families, first_vertex, waits, offset, limit = draft
    for tick in range(start, stop):
        vertex = first_vertex[tick]
        for index in range(len(types) + len(shop.setups)):
            if index < len(types):
                job_type = int(types[index])
                family, ready, own = (
                    shop.families[job_type],
                    tick - lengths[job_type],
                    costs[tick, job_type],
                )
                cost, rest = own - prices[job_type], after_job[tick, job_type]
                if ready < max(free_from, shop.releases[job_type]):
                    continue
            else:
                job_type, family, ready, own, cost = len(counts), index - len(types), tick - 1, 0, 0
                rest = waiting[tick, family]
            if rest >= UNREACHABLE:
                continue
            if vertex + 2 >= len(families):
                return False
            least = _add_arcs(to_go, draft, (vertex, job_type, family, ready), limit - rest - cost)
            if least == -UNREACHABLE:
                return False
            if least < UNREACHABLE:
                graph.types[vertex], graph.ends[vertex] = job_type, offset + tick
                graph.costs[vertex], graph.distances[vertex] = own, least + cost
                families[vertex] = family if index < len(types) else _NONE
                if index >= len(types):
                    waits[tick, family] = vertex
                vertex += 1
        first_vertex[tick + 1] = vertex
    return True


@inner_kernel
def _add_arcs(
    to_go: GroupCostsToGo, draft: _ShopDraft, head: tuple[int, int, int, int], slack: int
) -> int:
    """Add the arcs into a job or a wait, from every vertex that costs less than `slack`.

    Return the least such cost, or minus `UNREACHABLE` if the arcs do not fit.
    """
    (costs, counts, shop), lengths, idle = (
        to_go.table,
        to_go.eligible.lengths,
        to_go.table.shop.idle,
    )
    (types, _, _, first_arc, tails, distances), families, first_vertex, waits, _, _ = draft
    vertex, job_type, family, ready = head
    is_wait, arc, least = job_type == len(counts), np.int64(first_arc[vertex]), UNREACHABLE
    end = ready + (1 if is_wait else lengths[job_type])
    if arc + (len(counts) + 1) * 2 >= len(tails):
        return -UNREACHABLE
    tail = waits[ready, family]
    may_wait = is_wait or may_be_awaited(
        costs, job_type, end, ready == shop.releases[job_type], idle
    )
    if may_wait and tail != _NONE and distances[tail] < slack:
        tails[arc], least, arc = tail, distances[tail], arc + 1
    for before in range(len(shop.setups)):
        tick = ready - shop.setups[before, family]
        for tail in range(first_vertex[max(tick, 0)], first_vertex[max(tick + 1, 0)]):
            if distances[tail] >= slack or families[tail] != before:
                continue
            other = types[tail]
            if other == len(counts):
                is_allowed = True
            elif is_wait:
                is_allowed = may_rest(costs, other, tick, idle)
            elif other == job_type or before != family:
                is_allowed = other != job_type or counts[job_type] > 1
            else:
                pair = (other, job_type, tick, end)
                is_allowed = may_follow(costs, lengths, shop.releases, pair, idle)
            if is_allowed:
                tails[arc], least, arc = tail, min(least, distances[tail]), arc + 1
    first_arc[vertex + 1] = arc
    return least


@kernel
def _close(table: ShopCostTable, draft: _ShopDraft) -> bool:
    """Add the vertex at which the next machine begins. False if it does not fit."""
    (types, ends, costs, first_arc, tails, distances), families, first_vertex, _, offset, limit = (
        draft
    )
    vertex, least, no_job = first_vertex[-1], UNREACHABLE, len(table.counts)
    arc = np.int64(first_arc[vertex])
    for tail in range(first_vertex[0], vertex):
        job_type, tick = types[tail], ends[tail] - offset
        if families[tail] == _NONE or distances[tail] >= limit:
            continue
        if job_type == no_job or may_rest(table.costs, job_type, tick, table.shop.idle):
            if arc == len(tails):
                return False
            tails[arc], least, arc = tail, min(least, distances[tail]), arc + 1
    if vertex + 2 >= len(families):
        return False
    types[vertex], ends[vertex] = no_job, offset + len(table.costs) + 1
    costs[vertex], distances[vertex], first_arc[vertex + 1] = 0, least, arc
    return True
