"""Closes an end of a shop without idle time, by dynamic programming one machine after another.

A state is the set of jobs done, and the machine at hand with its clock and its family. Times are
the true ones; the grid serves only to drop a state whose cheapest walks reach the limit.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.ends.attempt import Attempt
from duedate_worker.engines.lagrangian.ends.lines import UNREACHABLE, End
from duedate_worker.engines.lagrangian.ends.table import ShopTable
from duedate_worker.engines.lagrangian.relaxations import layers
from duedate_worker.engines.lagrangian.relaxations.ascent import whole_prices
from duedate_worker.engines.lagrangian.relaxations.layers import (
    COST,
    ESTIMATE,
    MEMBERS,
    ORIGIN,
    Rows,
)
from duedate_worker.engines.lagrangian.relaxations.shop_walks import BEST, ShopWalks, after
from duedate_worker.engines.lagrangian.relaxations.subsets import Columns, job_cost
from duedate_worker.engines.sequencing.orders import time_order
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, kernel
from duedate_worker.model.problem import Problem

_PLACE, _CLOCK, _TICK = range(4, 7)
"""The further columns of a layer. The clock is the bits of a float."""
_ANCHORED, _MACHINE_SHIFT, _FAMILY_SHIFT = 1, 1, 9
"""The fields of a place. Equal machines are told apart by each taking the first job left."""
_NOISE_BITS = 5
"""Clocks that differ only in these last bits are one time, added up in different orders."""
_BYTES_A_STATE = 400

_State = tuple[int, int, int, int, int, np.int64, int]


class _Search(NamedTuple):
    jobs: Columns
    end: End
    floor: ShopArrays
    table: ShopTable
    prices: Ints
    labels: Ints
    onwards: Ints
    """The cheapest walks of each machine and all after it, and then a zero."""
    least: int
    """No job costs less."""


def search_shop_sets(
    attempt: Attempt, table: ShopTable, problem: Problem, spare_bytes: int
) -> None:
    """Settle the attempt, or raise its bound as far as its effort and the memory allow."""
    count, layout, floor = len(problem), table.layout, ShopArrays.of(problem)
    width = layers.width_for(attempt, spare_bytes // (_BYTES_A_STATE + 10 * count))
    prices = whole_prices(table, attempt.prices)
    labels = ShopWalks(table).remainders(prices)
    walks = labels[np.arange(len(labels)), layout.opens, layout.firsts, BEST][layout.groups]
    onwards = np.append(np.cumsum(walks[::-1])[::-1], 0)
    least = min(0, int(table.costs.min()))
    search = _Search(Columns.of(attempt), attempt.end, floor, table, prices, labels, onwards, least)

    limit, trail = attempt.goal, []
    layer = np.array([[0, 0, -UNREACHABLE, 0, -1, 0, 0]])  # Before the first machine.
    for done in range(count):
        room = min(width, len(layer) * len(labels))
        opened, limit = layers.next_layer(attempt, partial(_open, search), layer, limit, room + 1)
        parents = np.concatenate((layer, opened)) if done else opened
        trail.append((parents[:, ORIGIN].astype(np.int32), _machines(parents)))
        room = min(width, len(parents) * (count - done))
        layer, limit = layers.next_layer(
            attempt, partial(_extend, search), parents, limit, room + 1
        )
        attempt.raise_bound(int(layer[:, ESTIMATE].min(initial=limit)))
        if not len(layer):
            return
    best = layer[layer[:, COST].argmin()]
    jobs, machines = np.empty((2, count), dtype=np.int64)
    origin = int(best[ORIGIN])
    for position in reversed(range(count)):
        (origins, places), (row, jobs[position]) = trail[position], divmod(origin, 64)
        origin, machines[position] = int(origins[row]), places[row]
    order = layout.order_of(jobs, machines)
    attempt.witness(search.jobs.kinds[jobs], time_order(problem, order)[jobs])
    attempt.solve(order, int(best[COST]))


def _machines(layer: Ints) -> Ints:
    return (layer[:, _PLACE] >> _MACHINE_SHIFT).astype(np.uint8)


@inner_kernel
def _end(floor: ShopArrays, machine: int, family: int, clock: float, job: int) -> float:
    ready = clock + floor.setups[family, floor.families[job]]
    return float(max(ready, floor.releases[job]) + floor.durations[machine, job])


@inner_kernel
def _owed(kinds: Ints, prices: Ints, done: int) -> tuple[int, int]:
    """The price and the number of the jobs that are left."""
    owed = left = 0
    for job, kind in enumerate(kinds):
        owed, left = owed + (~done >> job & 1) * prices[kind], left + (~done >> job & 1)
    return owed, left


@kernel
def _open(
    search: _Search, parents: Ints, start: int, limit: int, layer: Ints, slots: Rows, count: int
) -> int:
    """Go on to the next machine, or to the first of a later group. It will take a job."""
    layout, groups = search.table.layout, search.table.layout.groups
    for row in range(start, min(start + layers.SETS_A_SLICE, len(parents))):
        done, cost, place = parents[row, MEMBERS], parents[row, COST], parents[row, _PLACE]
        at_hand = -1 if place < 0 else place >> _MACHINE_SHIFT & 255
        if parents[row, ESTIMATE] >= limit or not place & _ANCHORED:
            continue
        owed, _ = _owed(search.jobs.kinds, search.prices, done)
        for machine in range(at_hand + 1, len(groups)):
            group = groups[machine]
            estimate = max(parents[row, ESTIMATE], cost + owed + search.onwards[machine])
            if estimate >= limit or (machine > at_hand + 1 and group == groups[machine - 1]):
                continue
            anchored = group != groups[-1] or machine == len(groups) - 1
            opened = layout.firsts[group] << _FAMILY_SHIFT | machine << _MACHINE_SHIFT | anchored
            clock = np.float64(search.floor.free_from[layout.machines[machine]]).view(np.int64)
            state = (done, cost, estimate, parents[row, ORIGIN], opened, clock, layout.opens[group])
            count = _keep(layer, slots, count, state)
            if count == layers.FULL:
                return count
    return count


@kernel
def _extend(
    search: _Search, parents: Ints, start: int, limit: int, layer: Ints, slots: Rows, count: int
) -> int:
    """Add one job to the machine at hand, in every way."""
    jobs, end, floor, (_, counts, layout), prices, labels, onwards, least = search
    for row in range(start, min(start + layers.SETS_A_SLICE, len(parents))):
        if parents[row, ESTIMATE] >= limit:
            continue
        done, so_far, place = parents[row, MEMBERS], parents[row, COST], parents[row, _PLACE]
        machine, family = place >> _MACHINE_SHIFT & 255, place >> _FAMILY_SHIFT
        group, clock = layout.groups[machine], np.int64(parents[row, _CLOCK]).view(np.float64)
        owed, left = _owed(jobs.kinds, prices, done)
        for job, kind in enumerate(jobs.kinds):
            if done >> job & 1 or jobs.needs[job] & ~done or not layout.lengths[group, kind]:
                continue
            own = layout.families[kind]
            tick = max(parents[row, _TICK] + layout.setups[family, own], layout.releases[kind])
            tick += layout.lengths[group, kind]
            if tick >= len(search.table.costs):
                continue
            rest = after(labels[group], tick, own, kind, counts[kind]) + onwards[machine + 1]
            rest = max(rest + owed - prices[kind], least * (left - 1))
            if so_far + search.table.costs[tick, kind] + rest >= limit:
                continue
            completion = _end(floor, layout.machines[machine], family, clock, job)
            cost = so_far + job_cost(jobs, end, job, completion)
            estimate = max(parents[row, ESTIMATE], cost + (rest if left > 1 else 0))
            if estimate >= limit:
                continue
            anchored = place & _ANCHORED | (done + 1 >> job & 1)
            moved = own << _FAMILY_SHIFT | machine << _MACHINE_SHIFT | anchored
            bits = np.float64(completion).view(np.int64)
            state = (done | 1 << job, cost, estimate, row * 64 + job, moved, bits, tick)
            count = _keep(layer, slots, count, state)
            if count == layers.FULL:
                return count
    return count


@inner_kernel
def _keep(layer: Ints, slots: Rows, count: int, state: _State) -> int:
    """Store a state unless it is there already at no more cost, and return the layer's size."""
    half = 1 << _NOISE_BITS - 1
    members, place, time = state[MEMBERS], state[_PLACE], state[_CLOCK] + half >> _NOISE_BITS
    mixed = (members * layers.SCATTER ^ time ^ time >> 29) + place
    slot = (mixed ^ mixed >> 31) * layers.SCATTER >> 32 & len(slots) - 1
    while slots[slot] >= 0:
        row = slots[slot]
        is_alike = layer[row, MEMBERS] == members and layer[row, _PLACE] == place
        if is_alike and layer[row, _CLOCK] + half >> _NOISE_BITS == time:
            break
        slot = slot + 1 & len(slots) - 1
    if slots[slot] < 0:
        if count == len(layer):
            return layers.FULL
        slots[slot], count = count, count + 1
    elif layer[slots[slot], COST] <= state[COST]:
        return count
    for column in range(len(state)):
        layer[slots[slot], column] = state[column]
    return count
