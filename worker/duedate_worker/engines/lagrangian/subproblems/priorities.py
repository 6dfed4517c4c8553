"""Dominance between two neighbours that holds for every k of an interval, for midpoints.

A job's priority is what it would cost it to wait for its neighbour, over the product of their
lengths. It never rises with k, and the job with the higher priority belongs in front.
"""

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.subproblems.grid import TimeGrid
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem
from duedate_worker.kernels.compiler import inner_kernel

_SOONEST, _LATEST, _EARLY, _LATE, _SHARE = range(5)
_MARGIN = 1e-12
"""Due dates move outwards by this share of their size, which outweighs all rounding here."""

NO_PRIORITIES = np.zeros((0, 5))


def priorities_of(subproblem: Subproblem, grid: TimeGrid) -> Floats:
    """Tabulate what `may_lead` needs, with a row for each job type.

    The columns are its due tick at each endpoint, its two weights over its length, and 1 over its
    length.
    """
    minorants, jobs, horizon = (
        subproblem.minorants,
        subproblem.types.representatives,
        len(grid.latest) - 1,
    )
    powers, falls, rises, bases, quoted, _ = subproblem.penalties.of_jobs(jobs)
    soonest, latest = (
        (bases + k * powers * quoted) / grid.latest[1] for k in (minorants.lo, minorants.hi)
    )
    margin = _MARGIN * (horizon + np.abs(latest) + np.abs(bases) / grid.latest[1])
    ticks = grid.ticks[jobs]
    early, late = rises / powers / ticks, falls / powers / ticks
    return np.column_stack((soonest - margin, latest + margin, early, late, 1 / ticks))


@inner_kernel
def may_lead(priorities: Floats, first: int, second: int, tick: int) -> bool:
    """May `first` go first at some k, in a pair that ends at `tick`? Ties go to the lower type."""
    most = _priority(priorities, first, second, tick - priorities[first, _SOONEST])
    least = _priority(priorities, second, first, tick - priorities[second, _LATEST])
    return bool((most > least) | ((most == least) & (first < second)))


@inner_kernel
def _priority(priorities: Floats, job_type: int, other: int, lateness: float) -> float:
    late = min(max(lateness * priorities[other, _SHARE], 0.0), 1.0)
    return float(late * priorities[job_type, _LATE] - (1 - late) * priorities[job_type, _EARLY])
