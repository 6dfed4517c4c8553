"""Coarsening, for the multilevel construction: merge similar jobs into groups that act as jobs."""

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.single_machine.job_arrays import JobArrays

_BITS = 10
"""The resolution of a rank on the Z-order curve."""


def by_similarity(jobs: JobArrays, due_date_splits: int) -> Ints:
    """List the jobs so that neighbours belong at about the same place in a good sequence.

    That place depends on a job's due date and on its two weights per unit of time, so the list
    follows a Z-order curve through the ranks of those three. The curve first halves the jobs by
    due date alone, `due_date_splits` times. More splits suit problems where many jobs end on time.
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
    """Rank the values, equal ones alike, and spread the ranks over `_BITS` bits."""
    distinct, ranks = np.unique(values, return_inverse=True)
    return (ranks << _BITS) // len(distinct)


def grouped(jobs: JobArrays, similar: Ints, size: int) -> JobArrays:
    """Merge each `size` neighbours of `similar` into one job, with their mean due date."""
    starts = np.arange(0, len(similar), size)

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values[similar], starts)

    members = np.diff(starts, append=len(similar))
    return jobs._replace(
        times=total(jobs.times),
        powers=total(jobs.powers) / members,
        early=total(jobs.early),
        late=total(jobs.late),
    )


def split(order: Ints, parts: int, count: int) -> Ints:
    """Replace each group in `order` by its `parts` subgroups, which number `count` in all.

    The last group may have fewer than `parts`.
    """
    members = (parts * order[:, np.newaxis] + np.arange(parts)).ravel()
    return members[members < count]
