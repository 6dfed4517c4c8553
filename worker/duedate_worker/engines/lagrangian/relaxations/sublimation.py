"""One step of sublimation: adds counters to a graph's state, so that fewer jobs can repeat.

Each vertex is copied once for every value of the counters with which it can be reached. This is the
step of Tanaka, Fujikuma and Araki (Journal of Scheduling 12, 2009), except that a job type may be
tracked in a window of time only, after which the copies merge again.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.relaxations.graph import (
    Graph,
    GraphRelaxation,
    Indices,
    PruningBounds,
    SizeLimit,
)
from duedate_worker.engines.lagrangian.relaxations.tracking import TrackedType
from duedate_worker.engines.lagrangian.subproblems.minorants import UNREACHABLE
from duedate_worker.kernels.compiler import kernel

_VERTICES_PER_CALL = 2**15
_MOST_ARCS_INTO_COPIES = 2**18
_SLOTS = 4096
_SCATTER = 0x9E3779B
"""The golden section of 2^28, which spreads similar counters over the slots."""


class _CounterFields(NamedTuple):
    """How the counts of all tracked types are packed into one number, a bit field for each."""

    fields: Ints
    """By type: the mask of its field. This and the next two are zero if it is not tracked."""
    ones: Ints
    """By type: what one job adds."""
    fulls: Ints
    """By type: the field's value once all its jobs have run."""
    active: Ints
    """By tick: the mask of the fields that are being counted."""


class _SublimationDraft(NamedTuple):
    """The new graph while it is being built."""

    graph: Graph
    counters: Indices
    first_copy: Indices
    """The copies of vertex v are those from first_copy[v] up to first_copy[v + 1]."""
    slots: Ints
    """A hash table from counter to copy, where the copies of earlier vertices count as free."""
    pending: Indices
    """The tail and the head of each arc into the copies of the vertex at hand."""


def sublimate(
    paths: GraphRelaxation,
    tracked: list[TrackedType],
    pruning_bounds: PruningBounds,
    size_limit: SizeLimit,
    check: Callable[[], None],
) -> Graph | None:
    """Return the graph of the paths below the limit that run no tracked type too often.

    None if it does not fit.
    """
    old, sink = paths.graph, len(paths.graph.types) - 1
    bit_fields = _counter_fields(tracked, np.append(paths.counts, 0), int(old.ends[sink]))
    draft = _SublimationDraft(
        Graph.allocate(size_limit),
        counters=np.empty(size_limit.vertices, dtype=np.uint32),
        first_copy=np.empty(sink + 1, dtype=np.uint32),
        slots=np.zeros(_SLOTS, dtype=np.int64),
        pending=np.empty((min(size_limit.arcs, _MOST_ARCS_INTO_COPIES), 2), dtype=np.uint32),
    )
    draft.counters[0], draft.first_copy[:2] = 0, (0, 1)
    for start in range(1, sink, _VERTICES_PER_CALL):
        check()
        if not _copy(
            old, pruning_bounds, bit_fields, draft, start, min(start + _VERTICES_PER_CALL, sink)
        ):
            return None
    # Every vertex at the last tick leads to the sink, if it has all that was counted throughout.
    copies, whole = int(draft.first_copy[sink]), bit_fields.active[0]
    last = np.arange(np.searchsorted(draft.graph.ends[:copies], old.ends[sink]), copies)
    complete = draft.counters[last] & whole == bit_fields.fulls.sum() & whole
    return draft.graph.with_sink(copies, last[complete], int(old.ends[sink]))


def _counter_fields(tracked: list[TrackedType], counts: Ints, horizon: int) -> _CounterFields:
    fields, ones = np.zeros_like(counts), np.zeros_like(counts)
    active = np.zeros(horizon + 1, dtype=np.int64)
    one = 1
    for job_type, first, last in tracked:
        following = one << int(counts[job_type]).bit_length()
        ones[job_type], fields[job_type] = one, following - one
        active[first : last + 1] |= fields[job_type]
        one = following
    return _CounterFields(fields, ones, ones * counts, active)


@kernel
def _copy(
    old: Graph,
    pruning_bounds: PruningBounds,
    bit_fields: _CounterFields,
    draft: _SublimationDraft,
    start: int,
    stop: int,
) -> bool:
    """Add the copies of these vertices, and the arcs into them. False if they do not fit."""
    prices, costs_to_go, limit = pruning_bounds
    new, counters, first_copy, slots, pending = draft
    for vertex in range(start, stop):
        job_type, active = old.types[vertex], bit_fields.active[old.ends[vertex]]
        cost = old.costs[vertex] - prices[job_type]
        slack, one = limit - costs_to_go[vertex] - cost, bit_fields.ones[job_type] & active
        field, full = bit_fields.fields[job_type], bit_fields.fulls[job_type] if one else -1
        first = copies = np.int64(first_copy[vertex])
        arcs = 0
        for arc in range(old.first_arc[vertex], old.first_arc[vertex + 1]):
            for tail in range(first_copy[old.tails[arc]], first_copy[old.tails[arc] + 1]):
                counter = counters[tail] & active
                if new.distances[tail] >= slack or counter & field == full:
                    continue
                if copies == len(counters) or copies - first == _SLOTS // 2 or arcs == len(pending):
                    return False
                slot = _slot(slots, counters, first, counter + one)
                if slots[slot] < first:
                    slots[slot], counters[copies] = copies, counter + one
                    new.types[copies], new.ends[copies] = job_type, old.ends[vertex]
                    new.costs[copies], new.distances[copies] = old.costs[vertex], UNREACHABLE
                    new.first_arc[copies + 1] = 0
                    copies += 1
                head = slots[slot]
                new.distances[head] = min(new.distances[head], new.distances[tail] + cost)
                new.first_arc[head + 1] += 1
                pending[arcs, 0], pending[arcs, 1] = tail, head
                arcs += 1
        if new.first_arc[first] + arcs > len(new.tails):
            return False
        _file_arcs(new.first_arc, new.tails, pending, arcs, first, copies)
        first_copy[vertex + 1] = copies
    return True


@kernel
def _slot(slots: Ints, counters: Indices, first: np.int64, counter: int) -> int:
    """The slot of the copy, from `first` on, that has this counter; or else a free one."""
    slot = counter * _SCATTER >> 16 & _SLOTS - 1
    while slots[slot] >= first and counters[slots[slot]] != counter:
        slot = slot + 1 & _SLOTS - 1
    return slot


@kernel
def _file_arcs(
    first_arc: Indices, tails: Indices, pending: Indices, arcs: int, first: np.int64, stop: np.int64
) -> None:
    """Sort the pending arcs by head. On entry, first_arc[c + 1] is the number into copy c."""
    start = first_arc[first]
    for copy in range(first, stop):
        first_arc[copy + 1], start = start, start + first_arc[copy + 1]
    for arc in range(arcs):
        head = pending[arc, 1]
        tails[first_arc[head + 1]] = pending[arc, 0]
        first_arc[head + 1] += 1
