"""The shapes of random moves: the lengths of two segments, and how far apart they are."""

import numpy as np

from duedate_worker.arrays import Bools, Floats
from duedate_worker.engines.move_tables import MoveTables
from duedate_worker.engines.parallel_machines.heuristic.parameters import MOVE_MIX
from duedate_worker.engines.parallel_machines.heuristic.working_solution import TAIL

_TABLE_SIZE = 1024
_SHAPE = np.dtype(
    [
        ("length", np.int32),
        ("other_length", np.int32),
        ("offset", np.int32),  # From the nearest place that the other segment could have.
        ("crosses", np.int32),  # May the other segment be on another machine?
    ]
)


def move_tables(
    rng: np.random.Generator, machines: int, longest: int, aligned_share: float = 0.0
) -> MoveTables:
    """Fill the tables. Most moves are short, but lengths and distances go up to `longest`.

    `aligned_share` of the moves swap two jobs, or two tails, that run at the same time on
    different machines. Those disturb the other jobs least.
    """

    def share(chance: float) -> Bools:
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
    return MoveTables.of(rng, shapes)
