"""Which time grids, and so which means of proof, a problem allows within the memory given."""

import math
from typing import NamedTuple, Self

from duedate_worker.engines.lagrangian.subproblems.grid import TimeGrid, exact_grid, rounded_grid
from duedate_worker.engines.lagrangian.subproblems.job_types import JobTypes
from duedate_worker.engines.lagrangian.subproblems.shop_grid import (
    ShopTimes,
    exact_shop_grid,
    rounded_shop_grid,
)
from duedate_worker.model.problem import Problem

_MOST_JOBS_IN_SETS = 40
"""In a shop with more, a search through sets of jobs seldom ends."""
_MOST_JOBS_IN_A_MASK = 62
_FEW_JOBS_ON_ONE_MACHINE = 24
"""Up to here, sets need no graph to guide them."""
_FEW_JOBS_IN_A_SHOP = 18
"""Up to here, sets are quicker than graphs even on an exact grid."""
_MOST_JOBS_IN_PARTITIONS = 10

_INTERPRETER_BYTES = 300_000_000
_LEAST_BYTES = 1_000_000
_BYTES_PER_CELL = 8
_BYTES_PER_BLOCKED_CELL = 9
_BYTES_PER_TICK = 112
_BYTES_PER_LABEL = 24
_BYTES_PER_CANDIDATE = 48
"""For two lists at once, and the buckets that go with them."""
_MOST_CANDIDATES = 2**23
_MOST_CELLS = 2**26
_MOST_CHANGES_PER_TICK = 2**20
_COARSE_TICKS_PER_JOB = 100
_FINE_TICKS_PER_JOB = 1000
_LEAST_TICKS_PER_JOB = 10


class BoundingStrategy(NamedTuple):
    grid: TimeGrid
    """Exact if that fits; else the times are rounded, and it gives bounds only."""
    coarse: TimeGrid | None
    """Where `grid` is long, a shorter one on which prices are tuned first."""
    spare_bytes: int
    """What the table of costs leaves for graphs or sets."""
    by_graphs: bool
    by_sets: bool
    """How an end is closed where walks fall short: with both, graphs guide the sets.

    With neither, there are only bounds.
    """

    @classmethod
    def of(
        cls, problem: Problem, memory_bytes: int, most_k: float, cost: float = math.inf
    ) -> Self | None:
        """None if not even a rough grid fits."""
        times, types = problem.processing_times, len(JobTypes.of(problem).counts)
        memory = max(memory_bytes - _INTERPRETER_BYTES, _LEAST_BYTES)
        if not problem.runs_back_to_back:
            return cls._of_shop(ShopTimes.of(problem, most_k, cost), types, memory)
        tick_bytes = _BYTES_PER_BLOCKED_CELL * types + _BYTES_PER_TICK
        longest = min(3 * memory // 4 // tick_bytes, _MOST_CELLS // types)
        fine = min(_FINE_TICKS_PER_JOB * len(times), longest // 2)
        few, has_sets = len(times) <= _FEW_JOBS_ON_ONE_MACHINE, len(times) <= _MOST_JOBS_IN_A_MASK
        # Building a graph takes up to a second table.
        grid = exact_grid(times, fine if few else longest // 2 if has_sets else longest)
        if grid is None:
            if fine < _LEAST_TICKS_PER_JOB * len(times):
                return None
            grid = rounded_grid(times, fine)
        ticks, short = len(grid.latest), _COARSE_TICKS_PER_JOB * len(times)
        coarse = rounded_grid(times, short) if few and ticks > 3 * short else None
        by_graphs = 2 * ticks <= longest + 2 if grid.exact else has_sets and not few
        spare = max(memory - ticks * tick_bytes * (2 if by_graphs else 1), memory // 8)
        return cls(grid, coarse, spare, by_graphs, has_sets and not grid.exact)

    @classmethod
    def _of_shop(cls, times: ShopTimes, types: int, memory: int) -> Self | None:
        jobs, groups, families = len(times.problem), len(times.representatives), len(times.setups)
        few = jobs <= _MOST_JOBS_IN_SETS and not times.problem.idle
        few &= groups * families**2 <= _MOST_CHANGES_PER_TICK
        labels = 2 + groups * few
        tick_bytes = (
            _BYTES_PER_CELL * types + _BYTES_PER_LABEL * families * labels + _BYTES_PER_TICK
        )
        steps_per_tick = max(types, groups * (types + families**2) // 8)
        longest = min(3 * memory // 4 // tick_bytes, _MOST_CELLS // steps_per_tick)
        fine = min(_FINE_TICKS_PER_JOB * jobs, longest // 2)
        if few:  # Sets end the search on any grid that there is room for.
            fine = max(fine, _LEAST_TICKS_PER_JOB * jobs)
        grid = exact_shop_grid(times, fine if few else longest)
        if grid is None:
            if fine < _LEAST_TICKS_PER_JOB * jobs:
                return None
            grid = rounded_shop_grid(times, fine)
        ticks, short = len(grid.latest), _COARSE_TICKS_PER_JOB * jobs
        met = sum(ticks / grid.shop.tick_step(group) for group in range(groups)) if grid.shop else 0
        coarse = rounded_shop_grid(times, short) if met > 3 * short * groups else None
        cost_to_go_bytes = (
            ticks * _BYTES_PER_CELL * (groups * (types + 3 * families) + 2 * len(times.machines))
        )
        spare = max(memory - ticks * tick_bytes, _LEAST_BYTES)
        by_graphs = grid.exact and cost_to_go_bytes <= spare // 2
        by_graphs &= not few or jobs > _FEW_JOBS_IN_A_SHOP
        by_sets = few and not by_graphs
        return cls(grid, coarse, spare - cost_to_go_bytes * by_graphs, by_graphs, by_sets)

    def pseudo_schedules_only(self) -> Self:
        return self._replace(by_graphs=False, by_sets=False)

    @property
    def proves(self) -> bool:
        return self.by_graphs or self.by_sets

    @property
    def longest_path(self) -> int:
        machines = len(self.grid.shop.groups) if self.grid.shop else 1
        return machines * len(self.grid.latest) // int(self.grid.ticks.min())


def candidate_limit(memory_bytes: int) -> int:
    """How many places the jobs may have in all while rents are tuned."""
    return min(
        max(memory_bytes - _INTERPRETER_BYTES, _LEAST_BYTES) // _BYTES_PER_CANDIDATE,
        _MOST_CANDIDATES,
    )


def is_for_partitions(problem: Problem) -> bool:
    """Are there few enough jobs with idle time to try every lane, which needs no grid?"""
    return problem.idle and len(problem) <= _MOST_JOBS_IN_PARTITIONS
