"""A subproblem's cost table: what a job of each type costs if it ends at each tick."""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.subproblems.grid import DiscreteShop, TimeGrid
from duedate_worker.engines.lagrangian.subproblems.minorants import (
    Minorants,
    Penalties,
    in_units,
    least_minorant_cost,
    most_minorant_cost,
)
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.kernels.compiler import inner_kernel, kernel

BLOCK = 8
"""The ticks in a block, which is what one vector holds."""
_CELLS_PER_CALL = 2**21
"""Cells filled in one kernel call. Cancellation is checked between calls."""
_TICKS_PER_RUN = 16 * BLOCK


class CostTable(NamedTuple):
    """For one machine that never waits."""

    costs: Ints
    """By the block of `BLOCK` ticks in which a job ends, then by its type, then by the tick."""
    ticks: Ints
    """Each type's length, in rising order."""
    counts: Ints
    horizon: int

    @property
    def longest_path(self) -> int:
        return (self.horizon + 1) // int(self.ticks[0])


@inner_kernel
def cost_at(costs: Ints, tick: int, job_type: int) -> int:
    return int(costs[np.uint64(tick // BLOCK), np.uint64(job_type), np.uint64(tick % BLOCK)])


class ShopCostTable(NamedTuple):
    """For a shop, by tick and then by type.

    A relaxation puts the machines on one time axis, each `stride` ticks after the last.
    """

    costs: Ints
    counts: Ints
    shop: DiscreteShop

    @property
    def stride(self) -> int:
        return len(self.costs) + 1

    @property
    def horizon(self) -> int:
        return self.stride * len(self.shop.groups)

    @property
    def longest_path(self) -> int:
        lengths = self.shop.lengths
        return self.horizon // int(lengths[lengths > 0].min())


def tabulate(grid: TimeGrid, subproblem: Subproblem) -> CostTable | ShopCostTable:
    """Fill in the least cost at each tick. A tick that a cut forbids costs the ceiling."""
    types, (earliest, latest) = subproblem.types, _tick_times(grid)
    costs = _filled(earliest, latest, subproblem, False)
    for job_type in np.flatnonzero(np.isfinite(types.after) | np.isfinite(types.by)):
        forbidden = (latest <= types.after[job_type]) | (earliest > types.by[job_type])
        costs[:, job_type][forbidden] = int(subproblem.minorants.ceiling)
    if grid.shop:
        return ShopCostTable(
            costs[:, :, 0], types.counts, grid.shop.of_types(types.representatives)
        )
    return CostTable(costs, grid.ticks[types.representatives], types.counts, len(grid.latest) - 1)


def upper_costs(grid: TimeGrid, subproblem: Subproblem) -> Ints:
    """Strict upper bounds on the costs at each tick of a rounded grid, laid out like a table."""
    types, (earliest, latest) = subproblem.types, _tick_times(grid)
    costs = _filled(earliest, latest, subproblem, True)
    for job_type in np.flatnonzero(np.isfinite(types.after) | np.isfinite(types.by)):
        doubtful = (earliest <= types.after[job_type]) | (latest > types.by[job_type])
        costs[:, job_type][doubtful] = int(subproblem.minorants.ceiling) + 1
    return costs


def _tick_times(grid: TimeGrid) -> tuple[Floats, Floats]:
    """By block, then by tick. A shop's blocks have one tick each."""
    width = 1 if grid.shop else BLOCK
    ticks = np.arange(len(grid.latest) + -len(grid.latest) % width).reshape(-1, width)
    return grid.earliest.take(ticks, mode="clip"), grid.latest.take(ticks, mode="clip")


def _filled(earliest: Floats, latest: Floats, subproblem: Subproblem, upper: bool) -> Ints:
    penalties, types = (
        subproblem.penalties.of_jobs(subproblem.types.representatives),
        len(subproblem.types.counts),
    )
    costs = np.empty((len(latest), types, latest.shape[1]), dtype=np.int64)
    blocks = max(1, _CELLS_PER_CALL // costs[0].size)
    for start in range(0, len(costs), blocks):
        subproblem.check_cancelled()
        part = slice(start, start + blocks)
        times = earliest[part].ravel(), latest[part].ravel()
        _fill(costs[part], *times, penalties, subproblem.minorants, upper)
    return costs


@kernel
def _fill(
    costs: Ints,
    earliest: Floats,
    latest: Floats,
    penalties: Penalties,
    minorants: Minorants,
    upper: bool,
) -> None:
    _, types, width = costs.shape
    run, flat = np.empty(_TICKS_PER_RUN, dtype=np.int64), costs.reshape(-1)
    for start in range(0, len(latest), _TICKS_PER_RUN):
        first, last = (
            earliest[start : start + _TICKS_PER_RUN],
            latest[start : start + _TICKS_PER_RUN],
        )
        for job_type in range(types):
            _cost_run(run, first, last, penalties, job_type, minorants, upper)
            cells = flat[start * types + job_type * width :]
            if width == 1:
                for tick in range(len(last)):
                    cells[tick * types] = run[tick]
                continue
            for block in range(len(last) // BLOCK):
                for tick in range(BLOCK):
                    cells[np.uint64(block * types * BLOCK + tick)] = run[block * BLOCK + tick]


@inner_kernel
def _cost_run(
    run: Ints,
    first: Floats,
    last: Floats,
    penalties: Penalties,
    job_type: int,
    minorants: Minorants,
    upper: bool,
) -> None:
    """Write into `run` the costs of one type at consecutive ticks."""
    power, base, is_quoted = (
        penalties.powers[job_type],
        penalties.bases[job_type],
        penalties.quoted[job_type],
    )
    fall, rise, k = penalties.falls[job_type], penalties.rises[job_type], minorants.k * is_quoted
    soonest, latest = (first[0] - base) / power, (last[-1] - base) / power
    # Most breakpoints lie outside the interval, where the cost is linear and these loops vectorise.
    if latest <= minorants.lo * is_quoted:
        times = first if upper else last
        for tick in range(len(last)):
            run[tick] = in_units(minorants, rise * (k - (times[tick] - base) / power)) + upper
    elif soonest >= minorants.hi * is_quoted:
        times = last if upper else first
        for tick in range(len(last)):
            run[tick] = in_units(minorants, fall * ((times[tick] - base) / power - k)) + upper
    else:
        minorants = (
            minorants
            if is_quoted
            else Minorants(0.0, 0.0, 0.0, minorants.scale, minorants.units, 0.0, minorants.ceiling)
        )
        for tick in range(len(last)):
            soonest, latest = (first[tick] - base) / power, (last[tick] - base) / power
            if upper:
                run[tick] = most_minorant_cost(minorants, soonest, latest, fall, rise) + 1
            else:
                run[tick] = least_minorant_cost(minorants, soonest, latest, fall, rise)
