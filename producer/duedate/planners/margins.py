"""Which margins `replay` tries. That follows from the results alone, and not from their order."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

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
_FINE_STEPS = 5
FINE_MARGINS = _FINE_STEPS - 1


def margins_to_try(
    policy: Policy, stream: Stream, share: float, points: Sequence[Point]
) -> tuple[list[float], bool]:
    """All that are wanted so far, the most urgent first, and whether there will be no more.

    First comes a coarse grid. The step below the least of it that keeps the share is then divided.
    """
    work, powers = stream.problem.processing_times, stream.problem.objective.powers
    scale = float(f"{work.mean() / powers.mean():.1g}")
    keeps = {point.margin: point.keeps(share) for point in points}
    grid = [_rounded(scale * each) for each in _FIRST_GRIDS[policy]]
    for _ in range(_MOST_WIDENINGS):
        if all(keeps.get(margin) is False for margin in grid):
            grid += [_rounded(grid[-1] * each) for each in _WIDER]
    for below, margin in pairwise([0.0, *grid]):
        if margin not in keeps:
            return grid, False
        if keeps[margin]:
            return [*_between(below, margin), *grid], True
    return grid, True


def _between(low: float, high: float) -> Iterator[float]:
    for step in range(1, _FINE_STEPS) if low < high else ():
        yield _rounded(low + (high - low) * step / _FINE_STEPS)


def _rounded(margin: float) -> float:
    """To the digits that a user would type."""
    return float(f"{margin:.3g}")
