"""Share out the jobs of two machines afresh, by dynamic programming, where no machine waits.

With the jobs taken in the order in which they run, each goes to one machine or the other. This
finds the long chains of trades that balance two loads exactly, which single moves rarely do.
"""

import math

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.parallel_machines.heuristic.board import Board, Records
from duedate_worker.engines.parallel_machines.heuristic.moves import refresh
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

CELLS = 256
"""Partial plans are filed by how far one machine is ahead. Each cell keeps only its cheapest."""

_PLAN = np.dtype([("cost", np.float64), ("ends", np.float64, 2), ("families", np.int64, 2)])


def share_out(floor: ShopArrays, board: Board, pair: Ints, rng: np.random.Generator) -> None:
    """Change the lanes of a pair of machines, if that is no worse."""
    lanes = [board.slots[machine, : board.stops[machine]] for machine in pair]
    jobs = np.concatenate([lane["job"][1:] for lane in lanes]).astype(np.int64)
    if not len(jobs):
        return
    ends = np.concatenate([lane["end"][1:] for lane in lanes])
    durations = floor.durations[board.machines[jobs], jobs]
    blur = rng.normal(size=len(jobs)) * rng.choice((0, 0.1)) * durations.mean()
    jobs = jobs[np.argsort(ends - rng.random() * durations + blur, kind="stable")]
    # A power of two gives each whole number a cell of its own, if there are cells enough.
    width = math.ldexp(1.0, math.frexp(2 * durations.max() / CELLS)[1])
    plans = np.zeros((2, CELLS), _PLAN)
    plans["cost"][0, 1:] = np.inf
    plans["ends"][0, 0], plans["families"][0, 0] = floor.free_from[pair], floor.first_families[pair]
    sides = np.zeros((len(jobs), CELLS), np.int16)
    cost = _choose_sides(floor, board, pair, jobs, width, plans, sides)
    shares = [jobs[sides[:, 0] == side] for side in range(2)]
    fits = max(map(len, shares)) < board.slots.shape[1]
    if fits and cost <= sum(lane["cost"][-1] for lane in lanes):
        for machine, share in zip(pair.tolist(), shares, strict=True):
            board.slots["job"][machine, 1 : len(share) + 1] = share
            board.stops[machine], board.changed[machine] = len(share) + 1, True
            refresh(floor, board, machine, 1)


@lean_kernel
def _choose_sides(
    floor: ShopArrays,
    board: Board,
    pair: Ints,
    jobs: Ints,
    width: float,
    plans: Records,
    sides: Records,
) -> float:
    """Return the least cost, and leave each job's side in the first column of `sides`."""
    for turn, job in enumerate(jobs):
        old, new = plans[turn % 2], plans[1 - turn % 2]
        for plan in new:
            plan.cost = np.inf
        for cell in range(CELLS):
            for side in range(2 if old[cell].cost < np.inf else 0):
                filed = _extend(floor, board, old[cell], job, pair[side], side, width, new)
                if filed >= 0:
                    sides[turn, filed] = 2 * cell + side
    last, cell = plans[len(jobs) % 2], 0
    for other in range(CELLS):
        cell = other if last[other].cost < last[cell].cost else cell
    cost: float = last[cell].cost
    for turn in range(len(jobs) - 1, -1, -1):
        cell, sides[turn, 0] = divmod(sides[turn, cell], 2)
    return cost


@inner_kernel
def _extend(
    floor: ShopArrays,
    board: Board,
    plan: Records,
    job: int,
    machine: int,
    side: int,
    width: float,
    filed: Records,
) -> int:
    """Add a job to one side of a plan. Return the cell that takes the result, or −1."""
    ready = plan.ends[side] + floor.setups[plan.families[side], floor.families[job]]
    end = max(ready, floor.releases[job]) + floor.durations[machine, job]
    lead = (end - plan.ends[1 - side]) * (1 - 2 * side) / width + CELLS // 2
    if not 0 <= lead < CELLS:
        return -1
    lateness, rival = end - board.due_dates[job], filed[int(lead)]
    cost = plan.cost + max(floor.late[job] * lateness, -floor.early[job] * lateness)
    if cost >= rival.cost:
        return -1
    rival.cost, rival.ends[side], rival.families[side] = cost, end, floor.families[job]
    rival.ends[1 - side], rival.families[1 - side] = plan.ends[1 - side], plan.families[1 - side]
    return int(lead)
