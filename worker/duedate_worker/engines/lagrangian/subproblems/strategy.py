"""Chooses the time grid and the relaxations that a problem allows within the memory given."""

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
"""On one machine, a set of jobs is the bits of one integer."""
_FEW_JOBS_ON_ONE_MACHINE = 24
"""Up to here, the subset search needs no graph to guide it."""
_FEW_JOBS_IN_A_SHOP = 18
"""Up to here, the subset search is quicker than graphs even on an exact grid."""
_MOST_JOBS_IN_PARTITIONS = 10
JOBS_FOR_CAPACITY_BOUND = 30
"""From this size on, a new node of one machine gets the capacity bound first."""

_INTERPRETER_BYTES = 300_000_000
_LEAST_BYTES = 1_000_000
_BYTES_PER_CELL = 8
"""A cell of the cost table is one job type at one tick."""
_BYTES_PER_BLOCKED_CELL = 9
"""On one machine, a cell also has its share of the list of active types."""
_BYTES_PER_TICK = 112
_BYTES_PER_LABEL = 24
_BYTES_PER_CANDIDATE = 48
"""For a start in the capacity relaxation: two lists at once, and their buckets."""
_MOST_CANDIDATES = 2**23
_MOST_CELLS = 2**26
_MOST_CHANGES_PER_TICK = 2**20
"""Groups times pairs of families. With more, the subset search is not used."""
_COARSE_TICKS_PER_JOB = 100
"""For the short grid on which prices are tuned first."""
_FINE_TICKS_PER_JOB = 1000
"""For a rounded grid, if memory allows."""
_LEAST_TICKS_PER_JOB = 10
"""A grid with fewer is of no use."""


class BoundingStrategy(NamedTuple):
    """How the subproblems of one problem are bounded.

    Pseudo-schedules always come first. Graphs or the subset search then close the gap, and with
    both, the graphs guide that search. With neither, there are only bounds.
    """

    grid: TimeGrid
    """Exact if that fits, and else rounded."""
    coarse: TimeGrid | None
    """Where `grid` is long, a shorter one on which prices are tuned first."""
    spare_bytes: int
    """What the cost table leaves for graphs or the subset search."""
    by_graphs: bool
    by_sets: bool
    """Whether successive sublimation is used, and whether the subset search is."""

    @classmethod
    def of(
        cls, problem: Problem, memory_bytes: int, most_k: float, cost: float = math.inf
    ) -> Self | None:
        """Choose for k up to `most_k`, and schedules below `cost`. None if no grid fits at all."""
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
        if few:  # The subset search gives a proof on any grid that fits.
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
        """The most jobs that a pseudo-schedule can hold."""
        machines = len(self.grid.shop.groups) if self.grid.shop else 1
        return machines * len(self.grid.latest) // int(self.grid.ticks.min())


def candidate_limit(memory_bytes: int) -> int:
    """How many candidate starts the capacity relaxation may keep in memory."""
    return min(
        max(memory_bytes - _INTERPRETER_BYTES, _LEAST_BYTES) // _BYTES_PER_CANDIDATE,
        _MOST_CANDIDATES,
    )


def is_for_partitions(problem: Problem) -> bool:
    """Is there idle time, and are the jobs few enough to try every sequence without a grid?"""
    return problem.idle and len(problem) <= _MOST_JOBS_IN_PARTITIONS


def may_use_graphs(problem: Problem) -> bool:
    """Could any strategy for this problem be `by_graphs`? If not, they need not be compiled."""
    if problem.runs_back_to_back or problem.idle or len(problem) > _FEW_JOBS_IN_A_SHOP:
        return True
    return len(problem.shop) * len(problem.shop.setups) ** 2 > _MOST_CHANGES_PER_TICK


def may_use_sets(problem: Problem) -> bool:
    """Could any strategy for this problem be `by_sets`?"""
    if problem.runs_back_to_back:
        return len(problem) <= _MOST_JOBS_IN_A_MASK
    return len(problem) <= _MOST_JOBS_IN_SETS and not problem.idle


def may_use_capacity_bound(problem: Problem) -> bool:
    """It also stands in where no grid fits, but one for fewer jobs fits in the least memory."""
    return problem.runs_back_to_back and len(problem) >= JOBS_FOR_CAPACITY_BOUND
