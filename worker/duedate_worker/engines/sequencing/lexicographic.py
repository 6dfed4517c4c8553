"""What both engines' enumerations share: stepping to the next order, and rounding for ties."""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints, Wholes
from duedate_worker.batches.ranking import TIE_BITS
from duedate_worker.kernels.compiler import kernel


class Scan(NamedTuple):
    order: Ints
    """The first of the cheapest orders."""
    cost: float
    """Its cost, rounded as `for_ranking` does."""
    evaluated: int


@kernel
def advance(order: Wholes | Ints) -> int:
    """Step to the next permutation. Return the first position that changed, or −1 at the end."""
    pivot = len(order) - 2
    while pivot >= 0 and order[pivot] >= order[pivot + 1]:
        pivot -= 1
    if pivot >= 0:
        left, right = pivot + 1, len(order) - 1
        larger = right
        while order[larger] <= order[pivot]:
            larger -= 1
        order[pivot], order[larger] = order[larger], order[pivot]
        while left < right:
            order[left], order[right] = order[right], order[left]
            left, right = left + 1, right - 1
    return pivot


@kernel
def rounded(cost: float) -> float:
    """Round a cost as `for_ranking` does, so that costs which differ only by rounding tie."""
    bits = np.float64(cost + 0.0).view(np.int64)
    return np.int64((bits + (1 << TIE_BITS - 1)) >> TIE_BITS << TIE_BITS).view(np.float64)
