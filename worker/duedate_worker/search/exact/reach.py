"""Which time grids, and so which means of proof, a problem allows within the memory given."""

from typing import NamedTuple, Self

from duedate_worker.maths.problem import Problem
from duedate_worker.search.exact.grid import Grid, exact_grid, rough_grid
from duedate_worker.search.exact.kinds import Kinds

MOST_JOBS_IN_SETS = 40
"""Beyond this, a search through sets of jobs seldom ends."""

_INTERPRETER_BYTES = 300_000_000
_LEAST_BYTES = 1_000_000
_BYTES_A_CELL = 16
_BYTES_A_TICK = 112
_MOST_CELLS = 2**25
_COARSE_TICKS_A_JOB = 100
_FINE_TICKS_A_JOB = 1000
_LEAST_TICKS_A_JOB = 10


class Reach(NamedTuple):
    grid: Grid
    """Exact if that fits; else the times are rounded, and it gives bounds only."""
    coarse: Grid | None
    """Where `grid` is long, a shorter one on which prices are tuned first."""
    spare_bytes: int
    """What the tables leave for graphs or sets."""

    @classmethod
    def of(cls, problem: Problem, memory_bytes: int) -> Self | None:
        """None if not even a rough grid fits."""
        times = problem.processing_times
        memory = max(memory_bytes - _INTERPRETER_BYTES, _LEAST_BYTES)
        kinds = len(Kinds.of(problem).counts)
        tick_bytes = _BYTES_A_CELL * kinds + _BYTES_A_TICK
        longest = min(2 * memory // 3 // tick_bytes, _MOST_CELLS // kinds)
        fine = min(_FINE_TICKS_A_JOB * len(times), longest)
        grid = exact_grid(times, fine if len(times) <= MOST_JOBS_IN_SETS else longest)
        if grid is None:
            if fine < _LEAST_TICKS_A_JOB * len(times):
                return None
            grid = rough_grid(times, fine)
        short = _COARSE_TICKS_A_JOB * len(times)
        coarse = rough_grid(times, short) if len(grid.latest) > 3 * short else None
        return cls(grid, coarse, memory - len(grid.latest) * tick_bytes)

    @property
    def by_sets(self) -> bool:
        return not self.grid.exact and len(self.grid.ticks) <= MOST_JOBS_IN_SETS

    @property
    def proves(self) -> bool:
        return self.grid.exact or self.by_sets
