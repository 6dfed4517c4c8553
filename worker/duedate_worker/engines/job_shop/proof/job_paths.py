"""The kernels of the relaxation: each job's cheapest path, if it pays for its time on machines.

A job's *delay* is how much later an operation starts than its *head*, at which it would start if
the job never waited and always took the least time. Delay never falls along a job, so rounding it
down to a *cell* loses at most one cell's length in the whole job.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.job_shop.proof.costs import Costs
from duedate_worker.engines.job_shop.proof.remainder import Shop, State
from duedate_worker.engines.job_shop.proof.timing import (
    cost_with_own_k,
    latest_completion,
    run,
    time_up,
)
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel


class Grid(NamedTuple):
    """What it means to start each choice with a delay in each cell. The last cell has no end."""

    step: float
    """The length of a cell."""
    rounding: float
    """More than any time is wrong by."""
    first_start: float
    longest_setup: float
    """The longest of the choices' least set-ups."""
    heads: Floats
    origins: Floats
    """Each machine's time up, at which its first priced cell begins."""
    positions: NDArray[np.uint16]
    """By choice and cell. The set-up begins in this priced cell of the machine, or in the next."""
    next_cells: NDArray[np.uint16]
    """By choice and cell, the least cell of the job's next operation."""
    rows: Ints
    """For the choices of a job's last operation their row of `final_costs`, and else −1."""
    final_costs: Floats


@lean_kernel
def fill_grid(shop: Shop, state: State, costs: Costs, limits: Floats, grid: Grid) -> None:
    """No job may be complete after its time in `limits`."""
    periods, cells, step = shop.periods, grid.positions.shape[1], grid.step
    horizon = latest_completion(shop, state.next_operations, state.ready, state.free)
    for machine in range(len(state.free)):
        soonest = time_up(periods, machine, grid.first_start) - grid.longest_setup
        grid.origins[machine] = max(soonest, time_up(periods, machine, state.free[machine]))
    for job in range(len(limits)):
        for operation in range(shop.first_operations[job], shop.first_operations[job + 1]):
            head, wait = grid.heads[operation], shop.waits[operation]
            for choice in range(shop.first_choices[operation], shop.first_choices[operation + 1]):
                machine, duration = shop.machines[choice], shop.durations[choice]
                setup, row = shop.least_setups[choice], grid.rows[choice]
                free = max(run(periods, machine, state.free[machine], setup)[1], state.clock)
                for cell in range(cells):
                    ready = max(head + cell * step, free)
                    start, end = run(periods, machine, max(ready - grid.rounding, 0.0), duration)
                    begin = time_up(periods, machine, start) + grid.rounding - setup
                    position = min(max((begin - grid.origins[machine]) / step, 0.0), cells)
                    grid.positions[choice, cell] = int(position) if cell < cells - 1 else cells
                    if row < 0:
                        delay = (end + wait - grid.heads[operation + 1]) / step
                        grid.next_cells[choice, cell] = int(min(max(delay, cell), cells - 1))
                    elif end + wait > min(limits[job], horizon):
                        grid.final_costs[row, cell] = math.inf
                    else:
                        latest = run(periods, machine, ready + step + grid.rounding, duration)[1]
                        latest = min(latest + wait, horizon) if cell < cells - 1 else horizon
                        grid.final_costs[row, cell] = cost_with_own_k(
                            costs, job, end + wait, latest
                        )


@lean_kernel
def cheapest_paths(
    shop: Shop, grid: Grid, totals: Floats, to_go: Floats, usage: Floats, scratch: Floats
) -> float:
    """Return the sum of the paths' costs, and add to `usage` how much of each cell they take.

    `totals` has each machine's prices summed up to each cell, and goes on level for as many more.
    `to_go` gets the least cost of each operation and the rest of its job, from each cell on.
    """
    cells, total = to_go.shape[1], 0.0
    for job in range(len(shop.first_operations) - 1):
        first, end = shop.first_operations[job], shop.first_operations[job + 1]
        for operation in range(end - 1, first - 1, -1):
            _fill_to_go(shop, grid, totals, operation, to_go, scratch)
        if first < end:
            total += to_go[first, 0]
        cell = 0
        for operation in range(first, end):
            while cell < cells - 1 and to_go[operation, cell + 1] == to_go[operation, cell]:
                cell += 1
            cell = _take_cheapest(shop, grid, totals, operation, cell, to_go, usage)
    return total


@inner_kernel
def _length(shop: Shop, grid: Grid, choice: int) -> tuple[int, float]:
    """For how many whole cells a choice holds its machine, and for what part of one more."""
    cells = (shop.least_setups[choice] + shop.durations[choice]) / grid.step
    cells = min(cells, grid.positions.shape[1])
    return int(cells), cells - int(cells)


@inner_kernel
def _fill_to_go(
    shop: Shop, grid: Grid, totals: Floats, operation: int, to_go: Floats, scratch: Floats
) -> None:
    own, cells = to_go[operation], to_go.shape[1]
    at_edge, within, least = scratch[0], scratch[1], scratch[2]
    for cell in range(cells):
        own[cell] = math.inf
    for choice in range(shop.first_choices[operation], shop.first_choices[operation + 1]):
        # The price is linear between the beginnings at which either end is on a cell's edge.
        whole, part = _length(shop, grid, choice)
        begins = totals[shop.machines[choice]]
        ends = begins[whole:]
        for at in range(cells + 3):
            at_edge[at] = ends[at] + part * (ends[at + 1] - ends[at]) - begins[at]
            other = ends[at + 1] - begins[at + 1] + part * (begins[at + 1] - begins[at])
            within[at] = min(at_edge[at], other)
        for at in range(cells + 1):
            least[at] = min(within[at], within[at + 1], at_edge[at + 2])
        positions = grid.positions[choice]
        if grid.rows[choice] < 0:
            rest, next_cells = to_go[operation + 1], grid.next_cells[choice]
            for cell in range(cells):
                own[cell] = min(own[cell], least[positions[cell]] + rest[next_cells[cell]])
        else:
            rest = grid.final_costs[grid.rows[choice]]
            for cell in range(cells):
                own[cell] = min(own[cell], least[positions[cell]] + rest[cell])
    lowest = math.inf
    for cell in range(cells - 1, -1, -1):
        lowest = min(lowest, own[cell])
        own[cell] = lowest


@inner_kernel
def total_up_to(totals: Floats, position: float) -> float:
    """The price of one machine's time before a position, which is in cells."""
    cell = int(position)
    return float(totals[cell] + (position - cell) * (totals[cell + 1] - totals[cell]))


@inner_kernel
def _take_cheapest(
    shop: Shop, grid: Grid, totals: Floats, operation: int, cell: int, to_go: Floats, usage: Floats
) -> int:
    """Note the machine's time that an operation takes from this cell, and return the next one's."""
    least, best, begin, end = math.inf, shop.first_choices[operation], 0.0, 0.0
    for choice in range(shop.first_choices[operation], shop.first_choices[operation + 1]):
        row, own = grid.rows[choice], totals[shop.machines[choice]]
        whole, part = _length(shop, grid, choice)
        if row < 0:
            rest = to_go[operation + 1, grid.next_cells[choice, cell]]
        else:
            rest = grid.final_costs[row, cell]
        for turn in range(5):
            at = float(grid.positions[choice, cell]) + turn // 2 + turn % 2 * (1 - part)
            cost = total_up_to(own, at + whole + part) - total_up_to(own, at) + rest
            if cost < least:
                least, best, begin, end = cost, choice, at, at + whole + part
    for at_cell in range(int(begin), min(int(end) + 1, usage.shape[1])):
        usage[shop.machines[best], at_cell] += min(end, at_cell + 1) - max(begin, at_cell)
    return int(grid.next_cells[best, cell])
