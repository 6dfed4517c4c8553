"""Chooses the job types that the next round of sublimation adds to the graph's state.

They are those that the latest cheapest paths repeat or omit. Tracking a type throughout multiplies
the whole graph. But most of the gap comes from repeats that lie close together, and tracking in
that window of time alone removes them at a fraction of the size.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from duedate_worker.engines.lagrangian.relaxations.bundle import RelaxedSolution
from duedate_worker.engines.lagrangian.subproblems.table import CostTable, ShopCostTable

_MARGIN_JOBS = 0.3
_SHOP_MARGIN_JOBS = 2
"""How far a window reaches beyond the repeats that were seen, in mean job lengths."""
_LEAST_MERIT = 1 / 12
_SHOP_LEAST_MERIT = 1 / 4
"""A candidate is chosen only if it has this share of the best one's merit."""
_COUNTER_BITS = 32


class TrackedType(NamedTuple):
    """Count the jobs of this type that end from tick `first` to tick `last`."""

    job_type: int
    first: int
    last: int


def choose_tracked_types(
    paths: list[RelaxedSolution], table: CostTable | ShopCostTable, most_copies: int, close: float
) -> list[TrackedType]:
    """Return the best candidate, and the good ones that fit beside it.

    Together they make at most `most_copies` of any vertex. Repeats are close together if they lie
    within the share `close` of the schedule.
    """
    offers = sorted(_throughout(paths, table) + _in_a_window(paths, table, close), reverse=True)
    copies = np.ones(table.horizon + 1)
    chosen: dict[int, TrackedType] = {}
    bits, least = 0, _SHOP_LEAST_MERIT if isinstance(table, ShopCostTable) else _LEAST_MERIT
    for merit, candidate in offers:
        count, window = (
            int(table.counts[candidate.job_type]),
            slice(candidate.first, candidate.last + 1),
        )
        if merit < least * offers[0][0] or bits + count.bit_length() > _COUNTER_BITS:
            break
        fits = not chosen or copies[window].max() * (count + 1) <= most_copies
        if fits and candidate.job_type not in chosen:
            chosen[candidate.job_type] = candidate
            copies[window] *= count + 1
            bits += count.bit_length()
    return list(chosen.values())


def _throughout(
    paths: list[RelaxedSolution], table: CostTable | ShopCostTable
) -> list[tuple[float, TrackedType]]:
    """Rate tracking each type from start to end, by how far the paths are from its count."""
    runs = np.array([np.bincount(path, minlength=len(table.counts)) for _, _, path, _ in paths])
    merits = ((runs - table.counts) ** 2).sum(axis=0).tolist()
    horizon = table.horizon
    return [
        (merit, TrackedType(job_type, 0, horizon)) for job_type, merit in enumerate(merits) if merit
    ]


def _in_a_window(
    paths: list[RelaxedSolution], table: CostTable | ShopCostTable, close: float
) -> list[tuple[float, TrackedType]]:
    """Rate a window around each type's median close repeat, by its repeats over its length."""
    horizon = table.horizon
    jobs = _SHOP_MARGIN_JOBS if isinstance(table, ShopCostTable) else _MARGIN_JOBS
    margin = math.ceil(jobs * horizon / table.counts.sum())
    offers = []
    for job_type, repeats in _close_repeats(paths, table, close).items():
        start, stop = sorted(repeats)[len(repeats) // 2]
        near = [ends for ends in repeats if ends[0] <= stop + margin and ends[1] >= start - margin]
        first = max(min(map(min, near)) - margin, 1)
        last = min(max(map(max, near)) + margin, horizon)
        offers.append((len(near) * horizon / (last - first), TrackedType(job_type, first, last)))
    return offers


def _close_repeats(
    paths: list[RelaxedSolution], table: CostTable | ShopCostTable, close: float
) -> dict[int, list[tuple[int, int]]]:
    """By type, the first and last tick of each path's shortest window with one job too many."""
    repeats = defaultdict(list)
    for _, _, path, ends in paths:
        too_many = np.bincount(path, minlength=len(table.counts)) > table.counts
        for job_type in np.flatnonzero(too_many).tolist():
            own = ends[path == job_type].tolist()
            windows = zip(own, own[table.counts[job_type] :], strict=False)
            first, last = min(windows, key=lambda ends: ends[1] - ends[0])
            if last - first <= close * ends[-1]:
                repeats[job_type].append((first, last))
    return repeats
