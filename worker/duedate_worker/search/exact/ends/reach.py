"""Which time grids, and so which means of proof, a problem allows within the memory given."""

from typing import NamedTuple, Self

from duedate_worker.maths.problem import Problem
from duedate_worker.search.exact.ends.grid import Grid, exact_grid, rough_grid
from duedate_worker.search.exact.ends.kinds import Kinds

_MOST_JOBS_IN_SETS = 40
"""Beyond this, a search through sets of jobs seldom ends."""

_INTERPRETER_BYTES = 300_000_000
_LEAST_BYTES = 1_000_000
_BYTES_A_CELL = 8
_BYTES_A_TICK = 112
_MOST_CELLS = 2**26
_COARSE_TICKS_A_JOB = 100
_FINE_TICKS_A_JOB = 1000
_LEAST_TICKS_A_JOB = 10


class Reach(NamedTuple):
    grid: Grid
    """Exact if that fits; else the times are rounded, and it gives bounds only."""
    coarse: Grid | None
    """Where `grid` is long, a shorter one on which prices are tuned first."""
    spare_bytes: int
    """What the table of costs leaves for graphs or sets."""
    by_graphs: bool
    by_sets: bool
    """How an end is closed where walks fall short. With neither, there are only bounds."""

    @classmethod
    def of(cls, problem: Problem, memory_bytes: int) -> Self | None:
        """None if not even a rough grid fits."""
        times, kinds = problem.processing_times, len(Kinds.of(problem).counts)
        memory = max(memory_bytes - _INTERPRETER_BYTES, _LEAST_BYTES)
        tick_bytes = _BYTES_A_CELL * kinds + _BYTES_A_TICK
        longest = min(3 * memory // 4 // tick_bytes, _MOST_CELLS // kinds)
        fine = min(_FINE_TICKS_A_JOB * len(times), longest // 2)
        few = len(times) <= _MOST_JOBS_IN_SETS
        grid = exact_grid(times, fine if few else longest)
        if grid is None:
            if fine < _LEAST_TICKS_A_JOB * len(times):
                return None
            grid = rough_grid(times, fine)
        ticks, short = len(grid.latest), _COARSE_TICKS_A_JOB * len(times)
        coarse = rough_grid(times, short) if ticks > 3 * short else None
        # Building a graph takes a second table.
        by_graphs = grid.exact and 2 * ticks <= longest + 2
        spare = memory - ticks * tick_bytes * (2 if by_graphs else 1)
        return cls(grid, coarse, spare, by_graphs, few and not grid.exact)

    @property
    def proves(self) -> bool:
        return self.by_graphs or self.by_sets
