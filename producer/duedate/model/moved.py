"""How much a plan differs from the one before it."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from duedate.model.names import folded
from duedate.model.promises import Placement
from duedate.model.results import Result


class Moved(NamedTuple):
    """What became of the jobs that the earlier plan had too, by their ids."""

    compared: int
    """How many jobs are in both plans."""
    changed_machine: list[str]
    changed_order: list[str]
    """The fewest jobs that stay on their machine and must be moved to give its new order."""
    finish_shifts: dict[str, float]
    """How much later each job ends, or sooner if negative: the largest shift first, and no zero."""


def moved_since(earlier: Placement, result: Result, rounding: float) -> Moved:
    """A finish that shifts by no more than `rounding` has not moved."""
    ids, names = result.ids, result.assigned_machines or [""] * len(result.ids)
    jobs = result.order[~np.isnan(earlier.turns[result.order])].tolist()
    has_one_machine = len(result._problem.shop) == 1
    staying: dict[str, list[int]] = {}
    leaving: list[int] = []
    for job in jobs:
        was = earlier.machines[job]
        stays = folded(was) == folded(names[job]) if was else has_one_machine
        (staying.setdefault(names[job], []) if stays else leaving).append(job)
    reordered = {
        sequence[place]
        for sequence in staying.values()
        for place in _out_of_order(earlier.turns[sequence].tolist())
    }
    shifts = result.completion_times - earlier.completion_times
    shifted = sorted((job for job in jobs if abs(shifts[job]) > rounding), key=(-abs(shifts)).item)
    return Moved(
        len(jobs),
        [ids[job] for job in leaving],
        [ids[job] for job in jobs if job in reordered],
        {ids[job]: float(shifts[job]) for job in shifted},
    )


def _out_of_order(turns: list[float]) -> set[int]:
    """The places outside a longest increasing subsequence, which patience sorting finds.

    Of two jobs that swap, this names the one that goes ahead.
    """
    ends: list[int] = []
    before: list[int | None] = []
    for place, turn in enumerate(turns):
        length = bisect_left(ends, turn, key=turns.__getitem__)
        before.append(ends[length - 1] if length else None)
        ends[length : length + 1] = [place]
    places = set(range(len(turns)))
    kept: int | None = ends[-1]
    while kept is not None:
        places.remove(kept)
        kept = before[kept]
    return places
