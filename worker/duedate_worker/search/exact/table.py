"""The sequencing problem at one end of an interval: what each kind of job costs at each tick."""

from typing import NamedTuple

import numpy as np

from duedate_worker.maths.arrays import Ints
from duedate_worker.search.compiler import kernel
from duedate_worker.search.exact.attempt import Attempt
from duedate_worker.search.exact.grid import Grid
from duedate_worker.search.exact.kinds import Kinds
from duedate_worker.search.exact.lines import End, Penalties, least_line_cost

_CELLS_A_SLICE = 2**21


class Table(NamedTuple):
    costs: Ints
    """By the tick at which a job ends, then by its kind."""
    ticks: Ints
    """Each kind's length, in rising order."""
    counts: Ints


def tabulate(grid: Grid, attempt: Attempt) -> Table:
    kinds = attempt.kinds
    costs = np.empty((len(grid.latest), len(kinds.counts)), dtype=np.int64)
    rows = max(1, _CELLS_A_SLICE // len(kinds.counts))
    for start in range(0, len(costs), rows):
        attempt.check_cancelled()
        _fill(costs[start : start + rows], start, grid, kinds, attempt.penalties, attempt.end)
    return Table(costs, grid.ticks[kinds.samples], kinds.counts)


@kernel
def _fill(rows: Ints, start: int, grid: Grid, kinds: Kinds, penalties: Penalties, end: End) -> None:
    for row in range(len(rows)):
        earliest, latest = grid.earliest[start + row], grid.latest[start + row]
        for kind, job in enumerate(kinds.samples):
            if latest <= kinds.after[kind] or earliest > kinds.by[kind]:
                rows[row, kind] = end.ceiling
                continue
            power, fall, rise = penalties.powers[job], penalties.falls[job], penalties.rises[job]
            rows[row, kind] = least_line_cost(end, earliest / power, latest / power, fall, rise)
