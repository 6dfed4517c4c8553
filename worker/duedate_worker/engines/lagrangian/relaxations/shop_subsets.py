"""Solves a shop's subproblem by dynamic programming over sets of jobs, machine by machine.

The shop has no idle time. A state is the set of jobs done, and the current machine with its clock
and its family. Times are the true ones. The grid serves only to drop a state that reaches the limit
even with the cheapest pseudo-schedules from it. A *layer* is an array of the states that have the
same number of jobs done, one to a row.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.relaxations import layers
from duedate_worker.engines.lagrangian.relaxations.bundle import integer_prices
from duedate_worker.engines.lagrangian.relaxations.layers import (
    COST,
    ESTIMATE,
    MEMBERS,
    ORIGIN,
    Rows,
)
from duedate_worker.engines.lagrangian.relaxations.shop_pseudo_schedules import (
    BEST,
    ShopPseudoSchedules,
    after,
)
from duedate_worker.engines.lagrangian.relaxations.subsets import JobColumns, job_cost
from duedate_worker.engines.lagrangian.subproblems.minorants import UNREACHABLE, Minorants
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.engines.lagrangian.subproblems.table import ShopCostTable
from duedate_worker.engines.sequencing.orders import time_order
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, kernel
from duedate_worker.model.problem import Problem

_MACHINE_STATE, _CLOCK, _TICK = range(4, 7)
"""The further columns of a layer. The clock is the bits of a float."""
_ANCHORED, _MACHINE_SHIFT, _FAMILY_SHIFT = 1, 1, 9
"""The bit fields of a machine state: a flag, the machine, and its family.

To break the symmetry of equal machines, each must take the lowest job that is left. The flag says
that this one has done so, or need not.
"""
_NOISE_BITS = 5
"""Clocks that differ only in these last bits are one time, added up in different orders."""
_BYTES_PER_STATE = 400

_State = tuple[int, int, int, int, int, np.int64, int]


class _ShopSubsetSearch(NamedTuple):
    """What the kernels read and never change."""

    jobs: JobColumns
    minorants: Minorants
    arrays: ShopArrays
    table: ShopCostTable
    prices: Ints
    labels: Ints
    onwards: Ints
    """For each machine, the cheapest pseudo-schedules of it and all after it; then a zero."""
    least: int
    """No job costs less."""


def search_shop_sets(
    subproblem: Subproblem, table: ShopCostTable, problem: Problem, spare_bytes: int
) -> None:
    """Solve the subproblem, or raise its bound as far as its effort and the memory allow."""
    count, shop, arrays = len(problem), table.shop, ShopArrays.of(problem)
    width = layers.width_for(subproblem, spare_bytes // (_BYTES_PER_STATE + 10 * count))
    prices = integer_prices(table, subproblem.prices)
    labels = ShopPseudoSchedules(table).costs_to_go(prices)
    path_costs = labels[np.arange(len(labels)), shop.free_from, shop.first_families, BEST][
        shop.groups
    ]
    onwards = np.append(np.cumsum(path_costs[::-1])[::-1], 0)
    least = min(0, int(table.costs.min()))
    search = _ShopSubsetSearch(
        JobColumns.of(subproblem),
        subproblem.minorants,
        arrays,
        table,
        prices,
        labels,
        onwards,
        least,
    )

    limit, trail = subproblem.goal, []
    layer = np.array([[0, 0, -UNREACHABLE, 0, -1, 0, 0]])  # Before the first machine.
    for done in range(count):
        rows = min(width, len(layer) * len(labels))
        opened, limit = layers.next_layer(
            subproblem, partial(_open_next_machine, search), layer, limit, rows + 1
        )
        parents = np.concatenate((layer, opened)) if done else opened
        trail.append((parents[:, ORIGIN].astype(np.int32), _machines(parents)))
        rows = min(width, len(parents) * (count - done))
        layer, limit = layers.next_layer(
            subproblem, partial(_extend, search), parents, limit, rows + 1
        )
        subproblem.raise_bound(int(layer[:, ESTIMATE].min(initial=limit)))
        if not len(layer):
            return
    best = layer[layer[:, COST].argmin()]
    jobs, machines = np.empty((2, count), dtype=np.int64)
    origin = int(best[ORIGIN])
    for position in reversed(range(count)):
        (origins, positions), (row, jobs[position]) = trail[position], divmod(origin, 64)
        origin, machines[position] = int(origins[row]), positions[row]
    order = shop.order_of(jobs, machines)
    subproblem.record_path(search.jobs.types[jobs], time_order(problem, order)[jobs])
    subproblem.solve(order, int(best[COST]))


def _machines(layer: Ints) -> Ints:
    return (layer[:, _MACHINE_STATE] >> _MACHINE_SHIFT).astype(np.uint8)


@inner_kernel
def _completion(arrays: ShopArrays, machine: int, family: int, clock: float, job: int) -> float:
    ready = clock + arrays.setups[family, arrays.families[job]]
    return float(max(ready, arrays.releases[job]) + arrays.durations[machine, job])


@inner_kernel
def _jobs_left(types: Ints, prices: Ints, done: int) -> tuple[int, int]:
    """The total price and the number of the jobs that are not done."""
    owed = left = 0
    for job, job_type in enumerate(types):
        owed, left = owed + (~done >> job & 1) * prices[job_type], left + (~done >> job & 1)
    return owed, left


@kernel
def _open_next_machine(
    search: _ShopSubsetSearch,
    parents: Ints,
    start: int,
    limit: int,
    layer: Ints,
    slots: Rows,
    count: int,
) -> int:
    """Add the states that go on to the next machine, or to the first of a later group.

    That machine must then take a job.
    """
    shop, groups = search.table.shop, search.table.shop.groups
    for row in range(start, min(start + layers.SETS_PER_CALL, len(parents))):
        done, cost, machine_state = (
            parents[row, MEMBERS],
            parents[row, COST],
            parents[row, _MACHINE_STATE],
        )
        at_hand = -1 if machine_state < 0 else machine_state >> _MACHINE_SHIFT & 255
        if parents[row, ESTIMATE] >= limit or not machine_state & _ANCHORED:
            continue
        owed, _ = _jobs_left(search.jobs.types, search.prices, done)
        for machine in range(at_hand + 1, len(groups)):
            group = groups[machine]
            estimate = max(parents[row, ESTIMATE], cost + owed + search.onwards[machine])
            if estimate >= limit or (machine > at_hand + 1 and group == groups[machine - 1]):
                continue
            anchored = group != groups[-1] or machine == len(groups) - 1
            opened = (
                shop.first_families[group] << _FAMILY_SHIFT | machine << _MACHINE_SHIFT | anchored
            )
            clock = np.float64(search.arrays.free_from[shop.machines[machine]]).view(np.int64)
            state = (
                done,
                cost,
                estimate,
                parents[row, ORIGIN],
                opened,
                clock,
                shop.free_from[group],
            )
            count = _keep(layer, slots, count, state)
            if count == layers.FULL:
                return count
    return count


@kernel
def _extend(
    search: _ShopSubsetSearch,
    parents: Ints,
    start: int,
    limit: int,
    layer: Ints,
    slots: Rows,
    count: int,
) -> int:
    """Add the states in which the current machine takes one more job."""
    jobs, minorants, arrays, (_, counts, shop), prices, labels, onwards, least = search
    for row in range(start, min(start + layers.SETS_PER_CALL, len(parents))):
        if parents[row, ESTIMATE] >= limit:
            continue
        done, so_far, machine_state = (
            parents[row, MEMBERS],
            parents[row, COST],
            parents[row, _MACHINE_STATE],
        )
        machine, family = machine_state >> _MACHINE_SHIFT & 255, machine_state >> _FAMILY_SHIFT
        group, clock = shop.groups[machine], np.int64(parents[row, _CLOCK]).view(np.float64)
        owed, left = _jobs_left(jobs.types, prices, done)
        for job, job_type in enumerate(jobs.types):
            if done >> job & 1 or jobs.needs[job] & ~done or not shop.lengths[group, job_type]:
                continue
            own = shop.families[job_type]
            tick = max(parents[row, _TICK] + shop.setups[family, own], shop.releases[job_type])
            tick += shop.lengths[group, job_type]
            if tick >= len(search.table.costs):
                continue
            rest = (
                after(labels[group], tick, own, job_type, counts[job_type]) + onwards[machine + 1]
            )
            rest = max(rest + owed - prices[job_type], least * (left - 1))
            if so_far + search.table.costs[tick, job_type] + rest >= limit:
                continue
            completion = _completion(arrays, shop.machines[machine], family, clock, job)
            cost = so_far + job_cost(jobs, minorants, job, completion)
            estimate = max(parents[row, ESTIMATE], cost + (rest if left > 1 else 0))
            if estimate >= limit:
                continue
            anchored = machine_state & _ANCHORED | (done + 1 >> job & 1)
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
    members, machine_state, time = (
        state[MEMBERS],
        state[_MACHINE_STATE],
        state[_CLOCK] + half >> _NOISE_BITS,
    )
    mixed = (members * layers.SCATTER ^ time ^ time >> 29) + machine_state
    slot = (mixed ^ mixed >> 31) * layers.SCATTER >> 32 & len(slots) - 1
    while slots[slot] >= 0:
        row = slots[slot]
        is_alike = layer[row, MEMBERS] == members and layer[row, _MACHINE_STATE] == machine_state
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
