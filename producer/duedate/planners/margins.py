"""Which margins `replay` tries. That follows from the results alone, and not from their order."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from duedate.model.replay_points import EARLIER, FEWEST_TO_SPLIT, Point
from duedate_worker.replay.stream import Stream
from duedate_worker.replay.trial import Policy

_FIRST_GRIDS: dict[Policy, tuple[float, ...]] = {
    "plan": (0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8),
    "rule": (1, 2, 3, 4, 5, 6, 8, 10, 15, 20),
}
"""In multiples of the work."""
_WIDER, _MOST_WIDENINGS = (1.5, 2, 3, 4, 6, 8), 2
"""While no margin keeps the share, these multiples of the largest are tried."""
_FINE_STEPS = 5
_REFINEMENTS, _REFINEMENTS_FOR_THE_HOLDOUT = 2, 1


class Margins(NamedTuple):
    wanted: list[float]
    """So far, the most urgent first."""
    to_come: int
    """About how many more will be, once the results of those are in."""


def margins_to_try(policy: Policy, stream: Stream, share: float, points: list[Point]) -> Margins:
    """Those that find the least margin for all orders, and that for the earlier ones alone."""
    work, powers = stream.problem.processing_times, stream.problem.objective.powers
    scale = float(f"{work.mean() / powers.mean():.1g}")
    grid = [_rounded(scale * each) for each in _FIRST_GRIDS[policy]]
    own = _searched(grid, {each.margin: each.keeps(share) for each in points}, _REFINEMENTS)
    if len(work) < FEWEST_TO_SPLIT:
        return own
    keeps = {each.margin: each.keeps(share, EARLIER) for each in points}
    earlier = _searched(grid, keeps, _REFINEMENTS_FOR_THE_HOLDOUT)
    return Margins([*dict.fromkeys(own.wanted + earlier.wanted)], max(own.to_come, earlier.to_come))


def _searched(grid: list[float], keeps: Mapping[float, bool], refinements: int) -> Margins:
    """Widen the grid if need be, and divide the step below its least margin that is enough."""
    for _ in range(_MOST_WIDENINGS):
        if all(keeps.get(margin) is False for margin in grid):
            grid = [*grid, *(_rounded(grid[-1] * each) for each in _WIDER)]
    for left in range(refinements, 0, -1):
        steps = pairwise([0.0, *sorted(grid)])
        low, high = next((each for each in steps if keeps.get(each[1]) is not False), (0.0, None))
        if high is None or high not in keeps:
            return Margins(grid, 0 if high is None else left * (_FINE_STEPS - 1))
        finer = map(_rounded, np.linspace(low, high, _FINE_STEPS + 1).tolist())
        grid = [*dict.fromkeys(each for each in finer if low < each < high), *grid]
    return Margins(grid, 0)


def _rounded(margin: float) -> float:
    """To the digits that a user would type."""
    return float(f"{margin:.3g}")
