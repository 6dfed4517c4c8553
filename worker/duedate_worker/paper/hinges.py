"""The sweep behind every theorem of the paper: where a convex piecewise linear function turns.

The function is a line plus one hinge for each breakpoint p:

    slope·x + Σ fall·max(0, p − x) + Σ rise·max(0, x − p),        fall, rise ≥ 0

Just right of x its slope is what pushes up (the rises at or before x) less what pulls down (the
falls after x). Both are sums of non-negative terms, so comparing them loses no digits to
cancellation, however widely the terms differ in size.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats

_SORT_UP_TO = 8192
_BLOCK = 32768
"""Long arrays are read in blocks of this length, which keeps the temporaries in the CPU cache."""


class Hinges(NamedTuple):
    points: Floats
    falls: Floats
    rises: Floats


def flat_share(terms: int) -> float:
    """The share of the pull that the push must reach for a slope to count as ≥ 0.

    It is a rounding error short of 1, so that 0.3 balances 0.1 + 0.2.
    """
    return 1 - sys.float_info.epsilon * min(terms + 8, 4096)


def turning_point(hinges: Hinges, slope: float, lower: float = -math.inf) -> float:
    """Return the smallest x ≥ `lower` with a slope ≥ 0 to its right; infinity if there is none."""
    keep = flat_share(len(hinges.points))
    push, pull = max(slope, 0.0), max(-slope, 0.0)
    if len(hinges.points) > _SORT_UP_TO:
        start, stop = _likely_bracket(hinges, push, pull)
        inside, pushed, pulled = _narrow(hinges, start, stop)
        turn = _sweep(inside, push + pushed, pull + pulled, keep)
        if math.isfinite(turn) or turn in (start, stop):  # Else the sample misled us.
            return max(turn, lower)
    return max(_sweep(hinges, push, pull, keep), lower)


def _sweep(hinges: Hinges, push: float, pull: float, keep: float) -> float:
    """Sort the breakpoints and pass them from left to right until the slope turns."""
    order = np.argsort(hinges.points)
    pushes = np.cumsum(np.concatenate(([push], hinges.rises[order])))
    pulls = np.cumsum(np.concatenate(([pull], hinges.falls[order[::-1]])))[::-1]
    turned = pushes >= keep * pulls
    if turned[0]:
        return -math.inf
    if not turned[-1]:
        return math.inf
    return float(hinges.points[order[np.argmax(turned) - 1]])


def _likely_bracket(hinges: Hinges, push: float, pull: float) -> tuple[float, float]:
    """Estimate from a sample two points between which the function turns."""
    count = len(hinges.points)
    size = round(count ** (2 / 3))  # About as many as will then be left in the bracket.
    picks = np.random.default_rng(0).integers(count, size=size)
    sample = Hinges(*(column[picks] for column in hinges))
    share = size / count
    jumps = sample.falls + sample.rises
    largest = float(jumps.max()) or 1.0
    margin = 3 * largest * float(np.linalg.norm(jumps / largest))  # Over 3 standard errors.
    return (
        _sweep(sample, share * push + margin, share * pull, 1.0),
        _sweep(sample, share * push, share * pull + margin, 1.0),
    )


def _narrow(hinges: Hinges, start: float, stop: float) -> tuple[Hinges, float, float]:
    """Keep the hinges in [start, stop]; sum up the push of those before and the pull after."""
    push = pull = 0.0
    kept = []
    for points, falls, rises in _blocks(hinges):
        before, after = points < start, points > stop
        push += float((rises * before).sum())
        pull += float((falls * after).sum())
        inside = np.flatnonzero(before == after)
        kept.append((points[inside], falls[inside], rises[inside]))
    return Hinges(*map(np.concatenate, zip(*kept, strict=True))), push, pull


def hinge_sum(hinges: Hinges, x: float) -> float:
    """Return the sum of all hinges at x."""
    total = 0.0
    for points, falls, rises in _blocks(hinges):
        ahead = points - x
        total += float(np.maximum(falls * ahead, -rises * ahead).sum())
    return total


def _blocks(hinges: Hinges) -> list[Hinges]:
    starts = range(0, len(hinges.points), _BLOCK)
    return [Hinges(*(column[start : start + _BLOCK] for column in hinges)) for start in starts]
