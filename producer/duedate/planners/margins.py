"""Which margins `replay` tries. That follows from the results alone, and not from their order."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from duedate.model.replay_points import Point
from duedate_worker.replay.stream import Stream
from duedate_worker.replay.trial import Policy

_FIRST_GRIDS: dict[Policy, tuple[float, ...]] = {
    "plan": (0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8),
    "rule": (1, 2, 3, 4, 5, 6, 8, 10, 15, 20),
}
"""In multiples of the work."""
_WIDER, _MOST_WIDENINGS = (1.5, 2, 3, 4, 6, 8), 2
"""While no margin keeps the share, these multiples of the largest are tried."""
_FINE_STEPS, _REFINEMENTS = 5, 2


class Margins(NamedTuple):
    wanted: list[float]
    """So far, the most urgent first."""
    to_come: int
    """About how many more will be, once the results of those are in."""


def margins_to_try(
    policy: Policy, stream: Stream, share: float, points: Sequence[Point]
) -> Margins:
    """Begin with a coarse grid, and twice divide the step below the least that keeps the share."""
    work, powers = stream.problem.processing_times, stream.problem.objective.powers
    scale = float(f"{work.mean() / powers.mean():.1g}")
    keeps = {point.margin: point.keeps(share) for point in points}
    grid = [_rounded(scale * each) for each in _FIRST_GRIDS[policy]]
    for _ in range(_MOST_WIDENINGS):
        if all(keeps.get(margin) is False for margin in grid):
            grid += [_rounded(grid[-1] * each) for each in _WIDER]
    for left in range(_REFINEMENTS, 0, -1):
        steps = pairwise([0.0, *sorted(grid)])
        low, high = next((each for each in steps if keeps.get(each[1]) is not False), (0.0, None))
        if high is None or high not in keeps:
            return Margins(grid, 0 if high is None else left * (_FINE_STEPS - 1))
        finer = (
            _rounded(low + (high - low) * step / _FINE_STEPS) for step in range(1, _FINE_STEPS)
        )
        grid = [*dict.fromkeys(each for each in finer if low < each < high), *grid]
    return Margins(grid, 0)


def _rounded(margin: float) -> float:
    """To the digits that a user would type."""
    return float(f"{margin:.3g}")
