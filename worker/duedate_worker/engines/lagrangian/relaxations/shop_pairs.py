"""The graph of a shop's walks that keep to `shop_rules`, with one machine after another in time.

Beside the jobs, there is a vertex where each machine opens, and one for each tick of a wait.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.ends.lines import UNREACHABLE
from duedate_worker.engines.lagrangian.ends.table import ShopTable
from duedate_worker.engines.lagrangian.relaxations.graph import Graph, Room
from duedate_worker.engines.lagrangian.relaxations.shop_rules import (
    Outlook,
    look_ahead,
    may_be_awaited,
    may_follow,
    may_rest,
)
from duedate_worker.kernels.compiler import inner_kernel, kernel

_PAIRS_A_SLICE = 2**24
_NONE = -1


class _Draft(NamedTuple):
    """A graph as it grows by one machine."""

    graph: Graph
    families: Ints
    """What each vertex leaves the machine set up for; `_NONE` for a wait."""
    first_vertex: Ints
    """The machine's vertices at tick t are those from first_vertex[t] up to the next tick's."""
    waits: Ints
    """The vertex of a wait until each tick, for each family."""
    offset: int
    limit: int
    """Less the price of all the jobs, and the cheapest walks of the machines still to come."""


class ShopPairs:
    """`bound` is the cost of the cheapest such walks, or `limit` if that is less."""

    def __init__(
        self, table: ShopTable, prices: Ints, limit: int, check: Callable[[], None]
    ) -> None:
        self._table, self._check, layout = table, check, table.layout
        self._paid = int(prices @ table.counts)
        self._rows = max(1, _PAIRS_A_SLICE // (len(prices) + len(layout.setups)) ** 2)
        self._outlooks = [Outlook.blank(table, group, prices) for group in range(len(layout.opens))]
        for outlook in self._outlooks:
            opens = outlook.roster.opens
            for stop in range(len(table.costs), opens, -self._rows):
                check()
                look_ahead(outlook, max(opens, stop - self._rows), stop)
        self._walks = [
            self._outlooks[group].from_the_start(layout.firsts[group]) for group in layout.groups
        ]
        self.bound = min(limit, sum(self._walks) + self._paid)

    def graph(self, limit: int, size: Room) -> Graph | None:
        """Build the graph of the walks below `limit`; None if it does not fit."""
        table, layout, ticks = self._table, self._table.layout, len(self._table.costs)
        graph, families = Graph.with_room(size), np.empty(size.vertices, dtype=np.int64)
        first_vertex = np.empty(ticks + 1, dtype=np.int64)
        vertex, graph.kinds[0] = 0, len(table.counts)
        for machine, group in enumerate(layout.groups.tolist()):
            outlook, opens = self._outlooks[group], int(layout.opens[group])
            room = limit - self._paid - sum(self._walks[machine + 1 :])
            waits = np.full((ticks, len(layout.setups)), _NONE)
            draft = _Draft(graph, families, first_vertex, waits, machine * table.stride, room)
            families[vertex] = layout.firsts[group]
            first_vertex[: opens + 1], first_vertex[opens + 1] = vertex, vertex + 1
            for start in range(opens + 1, ticks, self._rows):
                self._check()
                if not _connect(outlook, draft, start, min(start + self._rows, ticks)):
                    return None
            if not _close(table, draft):
                return None
            vertex = int(first_vertex[-1])
        return graph.with_sink(vertex + 1, np.array([vertex]), int(graph.ends[vertex]))


@kernel
def _connect(outlook: Outlook, draft: _Draft, start: int, stop: int) -> bool:
    """Add the vertices at these ticks. False if they do not fit."""
    (costs, counts, layout), (kinds, _, lengths, opens, _), prices, after_job, _, waiting = outlook
    graph, families, first_vertex, waits, offset, limit = draft
    for tick in range(start, stop):
        vertex = first_vertex[tick]
        for index in range(len(kinds) + len(layout.setups)):
            if index < len(kinds):
                kind = int(kinds[index])
                family, ready, own = layout.families[kind], tick - lengths[kind], costs[tick, kind]
                cost, rest = own - prices[kind], after_job[tick, kind]
                if ready < max(opens, layout.releases[kind]):
                    continue
            else:
                kind, family, ready, own, cost = len(counts), index - len(kinds), tick - 1, 0, 0
                rest = waiting[tick, family]
            if rest >= UNREACHABLE:
                continue
            if vertex + 2 >= len(families):
                return False
            least = _add_arcs(outlook, draft, (vertex, kind, family, ready), limit - rest - cost)
            if least == -UNREACHABLE:
                return False
            if least < UNREACHABLE:
                graph.kinds[vertex], graph.ends[vertex] = kind, offset + tick
                graph.costs[vertex], graph.reach[vertex] = own, least + cost
                families[vertex] = family if index < len(kinds) else _NONE
                if index >= len(kinds):
                    waits[tick, family] = vertex
                vertex += 1
        first_vertex[tick + 1] = vertex
    return True


@inner_kernel
def _add_arcs(outlook: Outlook, draft: _Draft, head: tuple[int, int, int, int], room: int) -> int:
    """Lead every way below `room` to a job or a wait that begins at some tick.

    Return the cheapest, or minus `UNREACHABLE` if the arcs do not fit.
    """
    (costs, counts, layout), lengths, idle = (
        outlook.table,
        outlook.roster.lengths,
        outlook.table.layout.idle,
    )
    (kinds, _, _, first_arc, tails, reach), families, first_vertex, waits, _, _ = draft
    vertex, kind, family, ready = head
    is_wait, arc, least = kind == len(counts), np.int64(first_arc[vertex]), UNREACHABLE
    end = ready + (1 if is_wait else lengths[kind])
    if arc + (len(counts) + 1) * 2 >= len(tails):
        return -UNREACHABLE
    tail = waits[ready, family]
    may_wait = is_wait or may_be_awaited(costs, kind, end, ready == layout.releases[kind], idle)
    if may_wait and tail != _NONE and reach[tail] < room:
        tails[arc], least, arc = tail, reach[tail], arc + 1
    for before in range(len(layout.setups)):
        tick = ready - layout.setups[before, family]
        for tail in range(first_vertex[max(tick, 0)], first_vertex[max(tick + 1, 0)]):
            if reach[tail] >= room or families[tail] != before:
                continue
            other = kinds[tail]
            if other == len(counts):
                is_allowed = True
            elif is_wait:
                is_allowed = may_rest(costs, other, tick, idle)
            elif other == kind or before != family:
                is_allowed = other != kind or counts[kind] > 1
            else:
                pair = (other, kind, tick, end)
                is_allowed = may_follow(costs, lengths, layout.releases, pair, idle)
            if is_allowed:
                tails[arc], least, arc = tail, min(least, reach[tail]), arc + 1
    first_arc[vertex + 1] = arc
    return least


@kernel
def _close(table: ShopTable, draft: _Draft) -> bool:
    """Add the vertex at which the next machine opens. False if it does not fit."""
    (kinds, ends, costs, first_arc, tails, reach), families, first_vertex, _, offset, limit = draft
    vertex, least, no_job = first_vertex[-1], UNREACHABLE, len(table.counts)
    arc = np.int64(first_arc[vertex])
    for tail in range(first_vertex[0], vertex):
        kind, tick = kinds[tail], ends[tail] - offset
        if families[tail] == _NONE or reach[tail] >= limit:
            continue
        if kind == no_job or may_rest(table.costs, kind, tick, table.layout.idle):
            if arc == len(tails):
                return False
            tails[arc], least, arc = tail, min(least, reach[tail]), arc + 1
    if vertex + 2 >= len(families):
        return False
    kinds[vertex], ends[vertex] = no_job, offset + len(table.costs) + 1
    costs[vertex], reach[vertex], first_arc[vertex + 1] = 0, least, arc
    return True
