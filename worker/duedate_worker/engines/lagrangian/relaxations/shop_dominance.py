"""Dominance rules for neighbours in a shop, and the costs to go of the paths that keep them.

Of the best schedules, take the lexicographically first, with its jobs as early as they can be at
that cost. No two of its neighbours gain by a swap, and no job gains by moving into a wait beside
it. So a graph may drop whatever breaks these rules.
"""

from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.relaxations.shop_pseudo_schedules import EligibleTypes
from duedate_worker.engines.lagrangian.subproblems.minorants import UNREACHABLE
from duedate_worker.engines.lagrangian.subproblems.table import ShopCostTable
from duedate_worker.kernels.compiler import inner_kernel, kernel


class GroupCostsToGo(NamedTuple):
    """The cheapest way to finish one machine of a group, from each tick."""

    table: ShopCostTable
    eligible: EligibleTypes
    prices: Ints
    after_job: Ints
    """By tick, then by the type that has just ended."""
    starting: Ints
    """By tick, then by the family that is set up, if a job starts at this tick."""
    waiting: Ints
    """The same, if the machine has waited until this tick."""

    @classmethod
    def blank(cls, table: ShopCostTable, group: int, prices: Ints) -> "GroupCostsToGo":
        families = (len(table.costs) + 1, len(table.shop.setups))
        starting, waiting = np.full((2, *families), UNREACHABLE)
        after_job = np.empty_like(table.costs)
        return cls(table, EligibleTypes.of(table, group), prices, after_job, starting, waiting)

    def from_the_start(self, family: int) -> int:
        """The cheapest path of a machine that is set up for this family. It may run nothing."""
        ready = np.minimum(
            self.eligible.free_from + self.table.shop.setups[family], len(self.waiting) - 2
        )
        families = np.arange(len(ready))
        return int(
            min(0, self.starting[ready, families].min(), self.waiting[ready + 1, families].min())
        )


@inner_kernel
def may_follow(
    costs: Ints, lengths: Ints, releases: Ints, pair: tuple[int, int, int, int], idle: bool
) -> bool:
    """May two types of one family run without a wait between, to end at these ticks?"""
    first, second, tick, end = pair
    start = tick - lengths[first]
    # Where the first waited for its release, the second would not have waited as long.
    if start < releases[second] or (not idle and releases[second] < start == releases[first]):
        return True
    kept = costs[tick, first] + costs[end, second]
    swapped = costs[start + lengths[second], second] + costs[end, first]
    return bool(kept < swapped + (first < second))


@inner_kernel
def may_rest(costs: Ints, job_type: int, tick: int, idle: bool) -> bool:
    """May a machine wait or stop after this job? Not if the job would be better off later."""
    return (
        not idle
        or tick + 1 == len(costs)
        or bool(costs[tick + 1, job_type] >= costs[tick, job_type])
    )


@inner_kernel
def may_be_awaited(
    costs: Ints, job_type: int, end: int, is_just_released: bool, idle: bool
) -> bool:
    """May this job follow a wait? Only at its release, or if it would be worse off sooner."""
    return is_just_released or (idle and bool(costs[end - 1, job_type] > costs[end, job_type]))


@kernel
def look_ahead(to_go: GroupCostsToGo, start: int, stop: int) -> None:
    """Fill in these ticks, from the last to the first."""
    (costs, counts, shop), (types, first, lengths, _, _), _, after_job, starting, waiting = to_go
    releases, setups, idle = shop.releases, shop.setups, shop.idle
    values = np.empty(len(counts), dtype=np.int64)
    for tick in range(stop - 1, start - 1, -1):
        for family in range(len(setups)):
            _value_starts(to_go, family, tick, values)
            waiting[tick, family] = waiting[tick + 1, family]
            for index in range(first[family], first[family + 1]):
                job_type = int(types[index])
                starting[tick, family] = min(starting[tick, family], values[index])
                if values[index] < waiting[tick, family] and may_be_awaited(
                    costs, job_type, tick + lengths[job_type], tick == releases[job_type], idle
                ):
                    waiting[tick, family] = values[index]
        for family in range(len(setups)):
            changing, resting = UNREACHABLE, 0
            for other in range(len(setups)):
                ready = tick + setups[family, other]
                if ready < len(costs):
                    resting = min(resting, waiting[ready + 1, other])
                    changing = (
                        changing if other == family else min(changing, starting[ready, other])
                    )
            ready = tick + setups[family, family]
            _value_starts(to_go, family, ready, values)
            for own in range(first[family], first[family + 1]):
                job_type = int(types[own])
                least = (
                    min(changing, resting) if may_rest(costs, job_type, tick, idle) else changing
                )
                can_end_now = tick - lengths[job_type] >= releases[job_type]
                for index in range(first[family], first[family + can_end_now]):
                    if values[index] < least:
                        second = int(types[index])
                        pair = (job_type, second, tick, ready + lengths[second])
                        if (
                            counts[job_type] > 1
                            if second == job_type
                            else may_follow(costs, lengths, releases, pair, idle)
                        ):
                            least = values[index]
                after_job[tick, job_type] = least


@inner_kernel
def _value_starts(to_go: GroupCostsToGo, family: int, tick: int, values: Ints) -> None:
    """Write the cost to go if each type of a family starts at `tick`, in `eligible`'s order."""
    (costs, _, shop), (types, first, lengths, _, _), prices, after_job, _, _ = to_go
    for index in range(first[family], first[family + 1]):
        job_type = int(types[index])
        end, values[index] = tick + lengths[job_type], UNREACHABLE
        if (
            end < len(costs)
            and tick >= shop.releases[job_type]
            and after_job[end, job_type] < UNREACHABLE
        ):
            values[index] = costs[end, job_type] - prices[job_type] + after_job[end, job_type]
