"""Smaller problems that look like a large one, made by running similar jobs as one."""

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.single_machine.job_arrays import JobArrays

_BITS = 10


def by_similarity(jobs: JobArrays, due_date_splits: int) -> Ints:
    """List the jobs so that neighbours want much the same place in a schedule.

    That place depends on a job's due date and its two weights per unit of time. The list follows
    a Z-order curve through the ranks of those three, and halves the dates `due_date_splits` times
    before it looks at the weights: that suits problems in which many jobs end on time.
    """
    with np.errstate(over="ignore", under="ignore"):
        traits = (jobs.powers, jobs.late / jobs.times, jobs.early / jobs.times)
    due, late, early = map(_scaled_ranks, traits)
    band, due_in_band = np.divmod(due << due_date_splits, 1 << _BITS)
    ranks = np.arange(1 << _BITS)
    spaced = np.sum([(ranks >> bit & 1) << 3 * bit for bit in range(_BITS)], axis=0)
    curve = band << 3 * _BITS | spaced[due_in_band] << 2 | spaced[late] << 1 | spaced[early]
    return np.argsort(curve, kind="stable")


def _scaled_ranks(values: Floats) -> Ints:
    distinct, ranks = np.unique(values, return_inverse=True)
    return (ranks << _BITS) // len(distinct)


def grouped(jobs: JobArrays, similar: Ints, size: int) -> JobArrays:
    """Make one job of each `size` neighbours in the list `similar`."""
    starts = np.arange(0, len(similar), size)

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values[similar], starts)

    members = np.diff(starts, append=len(similar))
    powers = total(jobs.powers) / members
    return JobArrays(total(jobs.times), powers, total(jobs.early), total(jobs.late), jobs.slope)


def split(order: Ints, parts: int, count: int) -> Ints:
    """Turn an order of groups into one of their `count` parts. The last group may have fewer."""
    members = (parts * order[:, np.newaxis] + np.arange(parts)).ravel()
    return members[members < count]
