"""The sequencing problem at one end of an interval: what each kind of job costs at each tick."""

from typing import NamedTuple

import numpy as np

from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.search.compiler import kernel
from duedate_worker.search.exact.ends.attempt import Attempt
from duedate_worker.search.exact.ends.grid import Grid, Layout
from duedate_worker.search.exact.ends.lines import End, Penalties, in_units, least_line_cost

_CELLS_A_SLICE = 2**21


class Table(NamedTuple):
    costs: Ints
    """By the tick at which a job ends, then by its kind."""
    ticks: Ints
    """Each kind's length, in rising order."""
    counts: Ints

    @property
    def horizon(self) -> int:
        return len(self.costs) - 1

    @property
    def longest_walk(self) -> int:
        return len(self.costs) // int(self.ticks[0])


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
    kinds = attempt.kinds
    penalties = attempt.penalties.of_jobs(kinds.samples)
    costs = np.empty((len(grid.latest), len(kinds.counts)), dtype=np.int64)
    rows = max(1, _CELLS_A_SLICE // len(kinds.counts))
    for start in range(0, len(costs), rows):
        attempt.check_cancelled()
        part = slice(start, start + rows)
        _fill(costs[part], grid.earliest[part], grid.latest[part], penalties, attempt.end)
    for kind in np.flatnonzero(np.isfinite(kinds.after) | np.isfinite(kinds.by)):
        forbidden = (grid.latest <= kinds.after[kind]) | (grid.earliest > kinds.by[kind])
        costs[forbidden, kind] = int(attempt.end.ceiling)
    if grid.layout:
        return ShopTable(costs, kinds.counts, grid.layout.of_kinds(kinds.samples))
    return Table(costs, grid.ticks[kinds.samples], kinds.counts)


@kernel
def _fill(rows: Ints, earliest: Floats, latest: Floats, penalties: Penalties, end: End) -> None:
    powers, falls, rises, bases, quoted, _ = penalties
    first, last = np.empty(len(powers)), np.empty(len(powers))
    for row in range(len(rows)):
        # Most breakpoints lie outside the interval, where this loop is right, and is vectorised.
        for kind in range(len(powers)):
            first[kind] = (earliest[row] - bases[kind]) / powers[kind]
            last[kind] = (latest[row] - bases[kind]) / powers[kind]
            k = end.k * quoted[kind]
            early, late = rises[kind] * (k - last[kind]), falls[kind] * (first[kind] - k)
            rows[row, kind] = in_units(end, max(early, late, 0.0))
        for kind in range(len(powers)):
            if last[kind] > end.lo and first[kind] < end.hi and quoted[kind]:
                fall, rise = falls[kind], rises[kind]
                rows[row, kind] = least_line_cost(end, first[kind], last[kind], fall, rise)
