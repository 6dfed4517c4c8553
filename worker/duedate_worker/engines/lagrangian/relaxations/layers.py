"""One layer of a search through sets of jobs: a table of states, each kept at its least cost."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.subproblems.subproblem import Subproblem

Rows: TypeAlias = NDArray[np.int32]
Extend: TypeAlias = Callable[[Ints, int, int, Ints, Rows, int], int]
"""From parents, the first row of a slice of them, a limit, a layer, its hash table and its size."""

MEMBERS, COST, ESTIMATE, ORIGIN = range(4)
"""The first columns of a layer. An origin is the parent's row times 64, plus the last job."""
SETS_PER_SLICE = 2**14
FULL = -1
SCATTER = 0x61C8864680B583EB
"""The golden section of 2^64, which spreads similar sets over the hash table."""

_FIRST_WIDTH = 2**15
"""How many sets of one size are kept at the lowest effort."""
_MOST_WIDTH = 2**22
_NARROW = 2**9
"""And in an interval that is likely to be split anyway."""


def width_for(subproblem: Subproblem, fitting: int) -> int:
    wanted = _NARROW if subproblem.is_too_wide() else _FIRST_WIDTH * 4**subproblem.effort
    return min(fitting, wanted, _MOST_WIDTH)


def next_layer(
    subproblem: Subproblem, extend: Extend, parents: Ints, limit: int, width: int
) -> tuple[Ints, int]:
    """Return the parents' children with the limit that they met, which falls until they fit."""
    layer = np.empty((width, parents.shape[1]), dtype=np.int64)
    slots = np.full(2 << len(layer).bit_length(), -1, dtype=np.int32)
    start = count = 0
    while start < len(parents):
        subproblem.check_budget()
        count = extend(parents, start, limit, layer, slots, count)
        start += SETS_PER_SLICE
        if count == FULL:
            limit = int(np.partition(layer[:, ESTIMATE], len(layer) // 4)[len(layer) // 4])
            start = count = 0
            slots[:] = -1
    return layer[:count], limit
