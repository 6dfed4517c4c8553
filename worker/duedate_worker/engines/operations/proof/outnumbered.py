"""Drops the loads that enough other machines can run better, so that many machines cost little.

Beside a set of k jobs, the other n − k use at most as many machines. So of any n − k + 1 machines,
one is free for it.
"""

import numpy as np

from duedate_worker.arrays import Bools, Ints
from duedate_worker.engines.operations.proof.labels import Labels, Limits, dominates
from duedate_worker.engines.operations.proof.sequences import Loads
from duedate_worker.kernels.compiler import lean_kernel


def without_outnumbered(loads: list[Loads], sizes: Ints, jobs: int, limits: Limits) -> list[Loads]:
    """`loads` and `sizes` are by group of machines."""
    if len(loads) < 2:
        return loads
    counts = [len(each.labels) for each in loads]
    labels = np.concatenate([each.labels for each in loads], dtype=loads[0].labels.dtype)
    order = np.lexsort((labels["flow_time"], labels["tardiness"], labels["members"]))
    groups, is_kept = np.repeat(np.arange(len(loads)), counts), np.ones(len(labels), dtype=bool)
    _mark(labels, order, groups, sizes, jobs, limits, is_kept)
    kept = np.split(is_kept, np.cumsum(counts)[:-1])
    return [Loads(each.labels[own], each.sequences) for each, own in zip(loads, kept, strict=True)]


@lean_kernel
def _mark(
    labels: Labels,
    order: Ints,
    groups: Ints,
    sizes: Ints,
    jobs: int,
    limits: Limits,
    is_kept: Bools,
) -> None:
    """Keep a set's first loads until they have enough machines, and any that they do not beat."""
    members = first = stop = lacking = 0
    for position, at in enumerate(order):
        if labels[at]["members"] != members:
            members = rest = labels[at]["members"]
            first, stop, lacking = position, position, jobs + 1
            while rest:
                rest, lacking = rest & (rest - 1), lacking - 1
        if not members:
            continue
        if lacking > 0:
            is_new = True
            for other in order[first:stop]:
                is_new &= groups[other] != groups[at]
            stop, lacking = position + 1, lacking - is_new * sizes[groups[at]]
        else:
            is_kept[at] = False
            for other in order[first:stop]:
                is_kept[at] |= not dominates(labels[other], labels[at], limits)
