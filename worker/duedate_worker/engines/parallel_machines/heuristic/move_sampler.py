"""The random choices of the kernels: which move to try, and whether to accept it.

The distributions are sampled in advance into tables, so that a draw costs a kernel only one step
of a linear congruential generator and one look-up.
"""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.parallel_machines.heuristic.parameters import MOVE_MIX
from duedate_worker.engines.parallel_machines.heuristic.working_solution import TAIL, Records
from duedate_worker.kernels.compiler import inner_kernel

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
"""Those of Knuth's linear congruential generator."""
_TABLE_SIZE = 1024
_SHAPE = np.dtype(
    [
        ("length", np.int32),
        ("other_length", np.int32),
        ("offset", np.int32),  # From the nearest place that the other segment could have.
        ("crosses", np.int32),  # May the other segment be on another machine?
    ]
)


class MoveSampler(NamedTuple):
    state: Records
    """One number: the generator's state."""
    shapes: Records
    """Moves without a place: the lengths of the two segments, and how far apart they are."""
    exponentials: Floats
    """Standard exponential variates, for `acceptance_threshold`."""

    @classmethod
    def of(
        cls, rng: np.random.Generator, machines: int, longest: int, aligned_share: float = 0.0
    ) -> Self:
        """Fill the tables. Most moves are short, but lengths and distances go up to `longest`.

        `aligned_share` of the moves swap two jobs, or two tails, that run at the same time on
        different machines. Those disturb the other jobs least.
        """

        def share(chance: float) -> Records:
            return rng.random(_TABLE_SIZE) < chance

        def lengths(exponent: float) -> Floats:
            return np.minimum((1 - rng.random(_TABLE_SIZE)) ** -exponent, longest)

        aligned = share(aligned_share * (machines > 1))
        crosses = aligned | share(MOVE_MIX.crossing_share * (machines > 1))
        tails = (crosses & share(MOVE_MIX.crossing_tail_share)) | (
            aligned & share(MOVE_MIX.aligned_tail_share)
        )
        distances = (longest + 1) ** rng.random(_TABLE_SIZE) ** MOVE_MIX.distance_exponent - 1
        distances[tails | aligned | (crosses & share(MOVE_MIX.crossing_level_share))] = 0
        shapes = np.zeros(_TABLE_SIZE, _SHAPE)
        length = lengths(MOVE_MIX.length_exponent)
        other_length = lengths(MOVE_MIX.other_length_exponent) * share(MOVE_MIX.swap_share)
        shapes["length"] = np.select((tails, aligned), (TAIL, 1), length)
        shapes["other_length"] = np.select((tails, aligned), (TAIL, 1), other_length)
        shapes["offset"] = np.where(share(0.5), distances, -1 - distances)
        shapes["crosses"] = crosses
        state = rng.integers(2**64, size=1, dtype=np.uint64)
        return cls(state, shapes, rng.exponential(size=_TABLE_SIZE))


@inner_kernel
def random_below(sampler: MoveSampler, limit: int) -> int:
    """Draw a whole number from 0 to `limit` − 1, using the generator's high bits."""
    sampler.state[0] = sampler.state[0] * _MULTIPLIER + _INCREMENT
    return int(np.int64(sampler.state[0] >> np.uint64(32)) * limit >> 32)


@inner_kernel
def acceptance_threshold(sampler: MoveSampler, temperature: float) -> float:
    """Draw the largest rise in cost to accept next, which is the Metropolis rule.

    Drawing it before a move is costed lets a lower bound reject most moves.
    """
    return float(temperature * sampler.exponentials[random_below(sampler, _TABLE_SIZE)])
