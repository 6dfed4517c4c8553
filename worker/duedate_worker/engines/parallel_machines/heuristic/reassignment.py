"""Reassign the jobs of two machines by dynamic programming, in shops without idle time.

The jobs are taken in about the order in which they now run, and each is appended to one machine or
the other. This finds the long chains of swaps that balance two loads exactly, which single moves
rarely do.
"""

import math

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.parallel_machines.heuristic.moves import refresh
from duedate_worker.engines.parallel_machines.heuristic.working_solution import (
    Records,
    WorkingSolution,
)
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

BUCKETS = 256
"""States are grouped by how far one machine is ahead. Each bucket keeps only its cheapest."""

_STATE = np.dtype([("cost", np.float64), ("ends", np.float64, 2), ("families", np.int64, 2)])
"""A partial assignment: its cost, and the end and family of the last job on either machine."""
_NOISE = 0.1
"""Half of all calls blur the order of the jobs by this share of a mean duration, for variety."""


def reassign_pair(
    shop: ShopArrays, solution: WorkingSolution, pair: Ints, rng: np.random.Generator
) -> None:
    """Give two machines the best sequences that the programme finds, unless they are worse."""
    sequences = [solution.slots[machine, : solution.stops[machine]] for machine in pair]
    jobs = np.concatenate([sequence["job"][1:] for sequence in sequences]).astype(np.int64)
    if not len(jobs):
        return
    ends = np.concatenate([sequence["end"][1:] for sequence in sequences])
    durations = shop.durations[solution.machines[jobs], jobs]
    noise = rng.normal(size=len(jobs)) * rng.choice((0, _NOISE)) * durations.mean()
    jobs = jobs[np.argsort(ends - rng.random() * durations + noise, kind="stable")]
    # A power of two gives each whole number a bucket of its own, if there are enough.
    width = math.ldexp(1.0, math.frexp(2 * durations.max() / BUCKETS)[1])
    states = np.zeros((2, BUCKETS), _STATE)
    states["cost"][0, 1:] = np.inf
    states["ends"][0, 0], states["families"][0, 0] = shop.free_from[pair], shop.first_families[pair]
    sides = np.zeros((len(jobs), BUCKETS), np.int16)
    cost = _choose_sides(shop, solution, pair, jobs, width, states, sides)
    new_sequences = [jobs[sides[:, 0] == side] for side in range(2)]
    fits = max(map(len, new_sequences)) < solution.slots.shape[1]
    if fits and cost <= sum(sequence["cost"][-1] for sequence in sequences):
        for machine, sequence in zip(pair.tolist(), new_sequences, strict=True):
            solution.slots["job"][machine, 1 : len(sequence) + 1] = sequence
            solution.stops[machine], solution.changed[machine] = len(sequence) + 1, True
            refresh(shop, solution, machine, 1)


@lean_kernel
def _choose_sides(
    shop: ShopArrays,
    solution: WorkingSolution,
    pair: Ints,
    jobs: Ints,
    width: float,
    states: Records,
    sides: Records,
) -> float:
    """Run the dynamic programme, and return the least cost.

    `sides` holds the back-pointers. At the end its first column has each job's machine, 0 or 1.
    """
    for turn, job in enumerate(jobs):
        old, new = states[turn % 2], states[1 - turn % 2]
        for state in new:
            state.cost = np.inf
        for bucket in range(BUCKETS):
            for side in range(2 if old[bucket].cost < np.inf else 0):
                target = _extend(shop, solution, old[bucket], job, pair[side], side, width, new)
                if target >= 0:
                    sides[turn, target] = 2 * bucket + side
    last, bucket = states[len(jobs) % 2], 0
    for other in range(BUCKETS):
        bucket = other if last[other].cost < last[bucket].cost else bucket
    cost: float = last[bucket].cost
    for turn in range(len(jobs) - 1, -1, -1):
        bucket, sides[turn, 0] = divmod(sides[turn, bucket], 2)
    return cost


@inner_kernel
def _extend(
    shop: ShopArrays,
    solution: WorkingSolution,
    state: Records,
    job: int,
    machine: int,
    side: int,
    width: float,
    successors: Records,
) -> int:
    """Append a job to one side of a state. Return the bucket that keeps the result, or −1."""
    ready = state.ends[side] + shop.setups[state.families[side], shop.families[job]]
    end = max(ready, shop.releases[job]) + shop.durations[machine, job]
    lead = (end - state.ends[1 - side]) * (1 - 2 * side) / width + BUCKETS // 2
    if not 0 <= lead < BUCKETS:
        return -1
    lateness, kept = end - solution.due_dates[job], successors[int(lead)]
    cost = state.cost + max(shop.late[job] * lateness, -shop.early[job] * lateness)
    if cost >= kept.cost:
        return -1
    kept.cost, kept.ends[side], kept.families[side] = cost, end, shop.families[job]
    kept.ends[1 - side], kept.families[1 - side] = state.ends[1 - side], state.families[1 - side]
    return int(lead)
