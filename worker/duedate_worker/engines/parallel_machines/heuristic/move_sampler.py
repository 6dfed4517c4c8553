"""Chance for the kernels: a quick generator, and a table of moves' shapes to draw from."""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.parallel_machines.heuristic.working_solution import TAIL, Records
from duedate_worker.kernels.compiler import inner_kernel

_SHAPES = 1024
_SHAPE = np.dtype(
    [
        ("length", np.int32),
        ("other_length", np.int32),
        ("offset", np.int32),  # From the nearest place that the other block could have.
        ("crosses", np.int32),  # May the other block be on another machine?
    ]
)


class MoveSampler(NamedTuple):
    state: Records
    shapes: Records
    exponentials: Floats
    """Exponential variates."""

    @classmethod
    def of(
        cls, rng: np.random.Generator, machines: int, longest: int, aligned_share: float = 0.0
    ) -> Self:
        """Most moves are of single jobs and go a short way, but any length and distance occurs.

        `aligned_share` of the moves only exchange jobs or tails that run side by side.
        """

        def share(chance: float) -> Records:
            return rng.random(_SHAPES) < chance

        def lengths(tail: float) -> Floats:
            return np.minimum((1 - rng.random(_SHAPES)) ** -tail, longest)

        aligned = share(aligned_share * (machines > 1))
        crosses = aligned | share(0.8 * (machines > 1))
        tails = (crosses & share(0.03)) | (aligned & share(0.2))
        distances = (longest + 1) ** rng.random(_SHAPES) ** 1.3 - 1
        distances[tails | aligned | (crosses & share(0.3))] = 0
        shapes = np.zeros(_SHAPES, _SHAPE)
        shapes["length"] = np.select((tails, aligned), (TAIL, 1), lengths(0.8))
        shapes["other_length"] = np.select((tails, aligned), (TAIL, 1), lengths(0.6) * share(0.55))
        shapes["offset"] = np.where(share(0.5), distances, -1 - distances)
        shapes["crosses"] = crosses
        state = rng.integers(2**64, size=1, dtype=np.uint64)
        return cls(state, shapes, rng.exponential(size=_SHAPES))


@inner_kernel
def random_below(sampler: MoveSampler, sides: int) -> int:
    """A whole number below `sides`, from the high bits of Knuth's congruential generator."""
    sampler.state[0] = sampler.state[0] * np.uint64(6364136223846793005) + np.uint64(
        1442695040888963407
    )
    return int(np.int64(sampler.state[0] >> np.uint64(32)) * sides >> 32)


@inner_kernel
def acceptance_threshold(sampler: MoveSampler, temperature: float) -> float:
    """The most that a change may cost this time, by Metropolis's rule."""
    return float(temperature * sampler.exponentials[random_below(sampler, _SHAPES)])
