"""How much a plan differs from the one before it."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from duedate.model.names import folded
from duedate.model.promises import Placement
from duedate.model.results import Result


class Moved(NamedTuple):
    """What became of the jobs that the earlier plan had too, by their ids.

    A job with a routing has changed its machine or its order if any of its operations has.
    """

    compared: int
    """How many jobs are in both plans."""
    changed_machine: list[str]
    changed_order: list[str]
    """The fewest jobs that stay on their machine and must be moved to give its new order."""
    finish_shifts: dict[str, float]
    """How much later each job ends, or sooner if negative: the largest shift first, and no zero."""


def moved_since(earlier: Placement, result: Result, rounding: float) -> Moved:
    """A finish that shifts by no more than `rounding` has not moved."""
    ids, operations = result.ids, result._problem.operations
    names, has_one_machine = result._operation_machines, len(result._problem.shop) == 1
    in_turn = np.argsort(result._operation_ends, kind="stable")
    is_placed = ~np.isnan(earlier.turns)
    if result._problem.routings and not has_one_machine:  # Its plan may have had whole jobs.
        is_placed &= np.array(earlier.machines) != ""
    staying: dict[str, list[int]] = {}
    leaving: list[int] = []
    for each in in_turn[is_placed[in_turn]].tolist():
        was = earlier.machines[each]
        stays = folded(was) == folded(names[each]) if was else has_one_machine
        (staying.setdefault(names[each], []) if stays else leaving).append(each)
    reordered = [
        sequence[place]
        for sequence in staying.values()
        for place in _out_of_order(earlier.turns[sequence].tolist())
    ]
    before = earlier.completion_times[operations.last] + operations.waits[operations.last]
    jobs, shifts = result.order[~np.isnan(before[result.order])], result.completion_times - before
    shifted = sorted(jobs[np.abs(shifts[jobs]) > rounding].tolist(), key=(-abs(shifts)).item)

    def owners(moved: list[int]) -> list[str]:
        return [ids[job] for job in jobs[np.isin(jobs, operations.jobs[moved])].tolist()]

    finish_shifts = {ids[job]: float(shifts[job]) for job in shifted}
    return Moved(len(jobs), owners(leaving), owners(reordered), finish_shifts)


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
