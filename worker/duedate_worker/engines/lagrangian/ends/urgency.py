"""Which of two neighbours should go first, whatever the k of an interval.

A job's urgency is what it would cost to wait for its neighbour, over the product of their lengths.
It never rises with k, and the more urgent job belongs in front.
"""

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.ends.attempt import Attempt
from duedate_worker.engines.lagrangian.ends.grid import Grid
from duedate_worker.kernels.compiler import inner_kernel

_SOONEST, _LATEST, _EARLY, _LATE, _SHARE = range(5)
_MARGIN = 1e-12
"""Due dates move outwards by this share of their size, which outweighs all rounding here."""

NO_URGENCIES = np.zeros((0, 5))


def urgencies_of(attempt: Attempt, grid: Grid) -> Floats:
    """By kind: its due ticks at both ends, its weights over its length, and 1 over its length."""
    end, jobs, horizon = attempt.end, attempt.kinds.samples, len(grid.latest) - 1
    powers, falls, rises, bases, quoted, _ = attempt.penalties.of_jobs(jobs)
    soonest, latest = ((bases + k * powers * quoted) / grid.latest[1] for k in (end.lo, end.hi))
    margin = _MARGIN * (horizon + np.abs(latest) + np.abs(bases) / grid.latest[1])
    ticks = grid.ticks[jobs]
    early, late = rises / powers / ticks, falls / powers / ticks
    return np.column_stack((soonest - margin, latest + margin, early, late, 1 / ticks))


@inner_kernel
def may_lead(urgencies: Floats, first: int, second: int, tick: int) -> bool:
    """Is this the better way round at some k, for a pair that ends at `tick`? Ties go by kind."""
    most = _urgency(urgencies, first, second, tick - urgencies[first, _SOONEST])
    least = _urgency(urgencies, second, first, tick - urgencies[second, _LATEST])
    return bool((most > least) | ((most == least) & (first < second)))


@inner_kernel
def _urgency(urgencies: Floats, kind: int, other: int, lateness: float) -> float:
    late = min(max(lateness * urgencies[other, _SHARE], 0.0), 1.0)
    return float(late * urgencies[kind, _LATE] - (1 - late) * urgencies[kind, _EARLY])
