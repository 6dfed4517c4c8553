"""The second relaxation: pseudo-schedules in which no two neighbours are better off swapped.

It yields the first graph of successive sublimation. The full graph is too large to store. So a
backward pass finds the cost to go from each job type and tick, and a forward pass then stores only
the arcs that lie on a path below a limit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.relaxations.graph import Graph, Indices, SizeLimit
from duedate_worker.engines.lagrangian.relaxations.pseudo_schedules import (
    ActiveTypes,
    PseudoSchedules,
    cheapest,
    cheapest_adjoining,
)
from duedate_worker.engines.lagrangian.subproblems.minorants import UNREACHABLE
from duedate_worker.engines.lagrangian.subproblems.priorities import may_lead
from duedate_worker.engines.lagrangian.subproblems.table import BLOCK, CostTable, cost_at
from duedate_worker.kernels.compiler import inner_kernel, kernel, lean_kernel

_PAIRS_PER_CALL = 2**24
"""Pairs of jobs examined in one kernel call. The budget is checked between calls."""
_FULL = -1


class _PairSearch(NamedTuple):
    """What both passes read."""

    table: CostTable
    upper: Ints
    """The table's costs or, on a rounded grid, upper bounds on the true ones."""
    priorities: Floats
    """At a midpoint, these decide between two neighbours in place of the costs. Else empty."""
    active: ActiveTypes
    prices: Ints
    costs_to_go: Ints
    """For each entry of `active` and each tick of its block, the cheapest way on after that job."""
    limit: int
    """Less the sum of all the jobs' prices."""


class _PairsDraft(NamedTuple):
    """A graph while it is being built."""

    graph: Graph
    first_vertex: Ints
    """The vertices that end at tick t are those from first_vertex[t] up to the next tick's."""
    runs: Indices
    """How many jobs of its type stand in a row, up to and with each vertex."""


class AdjacentPairs:
    """Runs the backward pass when it is made, and the forward pass in `graph`.

    `bound` is the cost of the cheapest path, or `limit` if that is less.
    """

    def __init__(
        self,
        pseudo: PseudoSchedules,
        upper: Ints,
        priorities: Floats,
        prices: Ints,
        limit: int,
        check: Callable[[], None],
    ) -> None:
        self._check, table, self.bound = check, pseudo.table, limit
        if pseudo.relax(prices).bound >= limit:
            return
        pseudo.prune()
        self._paid, (first, types) = int(prices @ table.counts), pseudo.active
        self._blocks = max(1, _PAIRS_PER_CALL // BLOCK // len(prices) ** 2)
        costs_to_go = np.full((first[-1] + 1, BLOCK), UNREACHABLE, dtype=np.int64)
        self._search = _PairSearch(
            table, upper, priorities, pseudo.active, prices, costs_to_go, limit - self._paid
        )
        slots = np.full(table.costs.shape[:2], first[-1], dtype=np.uint32)
        slots[np.arange(len(slots)).repeat(np.diff(first)), types[: first[-1]]] = np.arange(
            first[-1]
        )
        for stop in range(len(slots), 0, -self._blocks):
            check()
            _look_ahead(self._search, slots, pseudo.labels, max(0, stop - self._blocks), stop)
        (blocks, ticks), each = np.divmod(table.ticks, BLOCK), np.arange(len(prices))
        costs = table.costs[blocks, each, ticks] - prices + costs_to_go[slots[blocks, each], ticks]
        self.bound = min(limit, int(costs.min()) + self._paid)

    def graph(self, limit: int, size_limit: SizeLimit) -> Graph | None:
        """Build the graph of the paths below `limit`; None if it does not fit."""
        search = self._search._replace(limit=limit - self._paid)
        ticks, step = search.table.horizon + 1, self._blocks * BLOCK
        first_vertex = np.zeros(ticks + 1, dtype=np.int64)
        first_vertex[1] = 1
        draft = _PairsDraft(
            Graph.allocate(size_limit), first_vertex, np.empty(size_limit.vertices, np.uint32)
        )
        for start in range(1, ticks, step):
            self._check()
            if not _connect(search, draft, start, min(start + step, ticks)):
                return None
        first, sink = first_vertex[-2:].tolist()
        return draft.graph.with_sink(sink, np.arange(first, sink), ticks - 1)


@inner_kernel
def _may_follow(search: _PairSearch, first: int, tick: int, second: int) -> bool:
    """May `second` follow `first`, which ends at `tick`? In a tie, the lower type goes first."""
    (costs, ticks, _, _), upper = search.table, search.upper
    end = tick + ticks[second]
    if len(search.priorities):
        return may_lead(search.priorities, first, second, end)
    kept = cost_at(costs, tick, first) + cost_at(costs, end, second)
    swapped = cost_at(upper, end - ticks[first], second) + cost_at(upper, end, first)
    return bool(kept < swapped + (first < second))


@kernel
def _look_ahead(search: _PairSearch, slots: Indices, labels: Ints, start: int, stop: int) -> None:
    """Fill in the costs to go of these blocks, where a path through them could beat the limit."""
    (costs, ticks, counts, horizon), _, _, (first, types), prices, costs_to_go, limit = search
    values, followers, starters = np.empty((3, len(prices)), dtype=np.int64)
    for block in range(stop - 1, start - 1, -1):
        starting = starters[: _list_starters(search, slots, block, starters)]
        for tick in range(min(block * BLOCK + BLOCK - 1, horizon), block * BLOCK - 1, -1):
            if tick == horizon:
                costs_to_go[first[block] : first[block + 1], tick % BLOCK] = 0
                continue
            slack = limit - cheapest(labels, tick)
            count = _rank_followers(search, slots, starting, tick, slack, values, followers)
            for entry in range(first[block], first[block + 1] if count else 0):
                job_type = int(types[entry])
                if ticks[job_type] > tick:
                    break
                before = cheapest_adjoining(
                    labels, tick - ticks[job_type], job_type, counts[job_type]
                )
                slack = limit - (before + cost_at(costs, tick, job_type) - prices[job_type])
                for rank in range(count):
                    if values[rank] >= slack:
                        break
                    follower = followers[rank]
                    if follower == job_type and counts[job_type] == 1:
                        continue
                    if follower == job_type or _may_follow(search, job_type, tick, follower):
                        costs_to_go[entry, tick % BLOCK] = values[rank]
                        break


@inner_kernel
def _list_starters(search: _PairSearch, slots: Indices, block: int, starters: Ints) -> int:
    """List the types that may start in this block, as they are active where they would end."""
    count, last, dropped = 0, len(slots) - 1, len(search.costs_to_go) - 1
    for job_type, length in enumerate(search.table.ticks):
        ending = block + length // BLOCK
        if ending > last:
            break
        starters[count] = job_type
        count += min(slots[ending, job_type], slots[min(ending + 1, last), job_type]) < dropped
    return count


@inner_kernel
def _rank_followers(
    search: _PairSearch,
    slots: Indices,
    types: Ints,
    tick: int,
    slack: int,
    values: Ints,
    followers: Ints,
) -> int:
    """List, cheapest first, the types that start at `tick` and reach the end within `slack`."""
    (costs, ticks, _, horizon), _, _, _, prices, costs_to_go, _ = search
    count = 0
    for job_type in types:
        end = tick + ticks[job_type]
        if end > horizon:
            break
        rest = costs_to_go[slots[end // BLOCK, job_type], end % BLOCK]
        if rest == UNREACHABLE:
            continue
        value = rest + cost_at(costs, end, job_type) - prices[job_type]
        if value < slack:
            rank = count
            while rank > 0 and values[rank - 1] > value:
                values[rank], followers[rank] = values[rank - 1], followers[rank - 1]
                rank -= 1
            values[rank], followers[rank] = value, job_type
            count += 1
    return count


@lean_kernel
def _connect(search: _PairSearch, draft: _PairsDraft, start: int, stop: int) -> bool:
    """Add the vertices that end at these ticks. False if they do not fit."""
    (first, types), ticks = search.active, search.table.ticks
    for tick in range(start, stop):
        vertex = draft.first_vertex[tick]
        for entry in range(first[tick // BLOCK], first[tick // BLOCK + 1]):
            job_type, rest = int(types[entry]), search.costs_to_go[entry, tick % BLOCK]
            if rest < UNREACHABLE and ticks[job_type] <= tick:
                vertex = _add_type(search, draft, tick, job_type, rest, vertex)
                if vertex == _FULL:
                    return False
        draft.first_vertex[tick + 1] = vertex
    return True


@inner_kernel
def _add_type(
    search: _PairSearch, draft: _PairsDraft, tick: int, job_type: int, rest: int, vertex: int
) -> int:
    """Add the vertices for this type and tick, and return the next free vertex or `_FULL`.

    One follows a job of another type. Each of the others lengthens a run of this type, so that no
    run can hold more jobs than the type has.
    """
    (costs, ticks, counts, _), _, _, _, prices, _, limit = search
    (types, ends, own_costs, first_arc, tails, distances), first_vertex, runs = draft
    start, cost = tick - ticks[job_type], cost_at(costs, tick, job_type) - prices[job_type]
    before = range(first_vertex[start], first_vertex[start + 1])
    slack, arc, least = limit - rest - cost, int(first_arc[vertex]), UNREACHABLE
    if arc + len(before) > len(tails) or vertex + len(before) >= len(types):
        return _FULL
    for tail in before:
        if distances[tail] >= slack or (tail > 0 and types[tail] == job_type):
            continue
        if tail == 0 or _may_follow(search, int(types[tail]), start, job_type):
            tails[arc], least = tail, min(least, distances[tail])
            arc += 1
    first = vertex
    if least < UNREACHABLE:
        runs[vertex], distances[vertex], first_arc[vertex + 1] = 1, least + cost, arc
        vertex += 1
    for tail in before if counts[job_type] > 1 and start > 0 else range(0):
        if types[tail] == job_type and runs[tail] < counts[job_type] and distances[tail] < slack:
            tails[arc] = tail
            arc += 1
            runs[vertex], distances[vertex] = runs[tail] + 1, distances[tail] + cost
            first_arc[vertex + 1] = arc
            vertex += 1
    for added in range(first, vertex):
        types[added], ends[added], own_costs[added] = job_type, tick, cost_at(costs, tick, job_type)
    return vertex
