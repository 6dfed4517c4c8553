"""Share out the jobs of two machines afresh, by dynamic programming, where no machine waits.

With the jobs taken in the order in which they run, each goes to one machine or the other. This
finds the long chains of trades that balance two loads exactly, which single moves rarely do.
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
"""Partial plans are filed by how far one machine is ahead. Each cell keeps only its cheapest."""

_STATE = np.dtype([("cost", np.float64), ("ends", np.float64, 2), ("families", np.int64, 2)])


def reassign_pair(
    shop: ShopArrays, solution: WorkingSolution, pair: Ints, rng: np.random.Generator
) -> None:
    """Change the lanes of a pair of machines, if that is no worse."""
    sequences = [solution.slots[machine, : solution.stops[machine]] for machine in pair]
    jobs = np.concatenate([sequence["job"][1:] for sequence in sequences]).astype(np.int64)
    if not len(jobs):
        return
    ends = np.concatenate([sequence["end"][1:] for sequence in sequences])
    durations = shop.durations[solution.machines[jobs], jobs]
    blur = rng.normal(size=len(jobs)) * rng.choice((0, 0.1)) * durations.mean()
    jobs = jobs[np.argsort(ends - rng.random() * durations + blur, kind="stable")]
    # A power of two gives each whole number a cell of its own, if there are cells enough.
    width = math.ldexp(1.0, math.frexp(2 * durations.max() / BUCKETS)[1])
    states = np.zeros((2, BUCKETS), _STATE)
    states["cost"][0, 1:] = np.inf
    states["ends"][0, 0], states["families"][0, 0] = shop.free_from[pair], shop.first_families[pair]
    sides = np.zeros((len(jobs), BUCKETS), np.int16)
    cost = _choose_sides(shop, solution, pair, jobs, width, states, sides)
    shares = [jobs[sides[:, 0] == side] for side in range(2)]
    fits = max(map(len, shares)) < solution.slots.shape[1]
    if fits and cost <= sum(sequence["cost"][-1] for sequence in sequences):
        for machine, share in zip(pair.tolist(), shares, strict=True):
            solution.slots["job"][machine, 1 : len(share) + 1] = share
            solution.stops[machine], solution.changed[machine] = len(share) + 1, True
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
    """Return the least cost, and leave each job's side in the first column of `sides`."""
    for turn, job in enumerate(jobs):
        old, new = states[turn % 2], states[1 - turn % 2]
        for state in new:
            state.cost = np.inf
        for bucket in range(BUCKETS):
            for side in range(2 if old[bucket].cost < np.inf else 0):
                successors = _extend(shop, solution, old[bucket], job, pair[side], side, width, new)
                if successors >= 0:
                    sides[turn, successors] = 2 * bucket + side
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
    """Add a job to one side of a plan. Return the cell that takes the result, or −1."""
    ready = state.ends[side] + shop.setups[state.families[side], shop.families[job]]
    end = max(ready, shop.releases[job]) + shop.durations[machine, job]
    lead = (end - state.ends[1 - side]) * (1 - 2 * side) / width + BUCKETS // 2
    if not 0 <= lead < BUCKETS:
        return -1
    lateness, rival = end - solution.due_dates[job], successors[int(lead)]
    cost = state.cost + max(shop.late[job] * lateness, -shop.early[job] * lateness)
    if cost >= rival.cost:
        return -1
    rival.cost, rival.ends[side], rival.families[side] = cost, end, shop.families[job]
    rival.ends[1 - side], rival.families[1 - side] = state.ends[1 - side], state.families[1 - side]
    return int(lead)
