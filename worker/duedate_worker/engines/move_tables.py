"""The random choices of the kernels of local search: which move to try, and what rise to accept.

The distributions are sampled in advance into tables, so that a draw costs a kernel only one step
of a linear congruential generator and one look-up.
"""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Records
from duedate_worker.kernels.compiler import inner_kernel

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
"""Those of Knuth's linear congruential generator."""


class MoveTables(NamedTuple):
    state: Records
    """One number: the generator's state."""
    shapes: Records
    """Moves without a place, such as the lengths of two segments. Each engine has its own."""
    exponentials: Floats
    """Standard exponential variates, for `acceptable_rise`."""

    @classmethod
    def of(cls, rng: np.random.Generator, shapes: Records) -> Self:
        state = rng.integers(2**64, size=1, dtype=np.uint64)
        return cls(state, shapes, rng.exponential(size=len(shapes)))


@inner_kernel
def random_below(tables: MoveTables, limit: int) -> int:
    """Draw a whole number from 0 to `limit` − 1, using the generator's high bits."""
    tables.state[0] = tables.state[0] * _MULTIPLIER + _INCREMENT
    return int(np.int64(tables.state[0] >> np.uint64(32)) * limit >> 32)


@inner_kernel
def acceptable_rise(tables: MoveTables, temperature: float) -> float:
    """Draw the largest rise in cost to accept next, which is the Metropolis rule.

    Drawing it before a move is costed lets a bound or an estimate reject most moves.
    """
    return float(temperature * tables.exponentials[random_below(tables, len(tables.exponentials))])
