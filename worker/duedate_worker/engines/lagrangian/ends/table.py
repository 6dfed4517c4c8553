"""The sequencing problem at one end of an interval: what each kind of job costs at each tick."""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.ends.attempt import Attempt
from duedate_worker.engines.lagrangian.ends.grid import Grid, Layout
from duedate_worker.engines.lagrangian.ends.lines import (
    End,
    Penalties,
    in_units,
    least_line_cost,
    most_line_cost,
)
from duedate_worker.kernels.compiler import inner_kernel, kernel

TILE = 8
_CELLS_A_SLICE = 2**21
_TICKS_A_RUN = 16 * TILE


class Table(NamedTuple):
    costs: Ints
    """By the block of `TILE` ticks in which a job ends, then by its kind, then by the tick."""
    ticks: Ints
    """Each kind's length, in rising order."""
    counts: Ints
    horizon: int

    @property
    def longest_walk(self) -> int:
        return (self.horizon + 1) // int(self.ticks[0])


@inner_kernel
def cost_at(costs: Ints, tick: int, kind: int) -> int:
    return int(costs[np.uint64(tick // TILE), np.uint64(kind), np.uint64(tick % TILE)])


class ShopTable(NamedTuple):
    """A relaxation runs the machines one after another, each `stride` ticks after the last."""

    costs: Ints
    counts: Ints
    layout: Layout

    @property
    def stride(self) -> int:
        return len(self.costs) + 1

    @property
    def horizon(self) -> int:
        return self.stride * len(self.layout.groups)

    @property
    def longest_walk(self) -> int:
        lengths = self.layout.lengths
        return self.horizon // int(lengths[lengths > 0].min())


def tabulate(grid: Grid, attempt: Attempt) -> Table | ShopTable:
    kinds, (earliest, latest) = attempt.kinds, _tick_times(grid)
    costs = _filled(earliest, latest, attempt, False)
    for kind in np.flatnonzero(np.isfinite(kinds.after) | np.isfinite(kinds.by)):
        forbidden = (latest <= kinds.after[kind]) | (earliest > kinds.by[kind])
        costs[:, kind][forbidden] = int(attempt.end.ceiling)
    if grid.layout:
        return ShopTable(costs[:, :, 0], kinds.counts, grid.layout.of_kinds(kinds.samples))
    return Table(costs, grid.ticks[kinds.samples], kinds.counts, len(grid.latest) - 1)


def dearest_costs(grid: Grid, attempt: Attempt) -> Ints:
    """More than a job can cost at each tick of a rough grid, laid out like a table's costs."""
    kinds, (earliest, latest) = attempt.kinds, _tick_times(grid)
    costs = _filled(earliest, latest, attempt, True)
    for kind in np.flatnonzero(np.isfinite(kinds.after) | np.isfinite(kinds.by)):
        doubtful = (earliest <= kinds.after[kind]) | (latest > kinds.by[kind])
        costs[:, kind][doubtful] = int(attempt.end.ceiling) + 1
    return costs


def _tick_times(grid: Grid) -> tuple[Floats, Floats]:
    """By block, then by tick. A shop's blocks have one tick each."""
    width = 1 if grid.layout else TILE
    ticks = np.arange(len(grid.latest) + -len(grid.latest) % width).reshape(-1, width)
    return grid.earliest.take(ticks, mode="clip"), grid.latest.take(ticks, mode="clip")


def _filled(earliest: Floats, latest: Floats, attempt: Attempt, dearest: bool) -> Ints:
    penalties, kinds = attempt.penalties.of_jobs(attempt.kinds.samples), len(attempt.kinds.counts)
    costs = np.empty((len(latest), kinds, latest.shape[1]), dtype=np.int64)
    blocks = max(1, _CELLS_A_SLICE // costs[0].size)
    for start in range(0, len(costs), blocks):
        attempt.check_cancelled()
        part = slice(start, start + blocks)
        times = earliest[part].ravel(), latest[part].ravel()
        _fill(costs[part], *times, penalties, attempt.end, dearest)
    return costs


@kernel
def _fill(
    costs: Ints, earliest: Floats, latest: Floats, penalties: Penalties, end: End, dearest: bool
) -> None:
    _, kinds, width = costs.shape
    run, flat = np.empty(_TICKS_A_RUN, dtype=np.int64), costs.reshape(-1)
    for start in range(0, len(latest), _TICKS_A_RUN):
        first, last = earliest[start : start + _TICKS_A_RUN], latest[start : start + _TICKS_A_RUN]
        for kind in range(kinds):
            _cost_run(run, first, last, penalties, kind, end, dearest)
            cells = flat[start * kinds + kind * width :]
            if width == 1:
                for tick in range(len(last)):
                    cells[tick * kinds] = run[tick]
                continue
            for block in range(len(last) // TILE):
                for tick in range(TILE):
                    cells[np.uint64(block * kinds * TILE + tick)] = run[block * TILE + tick]


@inner_kernel
def _cost_run(
    run: Ints, first: Floats, last: Floats, penalties: Penalties, kind: int, end: End, dearest: bool
) -> None:
    power, base, is_quoted = penalties.powers[kind], penalties.bases[kind], penalties.quoted[kind]
    fall, rise, k = penalties.falls[kind], penalties.rises[kind], end.k * is_quoted
    soonest, latest = (first[0] - base) / power, (last[-1] - base) / power
    # Most breakpoints lie outside the interval, where the cost is linear and these loops vectorise.
    if latest <= end.lo * is_quoted:
        times = first if dearest else last
        for tick in range(len(last)):
            run[tick] = in_units(end, rise * (k - (times[tick] - base) / power)) + dearest
    elif soonest >= end.hi * is_quoted:
        times = last if dearest else first
        for tick in range(len(last)):
            run[tick] = in_units(end, fall * ((times[tick] - base) / power - k)) + dearest
    else:
        end = end if is_quoted else End(0.0, 0.0, 0.0, end.scale, end.units, 0.0, end.ceiling)
        for tick in range(len(last)):
            soonest, latest = (first[tick] - base) / power, (last[tick] - base) / power
            if dearest:
                run[tick] = most_line_cost(end, soonest, latest, fall, rise) + 1
            else:
                run[tick] = least_line_cost(end, soonest, latest, fall, rise)
