"""What both subset searches share: a layer holds the states with equally many jobs done.

It is a hash table that keeps each state at its least cost.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem

Rows: TypeAlias = NDArray[np.int32]
Extend: TypeAlias = Callable[[Ints, int, int, Ints, Rows, int], int]
"""A kernel that adds the children of some parents to a layer, and returns its new size.

It takes the parents, the first row to work on, a cost limit, the layer, its hash table and its
size.
"""

MEMBERS, COST, ESTIMATE, ORIGIN = range(4)
"""The first columns of a layer. An origin is the parent's row times 64, plus the last job."""
SETS_PER_CALL = 2**14
FULL = -1
SCATTER = 0x61C8864680B583EB
"""The golden section of 2^64, which spreads similar sets over the hash table."""

_FIRST_WIDTH = 2**15
"""How many states a layer may hold at the lowest effort. Each level allows four times more."""
_MOST_WIDTH = 2**22
_WIDTH_BEFORE_A_SPLIT = 2**9
"""How many it may hold in an interval that is likely to be split anyway."""


def width_for(subproblem: Subproblem, fitting: int) -> int:
    """How many states a layer may hold, if memory allows `fitting`."""
    wanted = (
        _WIDTH_BEFORE_A_SPLIT if subproblem.is_too_wide() else _FIRST_WIDTH * 4**subproblem.effort
    )
    return min(fitting, wanted, _MOST_WIDTH)


def next_layer(
    subproblem: Subproblem, extend: Extend, parents: Ints, limit: int, width: int
) -> tuple[Ints, int]:
    """Return the parents' children, and the cost limit: it is lowered until they fit `width`."""
    layer = np.empty((width, parents.shape[1]), dtype=np.int64)
    slots = np.full(2 << len(layer).bit_length(), -1, dtype=np.int32)
    start = count = 0
    while start < len(parents):
        subproblem.check_budget()
        count = extend(parents, start, limit, layer, slots, count)
        start += SETS_PER_CALL
        if count == FULL:
            limit = int(np.partition(layer[:, ESTIMATE], len(layer) // 4)[len(layer) // 4])
            start = count = 0
            slots[:] = -1
    return layer[:count], limit
