"""The second relaxation: walks in which no two neighbours would be better off swapped.

The full graph of such pairs is too large to store. A pass backwards finds the cheapest way to the
end from each job and tick; a pass forwards then keeps only the arcs that could beat a limit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.ends.lines import UNREACHABLE
from duedate_worker.engines.lagrangian.ends.table import TILE, Table, cost_at
from duedate_worker.engines.lagrangian.ends.urgency import may_lead
from duedate_worker.engines.lagrangian.relaxations.graph import Graph, Indices, Room
from duedate_worker.engines.lagrangian.relaxations.walks import Tiles, Walks, beside, cheapest
from duedate_worker.kernels.compiler import inner_kernel, kernel, lean_kernel

_PAIRS_A_SLICE = 2**24
_FULL = -1


class _Priced(NamedTuple):
    table: Table
    dearest: Ints
    """The table's costs, or on a rough grid more than a job can cost."""
    urgencies: Floats
    """If there are any, they rank neighbours in place of the costs."""
    tiles: Tiles
    prices: Ints
    remainders: Ints
    """For each tile and tick, the cheapest way to the end after that job."""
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

    def __init__(
        self,
        walks: Walks,
        dearest: Ints,
        urgencies: Floats,
        prices: Ints,
        limit: int,
        check: Callable[[], None],
    ) -> None:
        self._check, table, self.bound = check, walks.table, limit
        if walks.relax(prices).bound >= limit:
            return
        walks.prune()
        self._paid, (first, kinds) = int(prices @ table.counts), walks.tiles
        self._blocks = max(1, _PAIRS_A_SLICE // TILE // len(prices) ** 2)
        remainders = np.full((first[-1] + 1, TILE), UNREACHABLE, dtype=np.int64)
        self._priced = _Priced(
            table, dearest, urgencies, walks.tiles, prices, remainders, limit - self._paid
        )
        slots = np.full(table.costs.shape[:2], first[-1], dtype=np.uint32)
        slots[np.arange(len(slots)).repeat(np.diff(first)), kinds[: first[-1]]] = np.arange(
            first[-1]
        )
        for stop in range(len(slots), 0, -self._blocks):
            check()
            _look_ahead(self._priced, slots, walks.labels, max(0, stop - self._blocks), stop)
        (blocks, ticks), each = np.divmod(table.ticks, TILE), np.arange(len(prices))
        costs = table.costs[blocks, each, ticks] - prices + remainders[slots[blocks, each], ticks]
        self.bound = min(limit, int(costs.min()) + self._paid)

    def graph(self, limit: int, room: Room) -> Graph | None:
        """Build the graph of the walks below `limit`; None if it does not fit."""
        priced = self._priced._replace(limit=limit - self._paid)
        ticks, step = priced.table.horizon + 1, self._blocks * TILE
        first_vertex = np.zeros(ticks + 1, dtype=np.int64)
        first_vertex[1] = 1
        draft = _Draft(Graph.with_room(room), first_vertex, np.empty(room.vertices, np.uint32))
        for start in range(1, ticks, step):
            self._check()
            if not _connect(priced, draft, start, min(start + step, ticks)):
                return None
        first, sink = first_vertex[-2:].tolist()
        return draft.graph.with_sink(sink, np.arange(first, sink), ticks - 1)


@inner_kernel
def _may_follow(priced: _Priced, first: int, tick: int, second: int) -> bool:
    """May a job of another kind follow `first`, which ends at `tick`? A tie goes to the lower."""
    (costs, ticks, _, _), dearest = priced.table, priced.dearest
    end = tick + ticks[second]
    if len(priced.urgencies):
        return may_lead(priced.urgencies, first, second, end)
    kept = cost_at(costs, tick, first) + cost_at(costs, end, second)
    swapped = cost_at(dearest, end - ticks[first], second) + cost_at(dearest, end, first)
    return bool(kept < swapped + (first < second))


@kernel
def _look_ahead(priced: _Priced, slots: Indices, labels: Ints, start: int, stop: int) -> None:
    """Fill in the remainders of these blocks, where a walk through them could beat the limit."""
    (costs, ticks, counts, horizon), _, _, (first, kinds), prices, remainders, limit = priced
    values, followers, starters = np.empty((3, len(prices)), dtype=np.int64)
    for block in range(stop - 1, start - 1, -1):
        starting = starters[: _list_starters(priced, slots, block, starters)]
        for tick in range(min(block * TILE + TILE - 1, horizon), block * TILE - 1, -1):
            if tick == horizon:
                remainders[first[block] : first[block + 1], tick % TILE] = 0
                continue
            room = limit - cheapest(labels, tick)
            count = _rank_followers(priced, slots, starting, tick, room, values, followers)
            for tile in range(first[block], first[block + 1] if count else 0):
                kind = int(kinds[tile])
                if ticks[kind] > tick:
                    break
                before = beside(labels, tick - ticks[kind], kind, counts[kind])
                room = limit - (before + cost_at(costs, tick, kind) - prices[kind])
                for rank in range(count):
                    if values[rank] >= room:
                        break
                    follower = followers[rank]
                    if follower == kind and counts[kind] == 1:
                        continue
                    if follower == kind or _may_follow(priced, kind, tick, follower):
                        remainders[tile, tick % TILE] = values[rank]
                        break


@inner_kernel
def _list_starters(priced: _Priced, slots: Indices, block: int, starters: Ints) -> int:
    """List the kinds that have a tile which starts partly in this block."""
    count, last, dropped = 0, len(slots) - 1, len(priced.remainders) - 1
    for kind, length in enumerate(priced.table.ticks):
        ending = block + length // TILE
        if ending > last:
            break
        starters[count] = kind
        count += min(slots[ending, kind], slots[min(ending + 1, last), kind]) < dropped
    return count


@inner_kernel
def _rank_followers(
    priced: _Priced,
    slots: Indices,
    kinds: Ints,
    tick: int,
    room: int,
    values: Ints,
    followers: Ints,
) -> int:
    """List, cheapest first, the kinds that start at `tick` and reach the end within `room`."""
    (costs, ticks, _, horizon), _, _, _, prices, remainders, _ = priced
    count = 0
    for kind in kinds:
        end = tick + ticks[kind]
        if end > horizon:
            break
        rest = remainders[slots[end // TILE, kind], end % TILE]
        if rest == UNREACHABLE:
            continue
        value = rest + cost_at(costs, end, kind) - prices[kind]
        if value < room:
            rank = count
            while rank > 0 and values[rank - 1] > value:
                values[rank], followers[rank] = values[rank - 1], followers[rank - 1]
                rank -= 1
            values[rank], followers[rank] = value, kind
            count += 1
    return count


@lean_kernel
def _connect(priced: _Priced, draft: _Draft, start: int, stop: int) -> bool:
    """Add the vertices that end at these ticks. False if they do not fit."""
    (first, kinds), ticks = priced.tiles, priced.table.ticks
    for tick in range(start, stop):
        vertex = draft.first_vertex[tick]
        for tile in range(first[tick // TILE], first[tick // TILE + 1]):
            kind, rest = int(kinds[tile]), priced.remainders[tile, tick % TILE]
            if rest < UNREACHABLE and ticks[kind] <= tick:
                vertex = _add_kind(priced, draft, tick, kind, rest, vertex)
                if vertex == _FULL:
                    return False
        draft.first_vertex[tick + 1] = vertex
    return True


@inner_kernel
def _add_kind(priced: _Priced, draft: _Draft, tick: int, kind: int, rest: int, vertex: int) -> int:
    """Add a vertex that starts a run of this kind, and one for each run that it can lengthen."""
    (costs, ticks, counts, _), _, _, _, prices, _, limit = priced
    (kinds, ends, own_costs, first_arc, tails, reach), first_vertex, runs = draft
    start, cost = tick - ticks[kind], cost_at(costs, tick, kind) - prices[kind]
    before = range(first_vertex[start], first_vertex[start + 1])
    room, arc, least = limit - rest - cost, int(first_arc[vertex]), UNREACHABLE
    if arc + len(before) > len(tails) or vertex + len(before) >= len(kinds):
        return _FULL
    for tail in before:
        if reach[tail] >= room or (tail > 0 and kinds[tail] == kind):
            continue
        if tail == 0 or _may_follow(priced, int(kinds[tail]), start, kind):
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
        kinds[added], ends[added], own_costs[added] = kind, tick, cost_at(costs, tick, kind)
    return vertex
