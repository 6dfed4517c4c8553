"""The paper's Theorem 2 as a kernel, since the search needs k* after every iteration."""

import numpy as np

from duedate_worker.engines.single_machine.heuristic.working_sequence import WorkingSequence
from duedate_worker.kernels.compiler import kernel

_GOLDEN_RATIO = 0.6180339887498949
"""Its multiples modulo 1 are spread evenly, so no pattern in a sequence keeps giving bad pivots."""


@kernel
def select_k(
    sequence: WorkingSequence, slope: float, k_range: tuple[float, float], guess: float
) -> float:
    """Find k* in expected O(n), by quickselect on the breakpoints with `guess` as first pivot.

    As in `paper/hinges.py`, the slope of the cost is held as two sums of non-negative terms, the
    *push* that raises it and the *pull* that lowers it. Their difference would lose digits.
    The cost is convex in k, so the best k within `k_range` is the one nearest to the free k*.
    """
    least_k, most_k = k_range
    if least_k == most_k:
        return least_k
    count = len(sequence)
    points, rises, falls = np.empty(count), np.empty(count), np.empty(count)
    pull_at_zero = 0.0
    for index in range(count):
        slot = sequence[index]
        points[index] = slot.end / slot.power
        rises[index], falls[index] = slot.early * slot.power, slot.late * slot.power
        pull_at_zero += falls[index]
    if slope >= pull_at_zero:
        return least_k

    k = pivot = guess
    push, pull, fraction = slope, 0.0, 0.0  # The push and pull of the breakpoints set aside.
    while count:
        pushed, pulled, pulled_at_pivot = push, pull, 0.0
        for index in range(count):
            pushed += rises[index] * (points[index] <= pivot)
            pulled += falls[index] * (points[index] > pivot)
            pulled_at_pivot += falls[index] * (points[index] == pivot)
        turned = pushed >= pulled
        if turned:
            k, pull = pivot, pulled + pulled_at_pivot
        else:
            push = pushed
        kept = 0
        for index in range(count):
            point = points[index]
            points[kept], rises[kept], falls[kept] = point, rises[index], falls[index]
            kept += point < pivot if turned else point > pivot
        count, fraction = kept, (fraction + _GOLDEN_RATIO) % 1
        pivot = points[int(fraction * count)]
    return min(max(k, least_k), most_k)
